"""How few routes a problem can have, and how many."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.feasibility import fewest_buses
from solvers.legs import Flags, Floats, Legs, cheapest_onward, from_start, to_school
from solvers.problem import TOLERANCE, Problem, Walks

_MOST_PLACES = 2_000  # beyond this, only seats are counted
_MOST_CONFLICTS = 40
# More than the verifier allows, so that no solution that it accepts is ruled out.
SLACK = 3 * TOLERANCE


def fewest_routes(problem: Problem, walks: Walks) -> int:
    if not problem.home_count or not problem.available_fleet:
        return int(problem.home_count > 0)
    bounds = [fewest_buses(problem)]
    if not problem.share_stops:
        bounds.append(_by_packing(problem, walks))
    limited = min(problem.max_ride_s, problem.max_route_length) < math.inf
    if limited and problem.place_count <= _MOST_PLACES:
        legs = Legs(problem, walks)
        bounds += [_by_conflicts(legs), *_by_totals(legs)]
        if problem.max_ride_s < math.inf and problem.dwell_per_pupil_s:
            bounds.append(_by_boarding_time(legs))
    return max(bounds)


def most_routes(problem: Problem, walks: Walks) -> int:
    """Somebody boards at every call."""
    most = int(problem.pupils.sum())
    if not problem.share_stops:
        most = min(problem.home_count, len(np.unique(walks.stop)))
    return min(most, sum(most if bus.count is None else bus.count for bus in problem.fleet))


def most_seats(problem: Problem) -> int:
    return max(bus.seats for bus in problem.available_fleet)


def route_limits(legs: Legs) -> Iterator[tuple[Floats, float, float]]:
    """For each limit on a route: what each leg uses of it, what each pupil uses, and the limit."""
    problem = legs.problem
    if problem.max_ride_s < math.inf:
        yield legs.ride_s, problem.dwell_per_pupil_s, problem.max_ride_s + SLACK
    if problem.max_route_length < math.inf:
        yield legs.length, 0.0, problem.max_route_length + SLACK


def _has_one_stop(problem: Problem, walks: Walks) -> Flags:
    """By walk: whether it is its home's only one."""
    sole: Flags = np.bincount(walks.home, minlength=problem.home_count)[walks.home] == 1
    return sole


def _by_packing(problem: Problem, walks: Walks) -> int:
    """Martello and Toth's bound for bin packing. Homes with the same only stop are one item."""
    fixed = walks.where(_has_one_stop(problem, walks))
    at_stops = np.bincount(fixed.stop, problem.pupils[fixed.home]).astype(np.int64)
    items = np.r_[at_stops, np.delete(problem.pupils, fixed.home)]
    seats = most_seats(problem)
    bound = int((2 * items > seats).sum())
    for small in np.unique(items[2 * items <= seats]):
        filled = np.where(items > seats - small, seats, items)[items >= small].sum()
        bound = max(bound, -(-int(filled) // seats))
    return bound


def _by_boarding_time(legs: Legs) -> int:
    """A bus from far away has time to board only a few."""
    problem = legs.problem
    spare_s = problem.max_ride_s + SLACK - legs.least_route_by_home(legs.ride_s)
    room = np.clip(spare_s / problem.dwell_per_pupil_s, 1, most_seats(problem)).astype(np.int64)
    room_by_pupil = np.sort(np.repeat(room, problem.pupils))
    routes = seated = 0
    while seated < len(room_by_pupil):
        routes, seated = routes + 1, seated + room_by_pupil[seated]
    return routes


def _by_totals(legs: Legs) -> Iterator[int]:
    """Some bus must reach each stop that is a home's only one, and some bus must leave it."""
    problem, walks = legs.problem, legs.walks
    sole = np.flatnonzero(_has_one_stop(problem, walks))
    needed = sole[np.unique(walks.stop[sole], return_index=True)[1]]
    for used, per_pupil, limit in route_limits(legs):
        legs_total = max(legs.least_by_walk(used.min(axis=end))[needed].sum() for end in (0, 1))
        total = legs_total + per_pupil * problem.pupils.sum()
        if total < math.inf:
            yield math.ceil(total / limit - TOLERANCE)


def _by_conflicts(legs: Legs) -> int:
    """Homes of which no two can share a route, gathered greedily from the hardest to serve."""
    problem = legs.problem
    together = np.ones_like(problem.pupils) if problem.share_stops else problem.pupils
    limits = [
        (used, from_start(used), to_school(used), per_pupil, limit)
        for used, per_pupil, limit in route_limits(legs)
    ]

    def by_home(by_node: Floats) -> Floats:
        return legs.least_by_home(legs.least_by_walk(by_node))

    strain = sum(by_home(before + after) / most for _, before, after, _, most in limits)
    apart = np.ones(problem.home_count, bool)
    homes = 0
    while apart.any() and homes < _MOST_CONFLICTS:
        home = int(np.argmax(np.where(apart, strain, -1)))
        own = np.isin(legs.stop, legs.walks.stop[legs.walks.home == home])
        aboard = together[home] + together
        can_share = aboard <= most_seats(problem)
        for used, before, after, per_pupil, most in limits:
            home_first = cheapest_onward(used, np.where(own, before, np.inf)) + after
            home_last = before + cheapest_onward(used.T, np.where(own, after, np.inf))
            can_share &= by_home(np.minimum(home_first, home_last)) + per_pupil * aboard <= most
        apart &= ~can_share
        apart[home] = False
        homes += 1
    return homes
