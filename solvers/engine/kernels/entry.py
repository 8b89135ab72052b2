"""The one way into the engine's compiled code."""

from collections.abc import Callable
from pathlib import Path

from solvers.compiled.entry import Entry
from solvers.engine.kernels.annealing import anneal
from solvers.engine.kernels.model import Model, blank_model
from solvers.engine.kernels.state import Copies, State, empty_state


def _define(fingerprint: int) -> Callable[..., int]:
    def run(
        model: Model, state: State, copies: Copies, steps: int, temperature: float, cooling: float
    ) -> int:
        anneal(model, state, copies, steps, temperature, cooling)
        return fingerprint

    return run


def _example_arguments() -> tuple[object, ...]:
    model = blank_model()
    return model, *empty_state(model), 1, 1.0, 1.0


load = Entry(
    _define,
    _example_arguments,
    [Path(__file__).parent],
    "Compiling the solver for this machine. This happens once, and takes about half a minute.",
).load
