"""Compiled loops of the contraction hierarchy; `hierarchy.py` explains the method.

Vertices are numbered in the order of their contraction. Kernels and their callees share this
file, since Numba's cache does not notice a change in another.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pipeline.network.arrays import Ints

Int32s = NDArray[np.int32]

# Costs are integers, so sums are exact and ties fall the same way on every machine.
NO_WAY = 2**61
NONE = -1
# Sources searched side by side, so that each arc is read once for all of them.
LANES = 32


class Shape(NamedTuple):
    """Vertex `v` has arcs `start[v]:start[v + 1]`, to `upper` vertices in rising order."""

    start: Ints
    upper: Int32s
    parent: Ints


class Costs(NamedTuple):
    """Each arc's cost in one direction, and the lower vertex that it cuts out, if any."""

    cost: Ints
    via: Int32s


class Terminals(NamedTuple):
    """Place `p` joins the graph at `vertex[start[p]:start[p + 1]]`, each at an extra cost."""

    start: Ints
    vertex: Ints
    cost: Ints


class Search(NamedTuple):
    """Working space for one direction of a path search. `cost` is NO_WAY between searches."""

    cost: Ints
    came_from: Ints
    visited: Ints


@njit(cache=True, nogil=True)
def add_shortcuts(
    lower_start: Ints, lower: Ints, shape: Shape, next_arc: Ints, seen_by: Ints
) -> None:
    """Find the arcs that contraction leaves. With no room in `shape.upper`, only count them."""
    for vertex in range(len(shape.parent)):
        seen_by[vertex] = vertex
        for index in range(lower_start[vertex], lower_start[vertex + 1]):
            below = lower[index]
            while seen_by[below] != vertex:
                seen_by[below] = vertex
                if len(shape.upper):
                    shape.upper[next_arc[below]] = vertex
                next_arc[below] += 1
                if shape.parent[below] == NONE:
                    shape.parent[below] = vertex
                below = shape.parent[below]


@njit(cache=True, nogil=True)
def cost_shortcuts(shape: Shape, up: Costs, down: Costs) -> None:
    """Lower each arc's cost to that of the best way round through vertices below it."""
    start, upper = shape.start, shape.upper
    for vertex in range(len(shape.parent)):
        for near in range(start[vertex], start[vertex + 1]):
            into_vertex, out_of_vertex = down.cost[near], up.cost[near]
            if into_vertex >= NO_WAY and out_of_vertex >= NO_WAY:
                continue
            across = start[upper[near]]
            for far in range(near + 1, start[vertex + 1]):
                while upper[across] != upper[far]:
                    across += 1
                if into_vertex + up.cost[far] < up.cost[across]:
                    up.cost[across] = into_vertex + up.cost[far]
                    up.via[across] = vertex
                if down.cost[far] + out_of_vertex < down.cost[across]:
                    down.cost[across] = down.cost[far] + out_of_vertex
                    down.via[across] = vertex


@njit(cache=True, nogil=True)
def mark_ancestors(parent: Ints, vertices: Ints, marked: NDArray[np.bool_]) -> None:
    for vertex in vertices:
        while vertex != NONE and not marked[vertex]:
            marked[vertex] = True
            vertex = parent[vertex]


@njit(cache=True, nogil=True, inline="always")
def _relax_lanes(labels: Ints, to_row: int, from_row: int, cost: int) -> None:
    for lane in range(labels.shape[1]):
        labels[to_row, lane] = min(labels[to_row, lane], labels[from_row, lane] + cost)


@njit(cache=True, nogil=True)
def sweep(
    shape: Shape, cost: Ints, vertices: Ints, row_of: Ints, labels: Ints, upwards: bool
) -> None:
    """Carry every lane's labels up out of these vertices, or down into them, in their order."""
    for vertex in vertices:
        own = row_of[vertex]
        for arc in range(shape.start[vertex], shape.start[vertex + 1]):
            if cost[arc] < NO_WAY:
                above = row_of[shape.upper[arc]]
                _relax_lanes(
                    labels, above if upwards else own, own if upwards else above, cost[arc]
                )


