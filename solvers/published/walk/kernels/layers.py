"""The layered network of section 2.3.2: a layer for each home in turn, of its places in reach.

A path through it has a `walk`, and has `used` some of the route's limit.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.jit import inlined, kernel
from solvers.legs import ENDS, Flags, Floats, Ints

START = 0  # the option that stands for `ENDS`


class Network(NamedTuple):
    """Home h has options `first[h]` up to `first[h + 1]`, nearest first."""

    used: Floats  # from node to node
    first: Ints
    node: Ints
    walk: Floats


class Query(NamedTuple):
    homes: Ints
    closed: Flags  # by node
    limit: float
    ceiling: float  # no path that walks this much is of interest


class Scratch(NamedTuple):
    """By option, except for `path` and `best`, which hold an option for each layer."""

    cost_to_go: Floats
    used_to_go: Floats
    following: Ints
    path: Ints
    best: Ints


@inlined
def options_in(network: Network, query: Query, layer: int) -> tuple[int, int]:
    if 0 <= layer < len(query.homes):
        return network.first[query.homes[layer]], network.first[query.homes[layer] + 1]
    return START, START + 1


@kernel
def cheapest_path(
    network: Network, query: Query, scratch: Scratch, per_walk: float, per_used: float
) -> tuple[float, float]:
    """Fills `cost_to_go` and `path`. Returns the path's walk and use, which are inf if none."""
    layers = len(query.homes)
    scratch.cost_to_go[START] = 0
    for layer in range(layers - 1, -2, -1):
        begin, end = options_in(network, query, layer)
        next_begin, next_end = options_in(network, query, layer + 1)
        for option in range(begin, end):
            node, least = network.node[option], np.inf
            for other in range(next_begin, next_begin if query.closed[node] else next_end):
                cost = per_used * network.used[node, network.node[other]]
                cost += per_walk * network.walk[other] + scratch.cost_to_go[other]
                if cost < least:
                    least, scratch.following[option] = cost, other
            scratch.cost_to_go[option] = least
    if scratch.cost_to_go[START] == np.inf:
        return np.inf, np.inf
    option = START
    for layer in range(layers):
        option = scratch.path[layer] = scratch.following[option]
    return measure(network, scratch.path, layers)


@kernel
def measure(network: Network, path: Ints, layers: int) -> tuple[float, float]:
    walk = used = 0.0
    node = ENDS
    for layer in range(layers):
        walk += network.walk[path[layer]]
        used += network.used[node, network.node[path[layer]]]
        node = network.node[path[layer]]
    return walk, used + network.used[node, ENDS]


@inlined
def keep_path(query: Query, scratch: Scratch) -> None:
    for layer in range(len(query.homes)):
        scratch.best[layer] = scratch.path[layer]
