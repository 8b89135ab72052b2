"""The fewest buses that can run given routes, whatever their sizes: a flow from ends to starts.

A school's morning routes all end at one place and time, and its afternoon routes all start at
one, so each such set is a single node.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solvers.duties.day import Day
from solvers.problem import SCHOOL, TOLERANCE
from solvers.solution import Route, Solution

Floats = NDArray[np.float64]


class Trip(NamedTuple):
    bell: int
    route: Route
    school: int
    morning: bool
    start_s: float
    end_s: float
    empty_s: Floats  # between its far end and each school


def time_trips(day: Day, solutions: Sequence[Solution]) -> list[Trip]:
    trips = []
    for number, (bell, solution) in enumerate(zip(day.bells, solutions, strict=True)):
        problem = bell.problem
        for route in solution.routes:
            start = [] if problem.start is None else [problem.start]
            places = [*start, *(visit.place for visit in route.visits), SCHOOL]
            seconds = sum(problem.travel_s[leg] for leg in pairwise(places))
            seconds += problem.dwell_s * len(route.visits) + problem.dwell_per_pupil_s * route.load
            wheelchairs = sum(problem.wheelchairs_in(visit.board) for visit in route.visits)
            seconds += problem.dwell_per_wheelchair_s * wheelchairs
            start_s = bell.time_s - seconds * bell.morning
            times = start_s, start_s + seconds, bell.empty.seconds[:, places[0]]
            trips.append(Trip(number, route, bell.school, bell.morning, *times))
    return trips


class Links:
    """Which trips can follow which, if need be with whole school days shifted."""

    def __init__(self, day: Day, trips: Sequence[Trip]) -> None:
        self._trip_count = len(trips)
        self._ends, self._starts = _pools(trips, morning=True), _pools(trips, morning=False)
        firsts = [trips[pool[0]] for pool in self._ends]
        thens = [trips[pool[0]] for pool in self._starts]
        self._origin = np.array([trip.school for trip in firsts])
        self._destination = np.array([trip.school for trip in thens])
        from_morning = np.array([trip.morning for trip in firsts])[:, None]
        to_morning = np.array([trip.morning for trip in thens])
        self._drive_s = np.select(
            [from_morning & to_morning, from_morning, ~to_morning],
            [
                np.array([trip.empty_s for trip in thens]).T[self._origin],
                day.between.seconds[np.ix_(self._origin, self._destination)],
                np.array([trip.empty_s for trip in firsts])[:, self._destination],
            ],
            np.inf,
        )
        ready_s = np.array([[trip.end_s + day.turnaround_s] for trip in firsts]) + self._drive_s
        self._spare_s = np.array([trip.start_s for trip in thens]) - ready_s + TOLERANCE
        self._sizes = np.array([len(pool) for pool in self._ends + self._starts])

    def fewest_buses(self, shift_s: Floats) -> int:
        """With each school's day later by its shift."""
        spare_s = self._spare_s + shift_s[self._destination] - shift_s[self._origin, None]
        ends, starts = np.nonzero(spare_s >= 0)
        nodes, split = np.arange(len(self._sizes)), len(self._ends)
        source, sink = len(nodes), len(nodes) + 1
        flow = SimpleMaxFlow()
        flow.add_arcs_with_capacity(
            np.concatenate([np.where(nodes < split, source, nodes), ends]),
            np.concatenate([np.where(nodes < split, nodes, sink), split + starts]),
            np.concatenate([self._sizes, self._sizes[ends]]),
        )
        flow.solve(source, sink)
        return self._trip_count - int(flow.optimal_flow())

    def chains(self) -> list[list[int]]:
        """The trips of each of the fewest buses, with the least time empty between them."""
        ends, starts = np.nonzero(self._spare_s >= 0)
        nodes, split = np.arange(len(self._sizes)), len(self._ends)
        flow = SimpleMinCostFlow()
        arcs = flow.add_arcs_with_capacity_and_unit_cost(
            ends, split + starts, self._sizes[ends], self._drive_s[ends, starts].astype(np.int64)
        )
        flow.set_nodes_supplies(nodes, np.where(nodes < split, self._sizes, -self._sizes))
        flow.solve_max_flow_with_min_cost()
        buses = flow.flows(arcs)
        firsts, thens = list(map(iter, self._ends)), list(map(iter, self._starts))
        follower = {
            next(firsts[ends[arc]]): next(thens[starts[arc]])
            for arc in np.repeat(np.arange(len(arcs)), buses)
        }
        chains = [[trip] for trip in sorted(set(range(self._trip_count)) - set(follower.values()))]
        for chain in chains:
            while chain[-1] in follower:
                chain.append(follower[chain[-1]])
        return chains


def _pools(trips: Sequence[Trip], morning: bool) -> list[list[int]]:
    """The trips of this half of the day by bell, fullest first, and each other trip alone."""
    pools: dict[int, list[int]] = {}
    for index in sorted(range(len(trips)), key=lambda index: -trips[index].route.load):
        pooled = trips[index].morning == morning
        pools.setdefault(trips[index].bell if pooled else ~index, []).append(index)
    return list(pools.values())
