"""A problem's legs as square matrices, with the start, the dwell and the school folded in."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.problem import SCHOOL, Problem, Walks

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ENDS = 0  # the node that every route leaves at its start, and enters at the school

_ROWS_AT_ONCE = 256


class Legs:
    """The nodes are `ENDS` and the places that some walk leads to.

    A leg is inf if no bus can drive it, or if it joins two sides of one stop.
    """

    def __init__(self, problem: Problem, walks: Walks) -> None:
        self.problem, self.walks = problem, walks
        in_reach = np.flatnonzero(np.isin(problem.stop_of_place, walks.stop))
        self.place: Ints = np.r_[SCHOOL, in_reach]
        self.stop: Ints = problem.stop_of_place[self.place]

    def __len__(self) -> int:
        return len(self.place)

    @cached_property
    def length(self) -> Floats:
        return np.where(self.drivable, self._between_nodes(self.problem.distance), np.inf)

    @cached_property
    def duration_s(self) -> Floats:
        """With the dwell at the leg's end, but not the time that each pupil takes to board."""
        seconds = self._between_nodes(self.problem.travel_s)
        seconds[:, 1:] += self.problem.dwell_s
        return np.where(self.drivable, seconds, np.inf)

    @cached_property
    def ride_s(self) -> Floats:
        """What counts towards the ride limit: `duration_s` without the drive to the first stop."""
        seconds = self.duration_s.copy()
        seconds[ENDS, self.drivable[ENDS]] = self.problem.dwell_s
        return seconds

    @cached_property
    def drivable(self) -> Flags:
        drivable: Flags = self.stop[:, None] != self.stop
        for matrix in (self.problem.travel_s, self.problem.distance):
            if not np.isfinite(matrix.max()):
                drivable &= np.isfinite(self._between_nodes(matrix))
        return drivable

    @cached_property
    def reach(self) -> Flags:
        """By home and node, whether the home can walk there."""
        by_stop = np.zeros((self.problem.home_count, self.problem.place_count), bool)
        by_stop[self.walks.home, self.walks.stop] = True
        return by_stop[:, self.stop]

    def least_by_walk(self, by_node: Floats) -> Floats:
        """For each walk, the least value among the sides of its stop."""
        by_stop = np.full(self.problem.place_count, np.inf)
        np.minimum.at(by_stop, self.stop, by_node)
        return by_stop[self.walks.stop]

    def least_by_home(self, by_walk: Floats) -> Floats:
        by_home = np.full(self.problem.home_count, np.inf)
        np.minimum.at(by_home, self.walks.home, by_walk)
        return by_home

    def least_route_by_home(self, costs: Floats) -> Floats:
        """No route that serves the home costs less."""
        return self.least_by_home(self.least_by_walk(from_start(costs) + to_school(costs)))

    def _between_nodes(self, by_place: Floats) -> Floats:
        matrix = by_place.take(self.place, axis=0).take(self.place, axis=1)
        start = self.problem.start
        matrix[ENDS] = 0 if start is None else by_place[start, self.place]
        return matrix


def from_start(costs: Floats) -> Floats:
    """The cheapest way to each node. It may not be direct: matrices need not be metric."""
    return cheapest_onward(costs, costs[ENDS])


def to_school(costs: Floats) -> Floats:
    return from_start(costs.T)


def cheapest_onward(costs: Floats, so_far: Floats) -> Floats:
    """The least cost at each node, given the cost at some. No way passes through `ENDS`."""
    best = so_far.copy()
    best[ENDS] = 0
    waiting = np.isfinite(best)
    waiting[ENDS] = False
    while len(rows := np.flatnonzero(waiting)[:_ROWS_AT_ONCE]):
        offered = (best[rows, None] + costs[rows]).min(axis=0)
        waiting[rows] = False
        waiting |= offered < best
        np.minimum(best, offered, out=best)
    return best
