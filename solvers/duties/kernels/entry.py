"""The one way into the compiled search over duties."""

from collections.abc import Callable
from pathlib import Path

from solvers.compiled.entry import Entry
from solvers.duties.kernels.model import Model, blank_model
from solvers.duties.kernels.state import State, empty_state
from solvers.duties.kernels.steps import (
    choose_kind_again,
    put_on_bus,
    retire_bus,
    search,
    seat_absent,
)

SEARCH, PUT_ON_BUS, SEAT_ABSENT, RETIRE_BUS, CHOOSE_KIND_AGAIN = range(5)


def _define(fingerprint: int) -> Callable[..., int]:
    def run(
        model: Model, state: State, task: int, what: int, bus: int, heat: float, cooling: float
    ) -> int:
        if task == SEARCH:
            return search(model, state, what, heat, cooling)
        if task == PUT_ON_BUS:
            put_on_bus(model, state, what, bus)
        elif task == SEAT_ABSENT:
            seat_absent(model, state, what)
        elif task == RETIRE_BUS:
            retire_bus(model, state, bus)
        else:
            choose_kind_again(model, state, bus)
        return fingerprint

    return run


def _example_arguments() -> tuple[object, ...]:
    model = blank_model()
    return model, empty_state(model), SEARCH, 1, 1, 1.0, 1.0


load = Entry(
    _define,
    _example_arguments,
    [Path(__file__).parent],
    "Compiling the search over duties. This happens once, and takes about a quarter of a minute.",
).load
