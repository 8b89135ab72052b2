"""A way into compiled code, compiled once and then loaded from Numba's cache."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from numba import njit, typeof
from numba.core import event

from solvers.compiled.jit import OPTIONS

Announce = Callable[[str], None] | None


class Entry:
    """Kernels behind one function.

    Numba watches only that function's own file for changes, but it also keys its cache on what
    the function closes over. So `define` is given a fingerprint of every source file in `folders`,
    and returns a function that uses it.
    """

    def __init__(
        self,
        define: Callable[[int], Callable[..., Any]],
        example_arguments: Callable[[], Sequence[Any]],
        folders: Sequence[Path],
        message: str,
    ) -> None:
        self._define, self._example_arguments = define, example_arguments
        self._folders, self._message = [Path(__file__).parent, *folders], message
        self._loading = threading.Lock()
        self._loaded: Callable[..., Any] | None = None

    def load(self, announce: Announce = None) -> Callable[..., Any]:
        """What is returned checks no types: its arguments must be like the examples."""
        with self._loading:
            if self._loaded is None:
                with event.install_listener("numba:compile", _Announcer(announce, self._message)):
                    signature = tuple(map(typeof, self._example_arguments()))
                    self._loaded = self._dispatcher().compile(signature)
            return self._loaded

    def _dispatcher(self) -> Any:
        files = [file for folder in self._folders for file in sorted(folder.glob("*.py"))]
        sources = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
        function = self._define(int.from_bytes(sources[:7]))
        try:
            return njit(cache=True, **OPTIONS)(function)
        except RuntimeError:  # no folder can be written to, so compile on every run
            return njit(**OPTIONS)(function)


class _Announcer(event.Listener):
    def __init__(self, announce: Announce, message: str) -> None:
        self._announce, self._message = announce, message

    def on_start(self, _: object) -> None:
        if self._announce is not None:
            self._announce(self._message)
        self._announce = None

    def on_end(self, _: object) -> None:
        pass
