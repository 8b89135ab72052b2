"""Clock times for trips: back from the first bell, and on from the last."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.errors import InputError
from pipeline.fleet import Bus, assign_buses
from pipeline.ingest import Schools
from pipeline.network import Roads
from pipeline.routing import DIRECTION_NAMES, Trip
from pipeline.settings import Policy, Settings

_DAY_S = 86_400


@dataclass(frozen=True)
class TimedRoute:
    route_id: str
    trip: Trip
    bus: Bus
    arrivals_s: tuple[int, ...]  # one per call, in seconds after midnight
    departures_s: tuple[int, ...]

    def ride_s(self, call: int) -> int:
        if self.trip.direction == "am":
            return self.arrivals_s[-1] - self.departures_s[call]
        return self.arrivals_s[call] - self.departures_s[0]


def schedule(
    trips: Sequence[Trip], schools: Schools, settings: Settings, roads: Roads
) -> list[TimedRoute]:
    """Routes by school and direction, numbered from the longest in time."""
    policy = settings.policy
    index_of = {school_id: index for index, school_id in enumerate(schools.ids)}
    due_s = [start - policy.arrive_early_s for start in schools.start_s]
    away_s = [end + policy.leave_after_s for end in schools.end_s]
    between_s, _ = roads.point_matrix(schools.points, schools.points)

    def can_follow(morning_school: str, afternoon_school: str) -> bool:
        first, second = index_of[morning_school], index_of[afternoon_school]
        return first == second or bool(due_s[first] + between_s[first, second] <= away_s[second])

    def order(trip: Trip) -> tuple[int, str, int]:
        return index_of[trip.school_id], trip.direction, -_elapsed_s(trip, policy)[1][-1]

    ordered = sorted(trips, key=order)
    numbers: Counter[str] = Counter()
    routes = []
    for trip, bus in zip(
        ordered, assign_buses(ordered, settings.bus_types, can_follow), strict=True
    ):
        school = index_of[trip.school_id]
        arrivals, departures = _elapsed_s(trip, policy)
        start_s = due_s[school] - arrivals[-1] if trip.direction == "am" else away_s[school]
        if start_s < 0 or start_s + departures[-1] >= _DAY_S:
            raise InputError(
                f"{schools.path}, row {schools.rows[school]}: with these bell times the "
                f"{DIRECTION_NAMES[trip.direction]} routes would run across midnight"
            )
        series = f"{trip.school_id}-{trip.direction}"
        numbers[series] += 1
        routes.append(
            TimedRoute(
                f"{series}-{numbers[series]:02d}",
                trip,
                bus,
                tuple(start_s + seconds for seconds in arrivals),
                tuple(start_s + seconds for seconds in departures),
            )
        )
    return routes


def _elapsed_s(trip: Trip, policy: Policy) -> tuple[list[int], list[int]]:
    """Arrival at and departure from each call, counted from the first arrival."""
    arrivals, departures, clock_s = [], [], 0
    for call in trip.calls:
        clock_s += call.drive_s
        arrivals.append(clock_s)
        if call.walk_m_by_pupil:
            clock_s += policy.call_s(len(call.walk_m_by_pupil))
        departures.append(clock_s)
    return arrivals, departures
