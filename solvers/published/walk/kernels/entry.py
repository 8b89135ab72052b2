"""The one way into the compiled code of the walking heuristics."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from solvers.compiled.entry import Entry
from solvers.legs import Ints
from solvers.published.walk.kernels.labels import Labels, close_gap
from solvers.published.walk.kernels.lagrangian import NO_WAY, move_pickups, relax
from solvers.published.walk.kernels.layers import Network, Query, Scratch


def working_space(options: int, most_labels: int) -> tuple[Scratch, Labels]:
    def ints(count: int, size: int) -> list[Ints]:
        return [np.zeros(size, np.int64) for _ in range(count)]

    scratch = Scratch(np.zeros(options), np.zeros(options), *ints(3, options))
    walk, used = np.zeros(most_labels), np.zeros(most_labels)
    return scratch, Labels(walk, used, *ints(2, most_labels), *ints(3, options))


def _define(fingerprint: int) -> Callable[..., tuple[bool, int]]:
    def choose(
        network: Network, query: Query, scratch: Scratch, labels: Labels, exact: bool
    ) -> tuple[bool, int]:
        """Whether there is any path. It is left in `scratch.best`."""
        price = relax(network, query, scratch)
        if price >= 0 and exact:
            close_gap(network, query, scratch, labels, price)
        elif price >= 0:
            move_pickups(network, query, scratch)
        return price != NO_WAY, fingerprint

    return choose


def _example_arguments() -> tuple[object, ...]:
    ints = np.zeros(1, np.int64)
    network = Network(np.zeros((2, 2)), ints, ints, np.zeros(1))
    return network, Query(ints, np.zeros(1, bool), 1.0, 1.0), *working_space(1, 1), True


load = Entry(
    _define,
    _example_arguments,
    [Path(__file__).parent],
    "Compiling the solver for this machine. This happens once, and takes a few seconds.",
).load
