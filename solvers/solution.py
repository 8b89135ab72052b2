"""The one solution type that every school bus solver returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Visit:
    """A call at `stop`, passing it as matrix row `place`. `board` lists (home, pupils)."""

    stop: int
    place: int
    board: tuple[tuple[int, int], ...]

    @property
    def load(self) -> int:
        return sum(pupils for _, pupils in self.board)


@dataclass(frozen=True)
class Route:
    """A bus of type `problem.fleet[bus_type]` makes these calls and then drives to the school."""

    bus_type: int
    visits: tuple[Visit, ...]

    @property
    def load(self) -> int:
        return sum(visit.load for visit in self.visits)


@dataclass(frozen=True)
class Solution:
    routes: tuple[Route, ...]


@dataclass(frozen=True)
class Totals:
    """A solution as the verifier measured it.

    `value` is the objective with any weight on walking; for `buses`, the seconds that break ties.
    `spread_s` is the longest route's duration less the shortest's.
    """

    buses: int
    value: float
    duration_s: float
    distance: float
    cost: float
    walk: float
    ride_s: float
    spread_s: float


@dataclass(frozen=True)
class Result:
    """A verified solution and how it was found. `interrupted` says that Ctrl-C ended the search."""

    solution: Solution
    totals: Totals
    solver: str
    iterations: int
    search_s: float
    interrupted: bool


@dataclass(frozen=True)
class Outcome:
    """What a solver hands to the registry, before it is verified."""

    solution: Solution
    iterations: int
    search_s: float
    interrupted: bool = False
