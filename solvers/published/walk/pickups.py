"""For homes in a given order, where to pick each up so that they walk least on one route."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.errors import UnsupportedError
from solvers.legs import ENDS, Flags, Floats, Ints, Legs
from solvers.prices import walk_prices
from solvers.problem import TOLERANCE, Problem, Walks
from solvers.published.walk import tours
from solvers.published.walk.kernels import entry
from solvers.published.walk.kernels.layers import Network, Query

_MOST_PLACES = 2_000
_MOST_HOMES = 5_000
_MOST_LABELS = 2_000_000
_LEGS_PER_WORK = 10_000
_NO_LIMIT = 1e300  # the kernels need a number that a leg with no way is above


class Plan(NamedTuple):
    """One route: its homes in order, the node where each boards, and whether it is in the limit."""

    homes: Ints
    nodes: Ints
    walk: float
    used: float
    fits: bool

    @property
    def calls(self) -> Ints:
        """For each call, the position of its first home."""
        return np.flatnonzero(np.diff(self.nodes, prepend=ENDS))


def check_size(problem: Problem) -> None:
    if problem.place_count > _MOST_PLACES or problem.home_count > _MOST_HOMES:
        raise UnsupportedError(
            f"the problem is too large for the walking heuristics: it has {problem.place_count:,} "
            f"places and {problem.home_count:,} homes, and the limits are {_MOST_PLACES:,} and "
            f"{_MOST_HOMES:,}; use solver 'auto'"
        )


class Pickups:
    """A route has one limit: on its ride if there is one, and otherwise on its length.

    Attributes:
        costs: What each leg uses of the limit, with a high price where there is no way.
        anchor: For each home, a node at its nearest stop. It stands in for the home's address.
        least_walk: For each home.
        work: Searches of the layered network so far, a large one counting as several.
    """

    def __init__(self, problem: Problem, walks: Walks, exact: bool) -> None:
        self.legs = legs = Legs(problem, walks)
        self._exact, self._choose, self.work = exact, entry.load(), 0.0
        by_ride = problem.max_ride_s < math.inf
        self.limit_name = "the ride limit" if by_ride else "the route length limit"
        self._limit = min(problem.max_ride_s, problem.max_route_length, _NO_LIMIT) + TOLERANCE
        self._per_pupil = problem.dwell_per_pupil_s * by_ride
        used = (legs.ride_s if by_ride else legs.length).copy()
        np.fill_diagonal(used, 0)
        self.costs = np.minimum(used, 1 + len(used) * used[np.isfinite(used)].max())

        by_stop = np.full((problem.home_count, problem.place_count), np.inf)
        by_stop[walks.home, walks.stop] = walk_prices(problem, walks)
        self._walks = by_stop[:, legs.stop]
        self.anchor, self.least_walk = self._walks.argmin(axis=1), self._walks.min(axis=1)
        home, node = np.nonzero(legs.reach)
        order = np.lexsort((self._walks[home, node], home))
        first = 1 + np.searchsorted(home, np.arange(problem.home_count + 1))
        walk = self._walks[home, node][order]
        self._network = Network(used, first, np.r_[ENDS, node[order]], np.r_[0.0, walk])
        self._scratch, self._labels = entry.working_space(len(home) + 1, _MOST_LABELS)
        self._work_by_home = np.diff(first) ** 2 / _LEGS_PER_WORK
        self._all_open = np.zeros(len(legs), bool)

    @cached_property
    def costs_by_either_side(self) -> Floats:
        """For ordering stops before their sides are chosen."""
        costs: Floats = self.costs
        stop = self.legs.stop
        for _ in ("rows", "columns"):
            least = np.full((stop.max() + 1, len(stop)), np.inf)
            np.minimum.at(least, stop, costs)
            costs = least[stop].T
        return costs

    def home_tour(self) -> Ints:
        """The anchors, by farthest insertion and 2-opt."""
        return tours.short_tour(self.costs_by_either_side, np.unique(self.anchor))

    def homes_along(self, anchors: Ints) -> Ints:
        """At one anchor, homes near the one before come first, and those near the next last."""
        position = np.zeros(len(self.legs), np.int64)
        position[anchors] = np.arange(len(anchors))
        ring, own = np.r_[ENDS, anchors, ENDS], position[self.anchor]
        homes, far = np.arange(len(own)), 2 * self._network.walk.max() + 1
        back, on = (np.minimum(self._walks[homes, ring[own + step]], far) for step in (0, 2))
        return np.lexsort((back - on, own))

    def nodes_of(self, home: int) -> Ints:
        """Nearest first."""
        return self._network.node[self._network.first[home] : self._network.first[home + 1]]

    def at_stops_of(self, nodes: Ints) -> Flags:
        """Marks these nodes and their other sides."""
        stops = np.zeros(self.legs.problem.place_count, bool)
        stops[self.legs.stop[nodes]] = True
        return stops[self.legs.stop]

    def plan(
        self, homes: Ints, closed: Flags | None = None, ceiling: float = math.inf
    ) -> Plan | None:
        """If no route fits, the shortest; None if there is no way at all.

        A plan that walks as much as `ceiling` need not be the best.
        """
        self.work += self._work_by_home[homes].sum() + 1
        limit = self._limit - self._per_pupil * int(self.legs.problem.pupils[homes].sum())
        closed = self._all_open if closed is None else closed
        query = Query(np.array(homes, np.int64), closed, float(limit), float(ceiling))
        if not self._choose(self._network, query, self._scratch, self._labels, self._exact)[0]:
            return None
        plan = self._measure(
            query.homes, self._network.node[self._scratch.best[: len(homes)]], limit
        )
        stops = self.legs.stop[plan.nodes[plan.calls]].tolist()
        if len(set(stops)) == len(stops):
            return plan
        merged = (self._one_call_a_stop(plan, limit, step) for step in (1, -1))
        return min(merged, key=lambda each: each.used)

    def refine(
        self,
        homes: Ints,
        go_on: Callable[[], bool],
        closed: Flags | None = None,
        swaps: bool = False,
    ) -> Plan | None:
        """Algorithm 2.1: pickups for the order, then a shorter order for the pickups, and again."""
        best, tried = None, set()
        while homes.tobytes() not in tried and (plan := self.plan(homes, closed)):
            tried.add(homes.tobytes())
            if best is None or _rank(plan) < _rank(best):
                best = plan
            if not go_on() or (plan.fits and self.excess_walk(plan) <= 0):
                break
            calls = plan.calls
            order = tours.shorten(self.costs, plan.nodes[calls], swaps)
            if np.array_equal(order, np.arange(len(calls))):
                order = tours.shorten(self.costs_by_either_side, plan.nodes[calls], swaps)
            by_call = np.split(plan.homes, calls[1:])
            homes = np.concatenate([by_call[call] for call in order])
        return best

    def excess_walk(self, plan: Plan) -> float:
        """Over what its homes would walk to their nearest stops."""
        return plan.walk - float(self.least_walk[plan.homes].sum())

    def _measure(self, homes: Ints, nodes: Ints, limit: float) -> Plan:
        legs = self._network.used
        used = float(
            legs[ENDS, nodes[0]] + legs[nodes[:-1], nodes[1:]].sum() + legs[nodes[-1], ENDS]
        )
        return Plan(homes, nodes, float(self._walks[homes, nodes].sum()), used, used <= limit)

    def _one_call_a_stop(self, plan: Plan, limit: float, step: int) -> Plan:
        """The network lets a path return to a stop. Keeps the first call there, or the last."""
        homes, nodes = plan.homes[::step], plan.nodes[::step]
        _, first, stop = np.unique(self.legs.stop[nodes], return_index=True, return_inverse=True)
        order = np.argsort(first[stop], kind="stable")[::step]
        return self._measure(homes[order], nodes[first[stop]][order], limit)


def _rank(plan: Plan) -> tuple[bool, float, float]:
    return not plan.fits, plan.walk * plan.fits, plan.used
