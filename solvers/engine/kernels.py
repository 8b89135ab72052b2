"""The one way into compiled code, compiled once and then loaded from Numba's cache."""

import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit, typeof
from numba.core import event

from solvers.engine.annealing import anneal
from solvers.engine.jit import OPTIONS
from solvers.engine.model import Model, lay_out
from solvers.engine.state import Copies, State, empty_state
from solvers.problem import BusType, Problem, Walks

Anneal = Callable[[Model, State, Copies, int, float, float], object]

_COMPILING = "Compiling the solver for this machine. This happens once, and takes about 30 s."
_loading = threading.Lock()
_loaded: list[Anneal] = []


def load(announce: Callable[[str], None] | None = None) -> Anneal:
    with _loading:
        if not _loaded:
            with event.install_listener("numba:compile", _Announcer(announce)):
                _loaded.append(_entry_point().compile(_signature()))
        return _loaded[0]


def _entry_point() -> Any:
    # Numba watches only this file for changes, but it also keys its cache on what a function
    # closes over.
    files = sorted(Path(__file__).parent.glob("*.py"))
    sources = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    fingerprint = int.from_bytes(sources[:7])

    def run(
        model: Model, state: State, copies: Copies, steps: int, temperature: float, cooling: float
    ) -> int:
        anneal(model, state, copies, steps, temperature, cooling)
        return fingerprint

    try:
        return njit(cache=True, no_cfunc_wrapper=True, **OPTIONS)(run)
    except RuntimeError:  # no folder can be written to, so compile on every run
        return njit(**OPTIONS)(run)


def _signature() -> tuple[Any, ...]:
    walks = Walks([0], [1], [0.0])
    sample = Problem(
        travel_s=np.ones((2, 2)), pupils=np.ones(1, int), walks=walks, fleet=[BusType(1)]
    )
    layout = lay_out(sample, walks)
    return tuple(map(typeof, (layout.model, *empty_state(layout), 1, 1.0, 1.0)))


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None] | None) -> None:
        self._announce = announce

    def on_start(self, _: object) -> None:
        if self._announce is not None:
            self._announce(_COMPILING)
        self._announce = None

    def on_end(self, _: object) -> None:
        pass
