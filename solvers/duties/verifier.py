"""Checks every duty of a day. Shares no code with the search."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from solvers.duties.day import DEPOT, Bell, Day, Duty, Roster, Run
from solvers.problem import SCHOOL
from solvers.verifier import BrokenRuleError, verify

_SLACK_S = 1e-6


class DutyTotals(NamedTuple):
    buses: int
    cost: float
    distance: float  # with empty running


class _Journey(NamedTuple):
    bell: Bell
    far_end: int  # the place where a morning starts or an afternoon ends
    start_s: float
    end_s: float
    distance: float


def verify_duties(day: Day, roster: Roster) -> DutyTotals:
    """Measure a roster, or raise BrokenRuleError naming the first rule that it breaks."""
    for bell, solution in zip(day.bells, roster.solutions(day), strict=True):
        verify(bell.problem, solution)
    for bus_type, used in Counter(duty.bus_type for duty in roster.duties).items():
        count = day.fleet[bus_type].count
        _require(count is None or used <= count, f"{used} buses are of a type that has {count}")
    distances = [_measure_duty(day, duty, n) for n, duty in enumerate(roster.duties)]
    kinds = [day.fleet[duty.bus_type] for duty in roster.duties]
    costs = (k.fixed_cost + k.cost_per_distance * d for k, d in zip(kinds, distances, strict=True))
    return DutyTotals(len(kinds), math.fsum(costs), math.fsum(distances))


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRuleError(rule)


def _measure_duty(day: Day, duty: Duty, number: int) -> float:
    name = f"duty {number}"
    _require(duty.runs, f"{name} is empty")
    _require(
        all(run.route.bus_type == duty.bus_type for run in duty.runs), f"{name} changes its bus"
    )
    journeys = [_journey(day.bells[run.bell], run, name) for run in duty.runs]
    distance = math.fsum(journey.distance for journey in journeys)
    for first, then in pairwise([None, *journeys, None]):
        seconds, empty_distance = _empty_drive(day, first, then)
        _require(math.isfinite(seconds + empty_distance), f"{name} has no way to a route")
        distance += empty_distance
        if first and then:
            _require(first.bell.morning or not then.bell.morning, f"{name} is out of order")
            ready_s = first.end_s + day.turnaround_s + seconds
            _require(ready_s <= then.start_s + _SLACK_S, f"{name} is late for a route")
    return distance


def _journey(bell: Bell, run: Run, name: str) -> _Journey:
    problem, visits = bell.problem, run.route.visits
    least_rides_s = run.least_rides_s or (0.0,) * len(visits)
    place, clock_s, aboard_s, distance = SCHOOL, 0.0, 0.0, 0.0
    for visit, least_s in zip(visits[::-1], least_rides_s[::-1], strict=True):
        aboard_s = max(least_s, clock_s + problem.travel_s[visit.place, place])
        clock_s = aboard_s + problem.dwell_s + problem.dwell_per_pupil_s * visit.load
        for home, _ in visit.board:
            clock_s += problem.dwell_per_wheelchair_s * problem.wheelchairs[home]
        _require(
            all(clock_s <= problem.max_ride_of_home_s[home] + _SLACK_S for home, _ in visit.board),
            f"{name} has a route over a home's ride limit",
        )
        distance += problem.distance[visit.place, place]
        place = visit.place
    _require(
        clock_s <= problem.max_ride_s + _SLACK_S and aboard_s <= bell.max_aboard_s + _SLACK_S,
        f"{name} has a route over the ride limit",
    )
    if problem.start is not None:
        clock_s += problem.travel_s[problem.start, place]
        distance += problem.distance[problem.start, place]
        place = problem.start
    start_s = bell.time_s - clock_s if bell.morning else bell.time_s
    return _Journey(bell, place, start_s, start_s + clock_s, distance)


def _empty_drive(day: Day, first: _Journey | None, then: _Journey | None) -> tuple[float, float]:
    origin = first.bell.school if first else DEPOT
    destination = then.bell.school if then else DEPOT
    if then and then.bell.morning:
        drives, pair = then.bell.empty, (origin, then.far_end)
    elif first and not first.bell.morning:
        drives, pair = first.bell.empty, (destination, first.far_end)
    else:
        drives, pair = day.between, (origin, destination)
    return float(drives.seconds[pair]), float(drives.distance[pair])
