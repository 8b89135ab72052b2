"""The ways a solve can end without a solution."""


class InfeasibleError(Exception):
    """It is proven that no solution exists. The message names the rule that binds."""


class NoSolutionFoundError(Exception):
    """The search ended without a solution, though one may exist."""


class UnsupportedError(ValueError):
    """There is no such solver, or it does not honour one of the problem's rules."""


class InstanceError(ValueError):
    """An instance file cannot be read. The message names the file, the line and the cause."""
