"""Clock times for every duty: back from the first bell, and on from the last."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from pipeline.context import Term
from pipeline.errors import InputError
from pipeline.fleet import Operation
from pipeline.fleet.empty_running import EmptyDrive
from pipeline.routing import DIRECTION_NAMES, Trip, trace_trips
from pipeline.settings import Policy
from solvers import BusType
from solvers.duties.day import Duty

DAY_S = 86_400


@dataclass(frozen=True)
class Lineage:
    """What a re-plan carries over. A roster's `earlier` numbers are indices here."""

    route_ids: Sequence[str] = ()
    riders: Sequence[frozenset[str]] = ()  # of each route
    buses: Sequence[tuple[str, str]] = ()  # id and type
    taken_ids: frozenset[str] = field(default_factory=frozenset)  # none is given out again


@dataclass(frozen=True)
class Bus:
    bus_id: str
    kind: BusType
    depot: str | None


@dataclass(frozen=True)
class Times:
    """One entry per call, in seconds after midnight. A wait is on the way to its call."""

    arrivals_s: tuple[int, ...]
    departures_s: tuple[int, ...]
    waits_s: tuple[int, ...]


@dataclass(frozen=True)
class TimedRoute:
    route_id: str
    trip: Trip
    times: Times
    bus: Bus
    turn: int  # in its bus's day, from 1
    empty_before: EmptyDrive
    empty_after: EmptyDrive  # to the depot, after the day's last route
    cost: float

    def ride_s(self, call: int) -> int:
        if self.trip.direction == "am":
            return self.times.arrivals_s[-1] - self.times.departures_s[call]
        return self.times.arrivals_s[call] - self.times.departures_s[0]


def schedule(operation: Operation, term: Term, lineage: Lineage) -> list[TimedRoute]:
    """Routes by school, direction and number. New ones are numbered from the longest in time."""
    duties, fleet = operation.roster.duties, term.settings.bus_types
    trips = _trace(operation, term, lineage)
    roll = term.inputs.pupils
    wheelchair_users = {
        pupil for pupil, needs in zip(roll.ids, roll.needs, strict=True) if needs.wheelchair
    }
    times = {key: _time(trip, term, wheelchair_users) for key, trip in trips.items()}

    def seniority(key: tuple[int, int]) -> tuple[int, str, int, int]:
        trip, earlier = trips[key], duties[key[0]].runs[key[1]].earlier
        duration_s = times[key].departures_s[-1] - times[key].arrivals_s[0]
        age = len(lineage.route_ids) if earlier is None else earlier
        return term.school_index(trip.school_id), trip.direction, age, -duration_s

    order, numbering = sorted(trips, key=seniority), _Numbering(lineage.taken_ids)
    bus_ids = {
        bus: _bus_id(duties[bus], fleet[duties[bus].bus_type], lineage, numbering)
        for bus in dict.fromkeys(bus for bus, _ in order)
    }
    routes = []
    for bus, turn in order:
        duty, trip = duties[bus], trips[bus, turn]
        kind, earlier = fleet[duty.bus_type], duty.runs[turn].earlier
        depot, empties = operation.workload.empty_running.of_duty(duty)
        distances_m = [trips[bus, each].distance_m for each in range(len(duty.runs))]
        series = f"{trip.school_id}-{trip.direction}"
        route = TimedRoute(
            route_id=numbering.next(series) if earlier is None else lineage.route_ids[earlier],
            trip=trip,
            times=times[bus, turn],
            bus=Bus(bus_ids[bus], kind, depot),
            turn=turn + 1,
            empty_before=empties[turn],
            empty_after=empties[-1] if turn + 1 == len(duty.runs) else EmptyDrive(),
            cost=_costs(kind, distances_m, empties)[turn],
        )
        _require_within_the_day(route, term)
        routes.append(route)
    return routes


class _Numbering:
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._last: Counter[str] = Counter()

    def next(self, series: str) -> str:
        while True:
            self._last[series] += 1
            if (name := f"{series}-{self._last[series]:02d}") not in self._taken:
                return name


