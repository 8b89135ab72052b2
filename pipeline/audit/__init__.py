"""The last check before publishing: the finished tables against the inputs and the policy.

It reads only what a planner could read, and shares no code with what built the tables.
Its messages name routes and buses, never pupils.
"""

from pipeline.audit.duties import check_duties
from pipeline.audit.pupils import check_pupils, check_rides
from pipeline.audit.routes import check_routes
from pipeline.ingest import TermInputs
from pipeline.settings import Settings
from pipeline.tables import Tables


def audit(tables: Tables, inputs: TermInputs, settings: Settings) -> None:
    """Raise FaultyPlanError at the first rule that the tables break."""
    check_pupils(tables, inputs.pupils, settings)
    check_routes(tables, inputs, settings)
    check_rides(tables, inputs.pupils, settings)
    check_duties(tables, settings)
