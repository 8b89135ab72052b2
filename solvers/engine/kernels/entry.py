"""The one way into compiled code, compiled once and then loaded from Numba's cache."""

import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit, typeof
from numba.core import event

from solvers.engine.kernels.annealing import anneal
from solvers.engine.kernels.jit import OPTIONS
from solvers.engine.kernels.model import Model, blank_model
from solvers.engine.kernels.state import Copies, State, empty_state

Anneal = Callable[[Model, State, Copies, int, float, float], object]

_COMPILING = (
    "Compiling the solver for this machine. This happens once, and takes about half a minute."
)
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
        return njit(cache=True, **OPTIONS)(run)
    except RuntimeError:  # no folder can be written to, so compile on every run
        return njit(**OPTIONS)(run)


def _signature() -> tuple[Any, ...]:
    model = blank_model()
    return tuple(map(typeof, (model, *empty_state(model), 1, 1.0, 1.0)))


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None] | None) -> None:
        self._announce = announce

    def on_start(self, _: object) -> None:
        if self._announce is not None:
            self._announce(_COMPILING)
        self._announce = None

    def on_end(self, _: object) -> None:
        pass
