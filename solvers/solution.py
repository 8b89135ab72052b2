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
class Proof:
    """What is proven of a problem: that no solution is better than these bounds.

    Attributes:
        method: The model or argument that proves it.
        bound: On `Totals.value`. For the objective `buses`, among solutions with `buses` buses.
        buses: On the number of buses.
        optimal: Whether the solution that goes with this proof meets the bounds.
    """

    method: str
    bound: float
    buses: int
    optimal: bool = False

    def gap(self, totals: Totals) -> float:
        """The share of a solution's value that might yet be saved."""
        return 0.0 if self.optimal or not totals.value else max(0.0, 1 - self.bound / totals.value)


@dataclass(frozen=True)
class Result:
    """A verified solution and how it was found.

    `interrupted` says that Ctrl-C ended the search. An exact solver gives a `proof`. `ties` are
    equally good solutions on other sets of stops, from a solver that was asked for them.
    """

    solution: Solution
    totals: Totals
    solver: str
    iterations: int
    search_s: float
    interrupted: bool
    proof: Proof | None = None
    ties: tuple[Solution, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """What a solver hands to the registry, before it is verified."""

    solution: Solution
    iterations: int
    search_s: float
    interrupted: bool = False
    proof: Proof | None = None
    ties: tuple[Solution, ...] = ()
