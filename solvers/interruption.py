"""Letting Ctrl-C ask a search to stop, but never break it."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from solvers.errors import NoSolutionFoundError

Found = TypeVar("Found")

POLL_S = 0.1

_IS_INTERRUPTED: ContextVar[Callable[[], bool]] = ContextVar("interrupted", default=lambda: False)


@contextmanager
def interrupted_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Stands in for Ctrl-C in this thread, since Python delivers it only to the main one."""
    token = _IS_INTERRUPTED.set(condition)
    try:
        yield
    finally:
        _IS_INTERRUPTED.reset(token)


def raise_if_interrupted() -> None:
    if _IS_INTERRUPTED.get()():
        raise KeyboardInterrupt


def run_interruptibly(search: Callable[[], Found], stop: threading.Event) -> tuple[Found, bool]:
    """Run a search that ends soon after `stop` is set. Returns also whether Ctrl-C ended it."""
    with ThreadPoolExecutor(1) as thread:
        try:
            future = thread.submit(search)
            try:
                while not wait([future], POLL_S).done:
                    raise_if_interrupted()
                return future.result(), False
            except KeyboardInterrupt:
                stop.set()
                if isinstance(future.exception(), NoSolutionFoundError):
                    raise
                return future.result(), True
        finally:
            stop.set()
