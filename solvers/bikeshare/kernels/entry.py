"""The one way into the matheuristic's compiled code."""

from collections.abc import Callable
from pathlib import Path

from solvers.bikeshare.kernels.annealing import anneal
from solvers.bikeshare.kernels.model import Model, blank_model
from solvers.bikeshare.kernels.state import Network, State, empty_state
from solvers.compiled.entry import Entry


def _define(fingerprint: int) -> Callable[..., int]:
    def run(
        model: Model, state: State, network: Network, steps: int, temperature: float, cooling: float
    ) -> int:
        anneal(model, state, network, steps, temperature, cooling)
        return fingerprint

    return run


load = Entry(
    _define,
    lambda: (blank_model(), *empty_state(blank_model()), 1, 1.0, 1.0),
    [Path(__file__).parent],
    "Compiling the bicycle search for this machine. This happens once, and takes a little while.",
).load
