"""What documents are made from."""

from dataclasses import dataclass
from typing import Any

from pipeline.ingest import TermInputs
from pipeline.replan.earlier import PlanIndex
from pipeline.settings import Settings
from pipeline.streets import Map
from pipeline.tables import Row, Tables


@dataclass(frozen=True)
class Source:
    """An audited plan.

    Attributes:
        public: The tables with homes hidden in the geometry. Their `pupils` and `rides` are
            still private, as `inputs.pupils` and the pupils' rows of `changes` are.
        changes: After a re-plan, with the plan that was `earlier`, whose geometry is exact.
    """

    exact: Tables
    public: Tables
    manifest: dict[str, Any]
    settings: Settings
    inputs: TermInputs
    street_map: Map
    changes: list[Row] | None = None
    earlier: PlanIndex | None = None
