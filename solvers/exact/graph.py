"""The two graphs that the models route on. In both, a route visits one node of a cluster at most.

In the graph of stops, a cluster is a stop and its nodes are the stop's sides. In Farzadnia's
auxiliary graph, a cluster is a rider and its nodes are copies of the places in the rider's reach.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.exact.relaxations.route_count import most_routes, most_seats, route_limits
from solvers.legs import ENDS, Flags, Floats, Ints, Legs, from_start, to_school


class Riders(NamedTuple):
    """Pupils who must take one bus together: a home's, or each alone if siblings may part."""

    home: Ints
    pupils: Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Node 0 and cluster 0 are `ENDS`. `riders` is set on the auxiliary graph, from cluster 1."""

    legs: Legs
    origin: Ints  # for each node, the node of `legs` that it is a copy of
    cluster: Ints
    tail: Ints
    head: Ints
    riders: Riders | None = None

    @property
    def clusters(self) -> range:
        return range(1, int(self.cluster.max()) + 1)

    @cached_property
    def stop(self) -> Ints:
        return self.legs.stop[self.origin]

    @cached_property
    def pupils(self) -> Ints:
        """By cluster: the fewest that board there."""
        pupils = self.riders.pupils if self.riders else np.ones(len(self.clusters), np.int64)
        return np.insert(pupils, ENDS, 0)

    @cached_property
    def stays(self) -> Flags:
        """By arc: whether it joins two riders who board at one call."""
        stays: Flags = self.origin[self.tail] == self.origin[self.head]
        return stays

    @cached_property
    def leaving(self) -> list[Ints]:
        return indices_by_value(self.tail, len(self.origin))

    @cached_property
    def entering(self) -> list[Ints]:
        return indices_by_value(self.head, len(self.origin))

    @cached_property
    def nodes_in(self) -> list[Ints]:
        return indices_by_value(self.cluster, self.clusters.stop)

    @cached_property
    def links(self) -> dict[tuple[int, int], list[int]]:
        """The arcs from each cluster to each other."""
        links = defaultdict(list)
        ends = zip(self.cluster[self.tail].tolist(), self.cluster[self.head].tolist(), strict=True)
        for arc, link in enumerate(ends):
            links[link].append(arc)
        return dict(links)

    def along_arcs(self, by_leg: Floats) -> Floats:
        return np.where(self.stays, 0, by_leg[self.origin[self.tail], self.origin[self.head]])


def riders_of(legs: Legs) -> Riders:
    problem = legs.problem
    homes = np.arange(problem.home_count)
    if problem.share_stops and most_routes(problem, legs.walks) > 1:
        homes = np.repeat(homes, problem.pupils)
        return Riders(homes, np.ones_like(homes))
    return Riders(homes, problem.pupils)


def auxiliary_node_count(legs: Legs) -> int:
    sides = np.bincount(legs.stop)[legs.walks.stop]
    return 1 + int(np.bincount(legs.walks.home, sides)[riders_of(legs).home].sum())


def graph_of_stops(legs: Legs) -> Graph:
    cluster = np.unique(legs.stop, return_inverse=True)[1]
    tail, head = np.nonzero(_within_limits(legs))
    return Graph(legs, np.arange(len(legs)), cluster, tail, head)


def auxiliary_graph(legs: Legs) -> Graph:
    riders = riders_of(legs)
    rider, origin = np.nonzero(legs.reach[riders.home])
    home, pupils = np.r_[-1, riders.home[rider]], np.r_[0, riders.pupils[rider]]
    cluster, origin = np.r_[0, 1 + rider], np.r_[ENDS, origin]
    drives = _within_limits(legs)[np.ix_(origin, origin)] & (home[:, None] != home)
    # Riders at one call board in their own order, since any other gives the same route.
    stays = (origin[:, None] == origin) & (cluster[:, None] < cluster)
    fit = pupils[:, None] + pupils <= most_seats(legs.problem)
    tail, head = np.nonzero((drives | stays) & fit)
    return Graph(legs, origin, cluster, tail, head, riders)


def _within_limits(legs: Legs) -> Flags:
    """The legs that some route could drive."""
    possible = legs.drivable.copy()
    for used, per_pupil, limit in route_limits(legs):
        possible &= from_start(used)[:, None] + used + to_school(used) + per_pupil <= limit
    return possible


def indices_by_value(values: Ints, count: int) -> list[Ints]:
    order = np.argsort(values, kind="stable")
    return np.split(order, np.searchsorted(values[order], np.arange(1, count)))
