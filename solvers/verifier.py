"""Checks a solution against its problem. Shares no code with any search."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from solvers.problem import SCHOOL, TOLERANCE, Problem
from solvers.solution import Route, Solution, Totals

# A search may use all of TOLERANCE, and adds its floats in another order.
_SLACK = 2 * TOLERANCE


class BrokenRuleError(Exception):
    """A solution breaks a rule of its problem."""


class _Trip(NamedTuple):
    duration_s: float
    length: float
    cost: float
    pupil_ride_s: float


def verify(problem: Problem, solution: Solution) -> Totals:
    """Measure a solution, or raise BrokenRuleError naming the first rule that it breaks."""
    trips = [_measure_route(problem, route, n) for n, route in enumerate(solution.routes)]
    _check_fleet(problem, solution)
    walk = _measure_walks(problem, _stop_of_each_home(problem, solution))
    durations = [trip.duration_s for trip in trips]
    length = math.fsum(trip.length for trip in trips)
    cost = math.fsum(trip.cost for trip in trips)
    ride_s = math.fsum(trip.pupil_ride_s for trip in trips)
    value = {
        "buses": math.fsum(durations),
        "cost": cost,
        "distance": length,
        "walk": walk,
        "arrival": ride_s + walk / problem.walk_speed,
    }[problem.objective]
    return Totals(
        buses=len(trips),
        value=value + problem.walk_weight * walk,
        duration_s=math.fsum(durations),
        distance=length,
        cost=cost,
        walk=walk,
        ride_s=ride_s,
        spread_s=max(durations, default=0.0) - min(durations, default=0.0),
    )


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRuleError(rule)


def _check_calls(problem: Problem, route: Route, name: str) -> None:
    _require(route.visits, f"{name} is empty")
    for home, pupils in (pair for visit in route.visits for pair in visit.board):
        _require(0 <= home < problem.home_count, f"there is no home {home}")
        _require(
            not problem.wheelchairs[home] or pupils == problem.pupils[home],
            f"home {home} has a wheelchair and is split between buses",
        )
    stops = {visit.stop for visit in route.visits}
    _require(len(stops) == len(route.visits), f"{name} calls at a stop twice")
    for visit in route.visits:
        _require(
            SCHOOL < visit.place < problem.place_count
            and problem.stop_of_place[visit.place] == visit.stop,
            f"{name} calls at place {visit.place}, which is not at stop {visit.stop}",
        )
        _require(visit.board, f"nobody boards {name} at stop {visit.stop}")


def _measure_route(problem: Problem, route: Route, number: int) -> _Trip:
    name = f"route {number}"
    _check_calls(problem, route, name)
    _require(0 <= route.bus_type < len(problem.fleet), f"{name} has no such bus")
    bus = problem.fleet[route.bus_type]
    _require(route.load <= bus.seats, f"{name} has {route.load} pupils in {bus.seats} seats")
    chairs = {v.stop: sum(problem.wheelchairs[home] for home, _ in v.board) for v in route.visits}
    _require(sum(chairs.values()) <= bus.wheelchair_places, f"{name} has no place for a wheelchair")

    legs = list(pairwise([visit.place for visit in route.visits] + [SCHOOL]))
    ride_s = pupil_ride_s = 0.0
    for visit, leg in zip(reversed(route.visits), reversed(legs), strict=True):
        ride_s += float(problem.travel_s[leg])
        pupil_ride_s += visit.load * ride_s
        ride_s += problem.dwell_s + problem.dwell_per_pupil_s * visit.load
        ride_s += problem.dwell_per_wheelchair_s * int(chairs[visit.stop])
        for home, _ in visit.board:
            in_time = ride_s <= problem.max_ride_of_home_s[home] + _SLACK
            _require(in_time, f"{name} is over the ride limit of home {home}")
    duration_s = ride_s
    if problem.start is not None:
        legs.append((problem.start, route.visits[0].place))
        duration_s += float(problem.travel_s[legs[-1]])
    length = math.fsum(problem.distance[leg] for leg in legs)

    _require(math.isfinite(duration_s + length), f"{name} has a leg with no way to drive it")
    _require(ride_s <= problem.max_ride_s + _SLACK, f"{name} is over the ride limit")
    _require(length <= problem.max_route_length + _SLACK, f"{name} is over the length limit")
    return _Trip(duration_s, length, bus.fixed_cost + bus.cost_per_distance * length, pupil_ride_s)


def _check_fleet(problem: Problem, solution: Solution) -> None:
    for bus_type, used in Counter(route.bus_type for route in solution.routes).items():
        bus = problem.fleet[bus_type]
        _require(
            bus.count is None or used <= bus.count,
            f"{used} buses of {bus.seats} seats are used, but there are {bus.count}",
        )


def _stop_of_each_home(problem: Problem, solution: Solution) -> dict[int, int]:
    visits = [visit for route in solution.routes for visit in route.visits]
    for stop, calls in Counter(visit.stop for visit in visits).items():
        _require(problem.share_stops or calls == 1, f"{calls} buses share stop {stop}")
    boarded: Counter[int] = Counter()
    stop_of_home: dict[int, int] = {}
    for visit in visits:
        for home, pupils in visit.board:
            _require(pupils >= 1 and pupils % 1 == 0, f"{pupils} pupils board from home {home}")
            _require(
                stop_of_home.setdefault(home, visit.stop) == visit.stop,
                f"home {home} uses two stops",
            )
            boarded[home] += pupils
    for home, pupils in enumerate(problem.pupils.tolist()):
        _require(boarded[home] == pupils, f"{boarded[home]} of home {home}'s {pupils} pupils ride")
    return stop_of_home


def _measure_walks(problem: Problem, stop_of_home: dict[int, int]) -> float:
    walks = problem.walks
    reach: list[dict[int, float]] = [{} for _ in range(problem.home_count)]
    for home, stop, distance in zip(
        walks.home.tolist(), walks.stop.tolist(), walks.distance.tolist(), strict=True
    ):
        reach[home][stop] = distance
    to_school: dict[int, float] = {}
    for place, stop in enumerate(problem.stop_of_place.tolist()):
        to_school[stop] = min(to_school.get(stop, math.inf), float(problem.distance[place, SCHOOL]))

    waiting: Counter[int] = Counter()
    for home, stop in stop_of_home.items():
        waiting[stop] += int(problem.pupils[home])
    for home, stop in stop_of_home.items():
        _require(stop in reach[home], f"home {home} cannot walk to stop {stop}")
        room = problem.max_pupils_at_stop - problem.pupils[home]  # for others
        _require(
            waiting[stop] <= max(problem.max_pupils_at_stop, problem.pupils[home]),
            f"stop {stop} is over the cap",
        )
        if problem.allocation == "nearest":
            with_room = (walk for other, walk in reach[home].items() if 0 < waiting[other] <= room)
            nearest = min(with_room, default=math.inf)
            _require(
                reach[home][stop] <= nearest + _SLACK,
                f"home {home} is not at its nearest stop in use",
            )
        elif problem.allocation == "closest_to_school":
            _require(
                to_school[stop] <= min(to_school[other] for other in reach[home]) + _SLACK,
                f"home {home} is not at its stop closest to the school",
            )
    return math.fsum(
        reach[home][stop] * int(problem.pupils[home]) for home, stop in stop_of_home.items()
    )
