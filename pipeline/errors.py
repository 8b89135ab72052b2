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


class DownloadError(Exception):
    """A map could not be fetched. Trying again may work."""