@njit(cache=True, nogil=True)
def read_labels(targets: Terminals, row_of: Ints, labels: Ints, out: Ints) -> None:
    """Fill `out[lane, target]` with the best of each target's terminals."""
    for target in range(out.shape[1]):
        for index in range(targets.start[target], targets.start[target + 1]):
            row = row_of[targets.vertex[index]]
            for lane in range(out.shape[0]):
                out[lane, target] = min(out[lane, target], labels[row, lane] + targets.cost[index])


@njit(cache=True, nogil=True)
def _climb(shape: Shape, cost: Ints, ends: Terminals, place: int, search: Search) -> int:
    """Label the ancestors of a place's terminals, lowest first, and return their number.

    A terminal's `came_from` is the bitwise complement of its index, and so negative.
    """
    first = ends.start[place]
    cursors = ends.vertex[first : ends.start[place + 1]].copy()
    for index in range(first, ends.start[place + 1]):
        if ends.cost[index] < search.cost[ends.vertex[index]]:
            search.cost[ends.vertex[index]] = ends.cost[index]
            search.came_from[ends.vertex[index]] = ~index
    count = 0
    while True:
        vertex = NONE
        for cursor in cursors:
            if cursor != NONE and (vertex == NONE or cursor < vertex):
                vertex = cursor
        if vertex == NONE:
            return count
        for index in range(len(cursors)):
            if cursors[index] == vertex:
                cursors[index] = shape.parent[vertex]
        search.visited[count] = vertex
        count += 1
        so_far = search.cost[vertex]
        if so_far < NO_WAY:
            for arc in range(shape.start[vertex], shape.start[vertex + 1]):
                if so_far + cost[arc] < search.cost[shape.upper[arc]]:
                    search.cost[shape.upper[arc]] = so_far + cost[arc]
                    search.came_from[shape.upper[arc]] = vertex


@njit(cache=True, nogil=True)
def _unpack(shape: Shape, up: Costs, down: Costs, pending: Ints, count: int, path: Ints) -> int:
    """Expand the stack `pending[:count]` into original vertices, and return their number."""
    count -= 1
    path[0] = pending[count]
    length = 1
    while count:
        tail, head = path[length - 1], pending[count - 1]
        arc = shape.start[min(tail, head)]
        while shape.upper[arc] != max(tail, head):
            arc += 1
        via = up.via[arc] if tail < head else down.via[arc]
        if via == NONE:
            path[length] = head
            length += 1
            count -= 1
        else:
            pending[count] = via
            count += 1
    return length


@njit(cache=True, nogil=True)
def find_path(
    shape: Shape,
    costs: tuple[Costs, Costs],
    ends: tuple[Terminals, Terminals],
    place: int,
    searches: tuple[Search, Search],
    path: Ints,
) -> tuple[int, int, int, int]:
    """Join a source to the target of the same index: (cost, their two terminals, path length)."""
    forward, backward = searches
    climbed = _climb(shape, costs[0].cost, ends[0], place, forward)
    descended = _climb(shape, costs[1].cost, ends[1], place, backward)
    best, summit = NO_WAY, NONE
    for vertex in forward.visited[:climbed]:
        if forward.cost[vertex] + backward.cost[vertex] < best:
            best, summit = forward.cost[vertex] + backward.cost[vertex], vertex
        forward.cost[vertex] = NO_WAY
    for vertex in backward.visited[:descended]:
        backward.cost[vertex] = NO_WAY
    if summit == NONE:
        return NO_WAY, NONE, NONE, 0

    pending = forward.visited
    count, target = 0, summit
    while target >= 0:
        path[count], target = target, backward.came_from[target]
        count += 1
    for index in range(count):
        pending[index] = path[count - 1 - index]
    source = forward.came_from[summit]
    while source >= 0:
        pending[count], source = source, forward.came_from[source]
        count += 1
    return best, ~source, ~target, _unpack(shape, costs[0], costs[1], pending, count, path)
