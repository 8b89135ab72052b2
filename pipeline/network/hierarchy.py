"""Exact shortest paths by a customisable contraction hierarchy (Dibbelt, Strasser and Wagner).

Vertices are removed one by one, and the neighbours of each are joined by shortcuts. That depends
on the graph alone, so new speeds need only a quick pass over the shortcuts. Every shortest path
then climbs from its source to an ancestor, and descends to its target.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numba.core import event

from pipeline.network import kernels
from pipeline.network.arrays import Bools, Ints, starts_of
from pipeline.network.kernels import LANES, NO_WAY, NONE, Costs, Search, Shape, Terminals
from pipeline.network.storable import Storable

_SOURCES_PER_TASK = 8 * LANES


class Path(NamedTuple):
    """`source` and `target` index the terminals used. With no way, there are no vertices."""

    cost: int
    source: int
    target: int
    vertices: Ints


class Hierarchy(Storable):
    """The shortcuts of a directed graph, without costs."""

    shape: Shape

    def __init__(self, vertex_count: int, tails: Ints, heads: Ints) -> None:
        self.rank = _contraction_ranks(vertex_count, tails, heads)
        self.vertex_of_rank = np.argsort(self.rank)
        tails, heads = self.rank[tails], self.rank[heads]
        self.is_upward, self.is_downward = tails < heads, tails > heads
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        self.shape = _contract(vertex_count, low, high)
        owner = np.repeat(np.arange(vertex_count), np.diff(self.shape.start))
        self.arc_of_link = np.searchsorted(
            owner * vertex_count + self.shape.upper, low * vertex_count + high
        )


class Router:
    """A hierarchy with a cost on each of the graph's links. Safe to share between threads."""

    def __init__(self, hierarchy: Hierarchy, link_costs: Ints) -> None:
        self._hierarchy = hierarchy
        self._shape = hierarchy.shape
        self._up = self._link_costs(link_costs, hierarchy.is_upward)
        self._down = self._link_costs(link_costs, hierarchy.is_downward)
        kernels.cost_shortcuts(self._shape, self._up, self._down)

    def matrix(self, sources: Terminals, targets: Terminals) -> Ints:
        """The least cost from every source to every target, or NO_WAY."""
        sources, targets = self._ranked(sources), self._ranked(targets)
        out = np.full((len(sources.start) - 1, len(targets.start) - 1), NO_WAY)
        above_targets = self._ancestors(targets.vertex)

        def fill(first: int) -> None:
            end = first + _SOURCES_PER_TASK
            some = sources._replace(start=sources.start[first : end + 1])
            self._fill_rows(some, targets, above_targets, out[first:end])

        firsts = range(0, len(out), _SOURCES_PER_TASK)
        if len(firsts) == 1:
            fill(0)
        else:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(fill, firsts))
        return out

    def paths(self, sources: Terminals, targets: Terminals) -> Iterator[Path]:
        """The best path from each source to the target of the same index."""
        ends = self._ranked(sources), self._ranked(targets)
        size = len(self._shape.parent) + 1
        forward, backward = (
            Search(np.full(size, NO_WAY), np.full(size, NONE), np.full(size, NONE))
            for _ in range(2)
        )
        path = np.full(size, NONE)
        for place in range(len(sources.start) - 1):
            cost, source, target, length = kernels.find_path(
                self._shape, (self._up, self._down), ends, place, (forward, backward), path
            )
            yield Path(cost, source, target, self._hierarchy.vertex_of_rank[path[:length]])

    def _link_costs(self, link_costs: Ints, chosen: Bools) -> Costs:
        cost = np.full(len(self._shape.upper), NO_WAY)
        # No link is free, so no best path can go round in a circle.
        np.minimum.at(cost, self._hierarchy.arc_of_link[chosen], np.maximum(link_costs[chosen], 1))
        return Costs(cost, np.full(len(cost), NONE, dtype=np.int32))

    def _ranked(self, ends: Terminals) -> Terminals:
        return ends._replace(vertex=self._hierarchy.rank[ends.vertex])

    def _ancestors(self, vertices: Ints) -> Bools:
        marked = np.zeros(len(self._shape.parent), dtype=bool)
        kernels.mark_ancestors(self._shape.parent, vertices, marked)
        return marked

    def _fill_rows(
        self, sources: Terminals, targets: Terminals, above_targets: Bools, out: Ints
    ) -> None:
        descent = np.flatnonzero(above_targets)[::-1].copy()
        for first in range(0, len(out), LANES):
            start = sources.start[first : first + LANES + 1]
            vertex, cost = sources.vertex[start[0] : start[-1]], sources.cost[start[0] : start[-1]]
            above_sources = self._ancestors(vertex)
            ascent = np.flatnonzero(above_sources)
            in_play = np.flatnonzero(above_sources | above_targets)
            row_of = np.empty(len(above_targets), dtype=np.int64)
            row_of[in_play] = np.arange(len(in_play))

            labels = np.full((len(in_play), len(start) - 1), NO_WAY)
            lane = np.repeat(np.arange(len(start) - 1), np.diff(start))
            np.minimum.at(labels, (row_of[vertex], lane), cost)
            kernels.sweep(self._shape, self._up.cost, ascent, row_of, labels, True)
            kernels.sweep(self._shape, self._down.cost, descent, row_of, labels, False)
            kernels.read_labels(targets, row_of, labels, out[first : first + LANES])


