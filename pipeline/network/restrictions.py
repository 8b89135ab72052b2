"""Turn restrictions as forbidden runs of arcs, and a graph in which none can be driven."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.network.arcs import Arcs
from pipeline.network.arrays import Ints
from pipeline.network.bus_rules import restriction_kind
from pipeline.network.streets import Restriction, StreetNetwork

Run = tuple[int, ...]
_State = tuple[int, frozenset[Run]]
# Far beyond any real restriction; it bounds the search through a nonsensical one.
_MAX_RUNS_TRIED = 10_000


class States(NamedTuple):
    """A state is an arc, with a memory of the via-way restrictions that the bus is part-way along.

    The first states are the arcs themselves, with nothing to remember. Links are sorted by tail.
    A bus leaves a stop with no record of how it came, so an arc's `stop_state` remembers every
    restriction that could be under way there.
    """

    arc: Ints
    stop_state: Ints
    link_tail: Ints
    link_head: Ints
    link_turn: Ints


def forbidden_runs(network: StreetNetwork, arcs: Arcs) -> set[Run]:
    resolver = _Resolver(network, arcs)
    forbidden: set[Run] = set()
    for restriction in network.restrictions:
        kind = restriction_kind(restriction.tags)
        if kind is not None and kind.startswith("no_"):
            forbidden.update(resolver.named_runs(restriction, kind))
        elif kind is not None:
            forbidden.update(resolver.other_runs(restriction, kind))
    return forbidden


class _Resolver:
    """Finds the arcs that a relation means. One whose members do not join up means none."""

    def __init__(self, network: StreetNetwork, arcs: Arcs) -> None:
        self._network = network
        self._arcs = arcs
        self._way_id = network.way_id[arcs.edges.way[arcs.edge]]  # Sorted, as the ways are.

    def named_runs(self, restriction: Restriction, kind: str) -> Iterator[Run]:
        for run in self._approaches(restriction):
            for exit_arc in self._arcs.exits(run[-1]):
                if self._way_id[exit_arc] not in restriction.to_ways:
                    continue
                # Where one way runs on through the via node, the kind tells on from back.
                on_one_way = self._way_id[exit_arc] == self._way_id[run[-1]]
                goes_back = self._arcs.edge[exit_arc] == self._arcs.edge[run[-1]]
                if not on_one_way or goes_back == kind.endswith("u_turn"):
                    yield (*run, exit_arc)

    def other_runs(self, restriction: Restriction, kind: str) -> Iterator[Run]:
        """Every way of straying from what an `only_` restriction demands."""
        demanded = list(self.named_runs(restriction, kind))
        on_course = {run[:end] for run in demanded for end in range(1, len(run) + 1)}
        before_last_turn = {run[:end] for run in demanded for end in range(1, len(run))}
        if not demanded and self._leads_where_no_bus_may_go(restriction):
            before_last_turn = set(self._approaches(restriction))
        for run in before_last_turn:
            strays = ((*run, exit_arc) for exit_arc in self._arcs.exits(run[-1]))
            yield from (stray for stray in strays if stray not in on_course)

    def _approaches(self, restriction: Restriction) -> Iterator[Run]:
        """Runs from the last arc of a `from` way to the point where the `to` way should start."""
        arcs, via_ways = self._arcs, set(restriction.via_ways)
        runs: list[Run] = [
            (arc,) for way in restriction.from_ways for arc in _matching(self._way_id, way)
        ]
        if not via_ways:
            node_id = self._network.node_id
            yield from (run for run in runs if node_id[arcs.head[run[0]]] in restriction.via_nodes)
            return
        for _ in range(_MAX_RUNS_TRIED):
            if not runs:
                return
            run = runs.pop()
            if via_ways <= set(self._way_id[list(run[1:])].tolist()):
                yield run
            driven = arcs.edge[list(run)]
            runs.extend(
                (*run, arc)
                for arc in arcs.exits(run[-1])
                if self._way_id[arc] in via_ways and arcs.edge[arc] not in driven
            )

    def _leads_where_no_bus_may_go(self, restriction: Restriction) -> bool:
        network = self._network
        return any(
            node_id in restriction.via_nodes
            for way_id in restriction.to_ways
            for way in _matching(network.way_id, way_id)
            for node_id in network.node_id[
                network.way_nodes[network.way_start[way] : network.way_start[way + 1]]
            ]
        )


def _matching(ordered: Ints, value: int) -> range:
    return range(np.searchsorted(ordered, value), np.searchsorted(ordered, value, "right"))


def expand_states(arc_count: int, from_arc: Ints, to_arc: Ints, forbidden: set[Run]) -> States:
    """Link states by the turns (sorted by `from_arc`) that complete no forbidden run."""
    under_way = {run[:end] for run in forbidden for end in range(2, len(run))}
    memories_on: dict[int, set[Run]] = defaultdict(set)
    for run in under_way:
        memories_on[run[-1]].add(run)

    extra_states: dict[_State, int] = {}
    pending: list[_State] = []

    def state_of(arc: int, memory: frozenset[Run]) -> int:
        if memory and (arc, memory) not in extra_states:
            extra_states[arc, memory] = arc_count + len(extra_states)
            pending.append((arc, memory))
        return extra_states[arc, memory] if memory else arc

    stop_state = np.arange(arc_count)
    for arc, memories in sorted(memories_on.items()):
        stop_state[arc] = state_of(arc, frozenset(memories))
    affected = {run[0] for run in forbidden} | set(
        from_arc[np.isin(to_arc, list(memories_on))].tolist()
    )
    pending.extend((arc, frozenset()) for arc in sorted(affected))

    links: list[tuple[int, int, int]] = []
    while pending:
        arc, memory = pending.pop()
        for turn in _matching(from_arc, arc):
            next_arc = int(to_arc[turn])
            runs = {(*run, next_arc) for run in (*memory, (arc,))}
            if not runs & forbidden:
                heads = {state_of(next_arc, frozenset(runs & under_way)), stop_state[next_arc]}
                links.extend((state_of(arc, memory), head, turn) for head in heads)

    plain = np.flatnonzero(~np.isin(from_arc, list(affected)))
    table = np.vstack(
        (
            np.column_stack((from_arc[plain], to_arc[plain], plain)),
            np.array(links, dtype=np.int64).reshape(-1, 3),
        )
    )
    tail, head, turn_of_link = table[np.lexsort((table[:, 1], table[:, 0]))].T.copy()
    extra_arcs = np.array([arc for arc, _ in extra_states], dtype=np.int64)
    return States(np.append(np.arange(arc_count), extra_arcs), stop_state, tail, head, turn_of_link)
