"""What every stage after the streets is given."""

from dataclasses import dataclass

from pipeline.ingest import TermInputs
from pipeline.runner import Runner
from pipeline.settings import Settings
from pipeline.sites import District
from pipeline.streets import Streets


@dataclass(frozen=True)
class Term:
    settings: Settings
    inputs: TermInputs
    streets: Streets
    district: District
    runner: Runner

    def school_index(self, school_id: str) -> int:
        return self.inputs.schools.ids.index(school_id)

    def bell_s(self, school_id: str, direction: str) -> int:
        """When buses reach the school in the morning, or leave it in the afternoon."""
        schools, policy, index = (
            self.inputs.schools,
            self.settings.policy,
            self.school_index(school_id),
        )
        if direction == "am":
            return schools.start_s[index] - policy.arrive_early_s
        return schools.end_s[index] + policy.leave_after_s