def _contraction_ranks(vertex_count: int, tails: Ints, heads: Ints) -> Ints:
    """A minimum-degree order, which keeps shortcuts few.

    Contraction is Gaussian elimination, so SuperLU's ordering serves. SciPy offers it only as part
    of a factorisation, and an incomplete one that drops everything costs next to nothing.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spilu  # Slow to import; a cached graph goes without.

    links = sparse.csc_array((np.ones(len(tails)), (tails, heads)), (vertex_count, vertex_count))
    pattern = links + links.T + sparse.eye_array(vertex_count) * 1e9
    factors = spilu(
        pattern.tocsc(),
        drop_tol=1.0,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return np.asarray(factors.perm_c, dtype=np.int64)


def _contract(vertex_count: int, low: Ints, high: Ints) -> Shape:
    lower_start = starts_of(np.bincount(high, minlength=vertex_count))
    lower = low[np.argsort(high, kind="stable")]
    parent, seen_by = np.full(vertex_count, NONE), np.full(vertex_count, NONE)
    counts = np.zeros(vertex_count, dtype=np.int64)
    unsized = Shape(counts, np.empty(0, dtype=np.int32), parent)
    kernels.add_shortcuts(lower_start, lower, unsized, counts, seen_by)
    shape = Shape(starts_of(counts), np.empty(counts.sum(), dtype=np.int32), parent)
    kernels.add_shortcuts(lower_start, lower, shape, shape.start.copy(), seen_by)
    return shape


class _FirstCompilation(event.Listener):
    """Numba raises its compile event only for a kernel that is not in its cache."""

    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce = announce
        self._announced = False

    def on_start(self, event: event.Event) -> None:
        if not self._announced and event.data["dispatcher"].py_func.__module__ == kernels.__name__:
            self._announced = True
            self._announce("Compiling the street router. This takes a few seconds, once.")

    def on_end(self, event: event.Event) -> None:
        """Nothing is said at the end."""


def compile_kernels(announce: Callable[[str], object]) -> None:
    """Load the kernels, calling `announce` first if they have to be compiled."""
    with event.install_listener("numba:compile", _FirstCompilation(announce)):
        both = np.arange(2)
        router = Router(Hierarchy(2, both, 1 - both), both)
        ends = Terminals(np.arange(3), both, both)
        router.matrix(ends, ends)
        list(router.paths(ends, ends))
