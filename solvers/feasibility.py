"""Proofs that a problem has no solution, each naming the rule that binds.

Nothing here searches, and nothing is ruled out that some solution could use.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InfeasibleError
from solvers.problem import SCHOOL, TOLERANCE, Problem, Walks

# In the order that they are applied: a home is reported under the rule that takes its last stop.
_CAUSES = {
    "no_stop": "no stop is within the walking limit",
    "no_way": "no bus can drive from any of its stops to the school",
    "max_ride": "the ride from each of its stops is over the ride limit",
    "max_route_length": "a route through any of its stops is over the route length limit",
    "seats": "its pupils do not fit in one bus, and stops are not shared",
    "wheelchair": "no bus has both the seats and the wheelchair places for its pupils",
}


class _Screening(NamedTuple):
    walks: Walks
    cause_of_home: dict[int, str]


def unservable_homes(problem: Problem) -> dict[int, str]:
    """The homes that no route can serve, even alone, each with the rule that binds.

    The rules are `no_stop`, `no_way`, `max_ride`, `max_route_length`, `seats` and `wheelchair`.
    """
    return _screen(problem).cause_of_home


def usable_walks(problem: Problem) -> Walks:
    """The walks that a solution might use. Raises InfeasibleError if there can be none."""
    walks, cause_of_home = _screen(problem)
    if cause_of_home:
        home, cause = min(cause_of_home.items())
        others = len(cause_of_home) - 1
        raise InfeasibleError(
            f"home {home} cannot be served: {_CAUSES[cause]}"
            + (f" ({others} more cannot be served either)" if others else "")
        )
    _check_seats(problem)
    if not problem.share_stops:
        _check_unshared_stops(problem, walks)
    # Under `nearest`, a walk that its own home cannot use still keeps that stop from opening.
    if problem.allocation == "nearest":
        return problem.walks.where(np.isin(problem.walks.stop, walks.stop))
    return walks


def fewest_buses(problem: Problem) -> int:
    """A lower bound on buses: the fewest that have a seat for every pupil."""
    waiting, buses = int(problem.pupils.sum()), 0
    for bus in sorted(problem.available_fleet, key=lambda bus: -bus.seats):
        needed = max(0, math.ceil(waiting / bus.seats))
        taken = needed if bus.count is None else min(needed, bus.count)
        waiting, buses = waiting - taken * bus.seats, buses + taken
    return buses


def _shortest_to(matrix: NDArray[np.float64], target: int) -> NDArray[np.float64]:
    """Dijkstra on a dense matrix, since real ones break the triangle inequality."""
    best = matrix[:, target].copy()
    best[target] = 0.0
    unsettled = np.ones(len(matrix), dtype=bool)
    for _ in range(len(matrix)):
        place = int(np.argmin(np.where(unsettled, best, np.inf)))
        unsettled[place] = False
        np.minimum(best, matrix[:, place] + best[place], out=best)
    return best


def _least_per_stop(problem: Problem, per_place: NDArray[np.float64]) -> NDArray[np.float64]:
    least = np.full(problem.place_count, np.inf)
    np.minimum.at(least, problem.stop_of_place, per_place)
    return least


def allowed_walks(problem: Problem) -> Walks:
    walks = problem.walks
    if problem.allocation != "closest_to_school":
        return walks
    to_school = _least_per_stop(problem, problem.distance[:, SCHOOL])[walks.stop]
    closest = np.full(problem.home_count, np.inf)
    np.minimum.at(closest, walks.home, to_school)
    return walks.where(to_school <= closest[walks.home] + TOLERANCE)


def _screen(problem: Problem) -> _Screening:
    walks = allowed_walks(problem)
    length = _shortest_to(problem.distance, SCHOOL)
    if problem.start is not None:
        length = length + _shortest_to(problem.distance.T, problem.start)
    length = _least_per_stop(problem, length)[walks.stop]
    drive_s = _least_per_stop(problem, _shortest_to(problem.travel_s, SCHOOL))[walks.stop]
    chairs = problem.wheelchairs[walks.home]
    boarding = np.where(problem.share_stops & (chairs == 0), 1, problem.pupils[walks.home])
    ride_s = drive_s + problem.dwell_s + problem.dwell_per_pupil_s * boarding
    ride_s += problem.dwell_per_wheelchair_s * chairs
    max_ride_s = np.minimum(problem.max_ride_s, problem.max_ride_of_home_s[walks.home])
    has_a_bus = chairs == 0
    for bus in problem.available_fleet:
        has_a_bus |= (chairs <= bus.wheelchair_places) & (boarding <= bus.seats)
    most_seats = max((bus.seats for bus in problem.available_fleet), default=math.inf)
    passes = {
        "no_stop": np.ones(len(walks.home), dtype=bool),
        "no_way": np.isfinite(drive_s + length),
        "max_ride": ride_s <= max_ride_s + TOLERANCE,
        "max_route_length": length <= problem.max_route_length + TOLERANCE,
        "seats": (boarding <= most_seats) | (chairs > 0),
        "wheelchair": has_a_bus,
    }
    usable = passes["no_stop"]
    cause_of_home: dict[int, str] = {}
    for cause in _CAUSES:
        usable = usable & passes[cause]
        stop_counts = np.bincount(walks.home[usable], minlength=problem.home_count)
        for home in np.flatnonzero(stop_counts == 0).tolist():
            cause_of_home.setdefault(home, cause)
    return _Screening(walks.where(usable), cause_of_home)


def _check_seats(problem: Problem) -> None:
    if any(bus.count is None for bus in problem.fleet):
        return
    seats = sum(bus.seats * (bus.count or 0) for bus in problem.fleet)
    if seats < (pupils := int(problem.pupils.sum())):
        raise InfeasibleError(f"the fleet is too small: it has {seats} seats for {pupils} pupils")


def _check_unshared_stops(problem: Problem, walks: Walks) -> None:
    """Each stop sends off one bus at most, so pupils must flow to stops within that limit."""
    # Imported here: most solves never need it, and it is slow to load.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    most_seats = max((bus.seats for bus in problem.available_fleet), default=0)
    sole = np.bincount(walks.home, minlength=problem.home_count)[walks.home] == 1
    forced: Counter[int] = Counter()
    for home, stop in zip(walks.home[sole].tolist(), walks.stop[sole].tolist(), strict=True):
        forced[stop] += int(problem.pupils[home])
    drive_s = _least_per_stop(problem, _shortest_to(problem.travel_s, SCHOOL))
    for stop, pupils in forced.items():
        if pupils > most_seats:
            raise InfeasibleError(
                f"{pupils} pupils can use only stop {stop}, the largest bus has {most_seats} "
                "seats, and stops are not shared"
            )
        ride_s = drive_s[stop] + problem.dwell_s + problem.dwell_per_pupil_s * pupils
        if ride_s > problem.max_ride_s + TOLERANCE:
            raise InfeasibleError(
                f"{pupils} pupils can use only stop {stop}, boarding them all puts one bus over "
                "the ride limit, and stops are not shared"
            )

    homes, places = problem.home_count, problem.place_count
    source, sink = homes + places, homes + places + 1
    tails = np.concatenate([np.full(homes, source), walks.home, homes + np.arange(places)])
    heads = np.concatenate([np.arange(homes), homes + walks.stop, np.full(places, sink)])
    room = np.concatenate([problem.pupils, problem.pupils[walks.home], np.full(places, most_seats)])
    graph = csr_array((room.astype(np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    left_over = int(problem.pupils.sum()) - maximum_flow(graph, source, sink).flow_value
    if left_over:
        raise InfeasibleError(
            f"stops are not shared, and with one bus of {most_seats} seats at every stop "
            f"{left_over} pupils still have no seat"
        )
