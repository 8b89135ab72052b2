"""Finding sets of places that a fractional answer leaves too seldom."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.exact.linear import minimum_cut
from solvers.exact.relaxations.route_count import most_seats
from solvers.legs import ENDS, Flags, Floats, Ints, Legs

NO_WALK = -1

_BROKEN_BY = 0.02
_CUTS_PER_HOME = 2
_MOST_SEAT_CUTS = 40
_MOST_SEEDS = 100


class Cut(NamedTuple):
    """At least `need` routes leave the nodes `inside`; if it is negative, at most that many do.

    With a `walk`, that holds unless its home takes a dearer one.
    """

    inside: Flags
    need: int
    walk: int = NO_WALK


class Separator:
    """`step_price` is, for each walk, what the next dearer walk from its home costs more."""

    def __init__(self, legs: Legs, prices: Floats) -> None:
        self.legs = legs
        walks = legs.walks
        order = np.lexsort((prices, walks.home))
        self._walks_from = np.split(order, np.flatnonzero(np.diff(walks.home[order])) + 1)
        self.step_price = np.full(len(prices), np.inf)
        for own in self._walks_from:
            self.step_price[own[:-1]] = np.diff(prices[own])
        seconds = np.where(legs.stop[:, None] == legs.stop, 0, legs.duration_s)
        self.apart_s = np.minimum(seconds, seconds.T)

    @cached_property
    def hardest_homes(self) -> Flags:
        """To reach these is to reach all: any other can walk to all the stops of one of them."""
        reach = self.legs.reach
        hardest = np.zeros(len(reach), bool)
        covered = hardest.copy()
        for home in np.argsort(reach.sum(axis=1), kind="stable"):
            if not covered[home]:
                hardest[home] = True
                covered |= reach[:, reach[home]].all(axis=1)
        return hardest

    def cuts(self, flow: Floats, walks_on: Floats) -> list[Cut]:
        """`walks_on` is, for each walk, how far its home takes a dearer one."""
        support = _Support(self, flow)
        found = [*self._stranded_homes(support, walks_on), *self._too_few_seats(support)]
        if not self.legs.problem.share_stops:
            calls = np.bincount(self.legs.stop, flow.sum(axis=1))
            crowded = 1 + np.flatnonzero(calls[1:] > 1 + _BROKEN_BY)
            found += [Cut(self.legs.stop == stop, -1) for stop in crowded]
        return found

    def _stranded_homes(self, support: "_Support", walks_on: Floats) -> Iterator[Cut]:
        """A route must lead from a home's stop to the school."""
        legs = self.legs
        for home, own in enumerate(self._walks_from):
            cuts = 0
            for position in np.flatnonzero(self.step_price[own]):
                walk = NO_WALK if position == len(own) - 1 else int(own[position])
                need = 1 - _BROKEN_BY - walks_on[own[position]]
                if need <= 0 or (walk == NO_WALK and not self.hardest_homes[home]):
                    continue
                stops = np.zeros(legs.problem.place_count, bool)
                stops[legs.walks.stop[own[: position + 1]]] = True
                leaving, inside = support.cut_around(stops[legs.stop])
                if leaving < need:
                    yield Cut(inside, 1, walk)
                    cuts += 1
                if leaving >= 1 - _BROKEN_BY or cuts == _CUTS_PER_HOME:
                    break

    def _too_few_seats(self, support: "_Support") -> Iterator[Cut]:
        """Pupils who can only board within a set of nodes need enough buses to leave it."""
        legs, nodes = self.legs, support.nodes
        pupils, seats = legs.problem.pupils, most_seats(legs.problem)
        homes = np.flatnonzero(legs.reach[:, nodes].any(axis=1))
        if not len(homes):
            return
        order, leaving = support.growing_sets()
        rank = np.argsort(order, axis=1)
        home, node = np.nonzero(legs.reach[np.ix_(homes, nodes)])
        firsts = np.flatnonzero(np.diff(home, prepend=-1))
        confined_from = np.maximum.reduceat(rank[:, node], firsts, axis=1)
        confined = np.zeros(order.shape)
        np.add.at(confined, (np.arange(len(order))[:, None], confined_from), pupils[homes])
        short = np.ceil(confined.cumsum(axis=1) / seats) - leaving
        sizes, worst = short.argmax(axis=1), short.max(axis=1)
        seen: set[bytes] = set()
        for row in np.argsort(-worst, kind="stable"):
            if worst[row] <= _BROKEN_BY or len(seen) == _MOST_SEAT_CUTS:
                return
            own = confined_from[row] <= sizes[row]
            if own.tobytes() not in seen:
                seen.add(own.tobytes())
                inside = support.widen(nodes[order[row, : sizes[row] + 1]])
                inside |= legs.reach[homes[own]].any(axis=0)
                held = pupils[~(legs.reach & ~inside).any(axis=1)].sum()
                yield Cut(inside, -(-int(held) // seats))


class _Support:
    """The nodes and legs that an answer uses."""

    def __init__(self, separator: Separator, flow: Floats) -> None:
        self._apart_s, self._flow = separator.apart_s, flow
        self._tail, self._head = np.nonzero(flow)
        self._used = flow.sum(axis=1) > 0
        self._used[ENDS] = False
        self.nodes = np.flatnonzero(self._used)
        self._nearest_used = np.arange(len(flow))
        if len(self.nodes):
            nearest = self.nodes[self._apart_s[:, self.nodes].argmin(axis=1)]
            self._nearest_used = np.where(self._used, self._nearest_used, nearest)
        self._nearest_used[ENDS] = ENDS
        self._known: dict[bytes, tuple[float, Flags]] = {}

    def widen(self, nodes: Ints) -> Flags:
        """With the unused nodes nearest to these, or the next answer would just step aside."""
        inside = np.zeros(len(self._flow) + 1, bool)
        inside[nodes] = True
        return inside[self._nearest_used]

    def cut_around(self, sources: Flags) -> tuple[float, Flags]:
        """The least flow out of any set with all these nodes, and that set."""
        starts = np.flatnonzero(sources & self._used)
        if starts.tobytes() not in self._known:
            source = len(self._flow)
            tail = np.concatenate([self._tail, np.full_like(starts, source)])
            head = np.concatenate([self._head, starts])
            room = np.concatenate([self._flow[self._tail, self._head], np.full(len(starts), 2.0)])
            leaving, side = minimum_cut(tail, head, room, source)
            self._known[starts.tobytes()] = leaving, self.widen(side)
        leaving, inside = self._known[starts.tobytes()]
        return leaving, inside | sources

    def growing_sets(self) -> tuple[Ints, Floats]:
        """Orders of the used nodes, and the flow out of each prefix of each.

        From each seed, one order follows the flow, and another goes by driving time.
        """
        nodes = self.nodes
        between = self._flow[np.ix_(nodes, nodes)]
        between, through = between + between.T, self._flow[nodes].sum(axis=1)
        apart = self._apart_s[np.ix_(nodes, nodes)]
        farness = np.argsort(np.argsort(apart, axis=1, kind="stable"), axis=1) / len(nodes)
        seeds = np.arange(0, len(nodes), 1 + len(nodes) // _MOST_SEEDS)
        follows_flow = np.repeat([[1e3], [0]], len(seeds), axis=0)
        penalty = farness[np.tile(seeds, 2)]
        rows = np.arange(len(penalty))
        joined = np.zeros(penalty.shape)
        order, gains = np.zeros(penalty.shape, np.int64), np.zeros(penalty.shape)
        for step in range(len(nodes)):
            node = order[:, step] = (follows_flow * joined - penalty).argmax(axis=1)
            gains[:, step] = through[node] - joined[rows, node]
            joined += between[node]
            penalty[rows, node] = np.inf
        return order, gains.cumsum(axis=1)
