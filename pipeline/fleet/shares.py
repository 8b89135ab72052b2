"""Dividing a limited fleet among schools, as a small CP-SAT model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from solvers import BusType

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

Share = list[int | None]  # buses of each type; None where the supply is unlimited
Kinds = frozenset[int]  # types, by their place in the fleet

_COMFORTABLE_SEATS_PERCENT = 125
_EFFORT_PER_GOAL = 1.0  # CP-SAT's deterministic seconds, so that shares are repeatable


@dataclass
class Claim:
    """What is known of one school's needs."""

    pupils: int
    loads: list[int] = field(default_factory=list)  # of the routes that it would like to run
    settled: bool = False  # those routes were found within a share
    too_little: list[Share] = field(default_factory=list)
    wheelchairs: list[int] = field(default_factory=list)  # on each of those routes, if any


def can_seat(
    loads: Sequence[int], fleet: Sequence[BusType], wheelchairs: Sequence[int] = ()
) -> bool:
    """Whether each route can have a bus of its own that has room for it, by Hall's theorem."""
    takers = _takers(loads, wheelchairs, fleet)
    supply = [len(loads) if bus.count is None else bus.count for bus in fleet]
    return all(takers) and all(
        sum(kinds <= tier for kinds in takers) <= sum(supply[kind] for kind in tier)
        for tier in _tiers(fleet, any(wheelchairs))
    )


def _takers(
    loads: Sequence[int], wheelchairs: Sequence[int], fleet: Sequence[BusType]
) -> list[Kinds]:
    """For each route, the types that have room for it."""
    return [
        frozenset(
            kind
            for kind, bus in enumerate(fleet)
            if bus.seats >= load and bus.wheelchair_places >= chairs
        )
        for load, chairs in zip_longest(loads, wheelchairs, fillvalue=0)
    ]


def _tiers(fleet: Sequence[BusType], with_wheelchairs: bool) -> list[Kinds]:
    """Every set of types that holds, with each of them, all that have at least as much room."""
    places = [bus.wheelchair_places * with_wheelchairs for bus in fleet]
    tiers: set[Kinds] = set()
    for kinds in _takers([bus.seats for bus in fleet], places, fleet):
        tiers |= {kinds, *(kinds | tier for tier in tiers)}
    return sorted(tiers, key=lambda tier: (-len(tier), sorted(tier)))


def propose_shares(claims: Sequence[Claim], fleet: Sequence[BusType]) -> list[Share] | None:
    """Shares that seat every pupil and beat those known to be too little; None if none exist."""
    # Slow to import, and a fleet without counts never needs it.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    schools = [_School(model, claim, fleet) for claim in claims]
    for kind, bus in enumerate(fleet):
        if bus.count is not None:
            model.add(sum(school.buses[kind] for school in schools) <= bus.count)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) == cp_model.INFEASIBLE:
        return None

    def values() -> list[list[int]]:
        return [[solver.value(count) for count in school.buses] for school in schools]

    best = values()
    solver.parameters.max_deterministic_time = _EFFORT_PER_GOAL
    for goal in _goals(model, schools) if any(claim.loads for claim in claims) else []:
        model.clear_hints()  # type: ignore[no-untyped-call]
        for school, counts in zip(schools, best, strict=True):
            for variable, count in zip(school.buses, counts, strict=True):
                model.add_hint(variable, count)
        model.minimize(goal)
        if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            best = values()
            model.add(goal <= round(solver.objective_value))
    return [
        [None if bus.count is None else count for bus, count in zip(fleet, counts, strict=True)]
        for counts in best
    ]


class _School:
    """One school's variables. No school needs more buses of a type than it has pupils."""

    def __init__(self, model: "CpModel", claim: Claim, fleet: Sequence[BusType]) -> None:
        self.model, self.claim, self.fleet = model, claim, fleet
        self.buses = [
            model.new_int_var(claim.pupils if bus.count is None else 0, claim.pupils, "")
            for bus in fleet
        ]
        self.tiers = _tiers(fleet, any(claim.wheelchairs))
        model.add(self.seats(fleet) >= claim.pupils)
        if any(claim.wheelchairs):
            places = (b.wheelchair_places * n for b, n in zip(fleet, self.buses, strict=True))
            model.add(sum(places) >= sum(claim.wheelchairs))
        for share in claim.too_little:
            self._require_more_than([claim.pupils if count is None else count for count in share])

    def seats(self, kinds: Sequence[BusType]) -> Any:
        pairs = zip(self.fleet, self.buses, strict=True)
        return sum(bus.seats * count for bus, count in pairs if bus in kinds)

    def short_of_buses(self) -> Any:
        return self._excess(len(self.claim.loads) - sum(self.buses))

    def short_of_sizes(self) -> Any:
        """Zero exactly when the wanted routes can all be seated."""
        takers = _takers(self.claim.loads, self.claim.wheelchairs, self.fleet)
        return sum(
            self._excess(sum(kinds <= tier for kinds in takers) - self._buses_in(tier))
            for tier in self.tiers
        )

    def _buses_in(self, tier: Kinds) -> Any:
        return sum(self.buses[kind] for kind in sorted(tier))

    def _excess(self, amount: Any) -> "IntVar":
        excess = self.model.new_int_var(0, self.claim.pupils, "")
        self.model.add(excess >= amount)
        return excess

    def _require_more_than(self, counts: Sequence[int]) -> None:
        """More buses, or roomier ones: anything less could do nothing that `counts` cannot."""
        ways = [self.model.new_bool_var("") for _ in self.tiers]
        for tier, way in zip(self.tiers, ways, strict=True):
            more = self._buses_in(tier) > sum(counts[kind] for kind in tier)
            self.model.add(more).only_enforce_if(way)
        self.model.add_bool_or(ways)


def _goals(model: "CpModel", schools: list[_School]) -> list[Any]:
    """What to minimise, most important first."""
    settled = [school for school in schools if school.claim.settled]
    waiting = [school for school in schools if not school.claim.settled] or schools
    fleet = schools[0].fleet

    def least_seats_percent(kinds: Sequence[BusType], most: int) -> "IntVar":
        percent = model.new_int_var(0, most, "")
        for school in waiting:
            model.add(percent * school.claim.pupils <= 100 * school.seats(kinds))
        return percent

    limited = [bus for bus in fleet if bus.count is not None]
    goals = [sum(school.short_of_sizes() for school in settled)] if settled else []
    return [
        *goals,
        sum(school.short_of_buses() for school in schools),
        -least_seats_percent(fleet, _COMFORTABLE_SEATS_PERCENT),
        sum(school.short_of_sizes() for school in waiting),
        -least_seats_percent(limited, 100 * max(bus.seats for bus in fleet)),
        -sum(count for school in waiting for count in school.buses),
    ]
