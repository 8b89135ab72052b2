"""Failures that a planner can act on. The command line prints them without a traceback."""


class InputError(ValueError):
    """Bad input. Each problem names its file, its row where there is one, and the cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoPlanError(Exception):
    """No plan can meet the rules. The message names the rule that binds."""


class ImpossibleError(NoPlanError):
    """It is proven that no plan meets the rules."""

    def __str__(self) -> str:
        return f"No plan is possible: {self.args[0]}"


class NoneFoundError(NoPlanError):
    """The search gave up, which proves nothing."""

    def __str__(self) -> str:
        return f"The search found no plan, though one may exist: {self.args[0]}"


class FaultyPlanError(Exception):
    """The finished tables break a rule. That is a fault in schoolrun, not in the inputs."""


class DownloadError(Exception):
    """A map could not be fetched. Trying again may work."""


class PrivateInputError(InputError):
    """Bad input whose message quotes pupils' details. A log gets `redacted` instead."""

    def __init__(self, *problems: str, redacted: tuple[str, ...] = ()) -> None:
        super().__init__(*problems)
        self.redacted = redacted
