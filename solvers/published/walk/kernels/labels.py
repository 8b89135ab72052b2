"""The dynamic program: each option pulls the labels of the layer before, and keeps the undominated.

A label is dropped if even the Lagrangian bound on the rest of its path cannot beat the best known.
That changes no result (Dumitrescu and Boland), and saves nearly all of them.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.jit import kernel
from solvers.legs import Floats, Ints
from solvers.published.walk.kernels.layers import (
    START,
    Network,
    Query,
    Scratch,
    measure,
    options_in,
)


class Labels(NamedTuple):
    """An option's labels run from `begin` to `end`, using ever more and walking ever less."""

    walk: Floats
    used: Floats
    option: Ints
    parent: Ints
    begin: Ints
    end: Ints
    cursor: Ints


@kernel
def close_gap(
    network: Network, query: Query, scratch: Scratch, labels: Labels, price: float
) -> None:
    """Makes `best` the path of least walk. If the labels run out, it stays as it is."""
    layers = len(query.homes)
    least = min(query.ceiling, measure(network, scratch.best, layers)[0])
    labels.walk[0] = labels.used[0] = 0
    labels.begin[START], labels.end[START] = 0, 1
    count = 1
    for layer in range(layers):
        begin, end = options_in(network, query, layer)
        for option in range(begin, end):
            labels.begin[option] = count
            count = labels.end[option] = _pull(
                network, query, scratch, labels, layer, option, price, least
            )
            if count == len(labels.walk):
                return
    last = 0
    for label in range(labels.begin[options_in(network, query, layers - 1)[0]], count):
        if labels.walk[label] < least:
            least, last = labels.walk[label], label
    for layer in range(layers - 1 if last else -1, -1, -1):
        scratch.best[layer], last = labels.option[last], labels.parent[last]


@kernel
def _pull(
    network: Network,
    query: Query,
    scratch: Scratch,
    labels: Labels,
    layer: int,
    option: int,
    price: float,
    most_walk: float,
) -> int:
    """Merges the lists of the layer before. Returns where this option's labels end."""
    begin, end = options_in(network, query, layer - 1)
    for source in range(begin, end):
        labels.cursor[source] = labels.begin[source]
    count, to_beat = labels.begin[option], np.inf
    while count < len(labels.walk):
        parent, used = 0, np.inf
        for source in range(begin, end):
            label = labels.cursor[source]
            while label < labels.end[source] and labels.walk[label] >= to_beat:
                label += 1
            labels.cursor[source] = label
            if label < labels.end[source]:
                leg = network.used[network.node[source], network.node[option]]
                if labels.used[label] + leg < used:
                    parent, used = label, labels.used[label] + leg
        if used + scratch.used_to_go[option] > query.limit:
            break
        to_beat = labels.walk[parent]
        walk = to_beat + network.walk[option]
        if walk + scratch.cost_to_go[option] + price * (used - query.limit) < most_walk:
            labels.walk[count], labels.used[count] = walk, used
            labels.option[count], labels.parent[count] = option, parent
            count += 1
    return count