def _bus_id(duty: Duty, kind: BusType, lineage: Lineage, numbering: _Numbering) -> str:
    if duty.earlier is not None and lineage.buses[duty.earlier][1] == kind.name:
        return lineage.buses[duty.earlier][0]
    return numbering.next(kind.name)


def _trace(operation: Operation, term: Term, lineage: Lineage) -> Mapping[tuple[int, int], Trip]:
    """By bus and turn."""
    duties, questions = operation.roster.duties, operation.workload.questions
    keys: list[list[tuple[int, int]]] = [[] for _ in questions]
    for bus, duty in enumerate(duties):
        for turn, run in enumerate(duty.runs):
            keys[run.bell].append((bus, turn))
    trips: dict[tuple[int, int], Trip] = {}
    for question, own in zip(questions, keys, strict=True):
        runs = [duties[bus].runs[turn] for bus, turn in own]
        regulars = [frozenset() if r.earlier is None else lineage.riders[r.earlier] for r in runs]
        trips |= zip(own, trace_trips(question, runs, regulars, term.streets.roads), strict=True)
    return trips


def _time(trip: Trip, term: Term, wheelchair_users: set[str]) -> Times:
    bell_s = term.bell_s(trip.school_id, trip.direction)
    near_s, far_s, waits_s = _from_the_school(trip, term.settings.policy, wheelchair_users)
    if trip.direction == "pm":
        return Times(
            tuple(bell_s + s for s in near_s), tuple(bell_s + s for s in far_s), tuple(waits_s)
        )
    return Times(
        tuple(bell_s - s for s in far_s[::-1]),
        tuple(bell_s - s for s in near_s[::-1]),
        (0, *waits_s[:0:-1]),
    )


def _from_the_school(
    trip: Trip, policy: Policy, wheelchair_users: set[str]
) -> tuple[list[int], list[int], list[int]]:
    """Outwards: the seconds from the school to each end of each call, and the wait before it."""
    drives_s = [call.drive_s for call in trip.calls]
    calls = trip.calls
    if trip.direction == "am":
        calls, drives_s = calls[::-1], [0, *drives_s[:0:-1]]
    near_s, far_s, waits_s, clock_s = [], [], [], 0
    for call, drive_s in zip(calls, drives_s, strict=True):
        waits_s.append(max(0, call.least_ride_s - clock_s - drive_s))
        near_s.append(clock_s := clock_s + drive_s + waits_s[-1])
        if pupils := call.walk_m_by_pupil.keys():
            clock_s += policy.call_s(len(pupils), len(pupils & wheelchair_users))
        far_s.append(clock_s)
    return near_s, far_s, waits_s


def _costs(kind: BusType, distances_m: list[int], empties: list[EmptyDrive]) -> list[float]:
    """Each route pays for the drive to it, and an equal share of its bus's fixed cost.

    The running total is what is rounded, so that the parts add up to the day's cost.
    """
    driven_m = [
        route_m + empty.metres for route_m, empty in zip(distances_m, empties, strict=False)
    ]
    driven_m[-1] += empties[-1].metres
    costs = (kind.fixed_cost / len(driven_m) + kind.cost_per_distance * m for m in driven_m)
    totals = [0.0, *(round(total, 2) for total in accumulate(costs))]
    return [round(totals[turn + 1] - totals[turn], 2) for turn in range(len(driven_m))]


def _require_within_the_day(route: TimedRoute, term: Term) -> None:
    trip, schools = route.trip, term.inputs.schools
    start_s = route.times.arrivals_s[0] - route.empty_before.seconds
    if start_s < 0 or route.times.departures_s[-1] + route.empty_after.seconds >= DAY_S:
        raise InputError(
            f"{schools.path}, row {schools.rows[term.school_index(trip.school_id)]}: with these "
            f"bell times the {DIRECTION_NAMES[trip.direction]} routes would run across midnight"
        )
