"""How a solver describes itself: the rules that it honours, and the options that it takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from solvers.problem import SCHOOL, Allocation, Objective, Problem

OptionValue = str | int | float | bool
Options = Mapping[str, Any]

ALL_RULES = frozenset(
    {f"objective {name}" for name in get_args(Objective)}
    | {f"allocation {name}" for name in get_args(Allocation)}
    | {"open routes", "round trips", "routes from a depot", "shared stops", "unshared stops"}
    | {"ride limit", "route length limit", "limited fleet", "mixed fleet", "walk weight"}
)
PUPIL_RULES = frozenset({"wheelchairs", "ride limits by pupil", "stop cap"})


@dataclass(frozen=True)
class Option:
    """A setting of one solver. Its type is that of its default."""

    default: OptionValue
    meaning: str
    choices: tuple[OptionValue, ...] = ()
    least: float = 0
    most: float = math.inf

    def read(self, value: OptionValue) -> OptionValue:
        """The value in this option's type, from a plan file's value or a command line's text."""
        text = str(value).lower()
        if isinstance(self.default, bool) or self.choices:
            choices = {str(choice).lower(): choice for choice in self.choices or (True, False)}
            if text not in choices:
                raise ValueError(f"must be one of {', '.join(choices)}")
            return choices[text]
        whole = isinstance(self.default, int)
        try:
            number = int(text) if whole else float(text)
        except ValueError:
            raise ValueError(f"must be a {'whole ' * whole}number") from None
        if not self.least <= number <= min(self.most, 2**62):
            limit = "" if self.most == math.inf else f" to {self.most:g}"
            raise ValueError(f"must be a number from {self.least:g}{limit}")
        return number


@dataclass(frozen=True)
class Method:
    """A solver, known without importing it.

    Attributes:
        module: Has `search(problem, limits, options) -> Outcome`, which is given every option,
            and, if it has kernels to compile, `load(announce)`.
        summary: One line, with the source.
        honours: The sets of rules that it takes, by name. A problem's rules must all be in one.
    """

    module: str
    summary: str
    honours: Mapping[str, frozenset[str]]
    options: Mapping[str, Option] = field(default_factory=dict)


def rules_of(problem: Problem) -> frozenset[str]:
    """The rules that a solver must honour to take this problem."""
    starts = {None: "open routes", SCHOOL: "round trips"}
    optional = {
        "ride limit": problem.max_ride_s < math.inf,
        "route length limit": problem.max_route_length < math.inf,
        "limited fleet": any(bus.count is not None for bus in problem.available_fleet),
        "mixed fleet": len(problem.available_fleet) > 1,
        "walk weight": problem.walk_weight > 0,
        "wheelchairs": problem.wheelchairs.any(),
        "ride limits by pupil": (problem.max_ride_of_home_s < problem.max_ride_s).any(),
        "stop cap": problem.max_pupils_at_stop < problem.pupils.sum(),
    }
    return frozenset(
        {
            f"objective {problem.objective}",
            f"allocation {problem.allocation}",
            starts.get(problem.start, "routes from a depot"),
            "shared stops" if problem.share_stops else "unshared stops",
        }
        | {rule for rule, applies in optional.items() if applies}
    )
