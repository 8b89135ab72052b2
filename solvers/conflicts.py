"""A slower proof that a limited fleet cannot do: more homes that need a bus each than buses.

It is worth its time only once a search has failed.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from solvers.errors import InfeasibleError
from solvers.problem import SCHOOL, TOLERANCE, Problem, Walks

_MOST_PLACES = 1_000
_MOST_HOMES = 3_000
_STARTS = 50


def check_enough_buses(problem: Problem, walks: Walks) -> None:
    """Raises InfeasibleError if it finds such homes. Returning proves nothing."""
    counts = [bus.count for bus in problem.fleet]
    if None in counts or problem.place_count > _MOST_PLACES or problem.home_count > _MOST_HOMES:
        return
    buses = sum(count or 0 for count in counts)
    reach = np.zeros((problem.home_count, problem.place_count), np.float32)
    reach[walks.home, walks.stop] = 1
    reach = reach[:, problem.stop_of_place]
    rules = _places_that_can_share(problem)
    rules[" and ".join(rules)] = np.logical_and.reduce(list(rules.values()))
    for rule, places_can_share in rules.items():
        homes_can_share = reach @ places_can_share.astype(np.float32) @ reach.T > 0
        if (needed := _clique_size(~homes_can_share)) > buses:
            raise InfeasibleError(
                f"the fleet is too small: under {rule}, no two of {needed} homes can share a bus, "
                f"and it has {buses}"
            )


def _places_that_can_share(problem: Problem) -> dict[str, NDArray[np.bool_]]:
    """For each limit, whether one route might call at both of two places."""
    seconds, distance = (
        floyd_warshall(csgraph_from_dense(matrix, null_value=np.inf))
        for matrix in (problem.travel_s, problem.distance)
    )
    calls = 2 - np.eye(problem.place_count)
    ride_s = seconds + seconds[:, SCHOOL] + calls * problem.dwell_s + 2 * problem.dwell_per_pupil_s
    length = distance + distance[:, SCHOOL]
    if problem.start is not None:
        length += distance[problem.start][:, None]
    limits = {
        "the ride limit": ride_s <= problem.max_ride_s + TOLERANCE,
        "the route length limit": length <= problem.max_route_length + TOLERANCE,
    }
    return {rule: one_way | one_way.T for rule, one_way in limits.items()}


def _clique_size(conflicts: NDArray[np.bool_]) -> int:
    """The largest set of mutual conflicts that a greedy search finds."""
    np.fill_diagonal(conflicts, False)
    most_first = np.argsort(-conflicts.sum(axis=1), kind="stable")
    conflicts = conflicts[most_first][:, most_first]
    largest = 0
    for candidates in conflicts[:_STARTS]:
        size = 1
        while candidates.any():
            candidates, size = candidates & conflicts[candidates.argmax()], size + 1
        largest = max(largest, size)
    return largest
