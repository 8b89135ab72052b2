"""Handler and Zang's search for a price on the route's limit, and the step that follows it."""

import numpy as np

from solvers.compiled.jit import kernel
from solvers.legs import ENDS
from solvers.published.walk.kernels.layers import (
    Network,
    Query,
    Scratch,
    cheapest_path,
    keep_path,
    measure,
    options_in,
)

SETTLED = -1.0
NO_WAY = -2.0

_TIE_BREAK = 1e-12
_SAME = 1 - 1e-11


@kernel
def relax(network: Network, query: Query, scratch: Scratch) -> float:
    """Leaves in `best` the path of least walk that it meets within the limit, or else the shortest.

    Returns the last price, at which `cost_to_go` stands; or SETTLED if no path is better.
    """
    walk, used = cheapest_path(network, query, scratch, 0.0, 1.0)
    if used == np.inf:
        return NO_WAY
    keep_path(query, scratch)
    if used > query.limit:
        return SETTLED
    for layer in range(len(query.homes)):
        begin, end = options_in(network, query, layer)
        for option in range(begin, end):
            scratch.used_to_go[option] = scratch.cost_to_go[option]
    over_walk, over_used = cheapest_path(network, query, scratch, 1.0, _TIE_BREAK)
    if over_used <= query.limit:
        keep_path(query, scratch)
        return SETTLED
    while walk > over_walk:
        price = (walk - over_walk) / (over_used - used)
        new_walk, new_used = cheapest_path(network, query, scratch, 1.0, price)
        if new_walk + price * (new_used - query.limit) >= query.ceiling:
            break
        if new_walk + price * new_used >= _SAME * (walk + price * used):
            return price
        if new_used <= query.limit:
            walk, used = new_walk, new_used
            keep_path(query, scratch)
        else:
            over_walk, over_used = new_walk, new_used
    return SETTLED


@kernel
def move_pickups(network: Network, query: Query, scratch: Scratch) -> None:
    """Gives one home after another its nearest place that the limit allows, until none moves."""
    path, layers = scratch.best, len(query.homes)
    used = measure(network, path, layers)[1]
    moved = True
    while moved:
        moved = False
        for layer in range(layers):
            before = network.node[path[layer - 1]] if layer else ENDS
            after = network.node[path[layer + 1]] if layer + 1 < layers else ENDS
            node = network.node[path[layer]]
            rest = used - network.used[before, node] - network.used[node, after]
            for option in range(options_in(network, query, layer)[0], path[layer]):
                node = network.node[option]
                new_used = rest + network.used[before, node] + network.used[node, after]
                nearer = network.walk[option] < network.walk[path[layer]]
                if nearer and new_used <= query.limit and not query.closed[node]:
                    path[layer], used, moved = option, new_used, True
                    break
