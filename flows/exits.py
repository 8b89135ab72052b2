"""How a command ends: one message and an exit code, and no traceback for a planner's mistake."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

import typer

from pipeline.errors import DownloadError, FaultyPlanError, InputError, NoPlanError
from pipeline.workers import WorkersError

FAILED, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130

_interrupted = threading.Event()


class OrchestrationError(Exception):
    """Prefect's server cannot be started or reached."""


def stop_if_interrupted() -> None:
    """For a Ctrl-C that a library swallowed, as Numba can while it compiles."""
    if _interrupted.is_set():
        raise KeyboardInterrupt


@contextmanager
def exit_codes() -> Iterator[None]:
    try:
        with _noting_interrupts():
            yield
    except BaseException as error:
        # An interrupt inside an import or a C extension can surface as any kind of error.
        if isinstance(error, KeyboardInterrupt) or _interrupted.is_set():
            _exit(INTERRUPTED, "Interrupted. Nothing half-made was written.")
        if isinstance(error, InputError):
            _exit(BAD_INPUT, *(f"Error: {problem}" for problem in error.problems))
        if isinstance(error, NoPlanError):
            _exit(NO_PLAN, str(error))
        if isinstance(error, DownloadError | OrchestrationError | WorkersError):
            _exit(FAILED, f"Error: {error}")
        if isinstance(error, FaultyPlanError):
            _exit(
                FAILED,
                f"Error: the plan failed its final check, and was not published: {error}. "
                "This is a fault in schoolrun, not in your files; please report it.",
            )
        raise


@contextmanager
def _noting_interrupts() -> Iterator[None]:
    def note_and_raise(_number: int, _frame: FrameType | None) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    _interrupted.clear()
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler, report = signal.signal(signal.SIGINT, note_and_raise), sys.unraisablehook
    sys.unraisablehook = lambda failure: None if _interrupted.is_set() else report(failure)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        sys.unraisablehook = report


def _exit(code: int, *lines: str) -> NoReturn:
    from flows.terminal import say

    say(*lines, style="red", stderr=True)
    raise typer.Exit(code) from None
