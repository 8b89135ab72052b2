"""Work done on another core while the caller goes on. A thread would wait its turn for Python."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

Value = TypeVar("Value")


@contextmanager
def aside(work: Callable[[], Value]) -> Iterator[Callable[[], Value]]:
    """Yields a function that waits for the result.

    The work starts now in a copy of this process, where that is safe. Otherwise, or if the copy
    fails, the function does the work itself, and so raises whatever the work does.
    """
    if sys.platform != "linux" or threading.active_count() > 1:
        yield work
        return
    ours, theirs = multiprocessing.Pipe(duplex=False)
    copy = multiprocessing.get_context("fork").Process(target=_send, args=(work, theirs))
    with theirs, suppress(OSError, AssertionError):  # no memory, or we may have no children
        copy.start()

    def result() -> Value:
        try:
            value: Value = ours.recv()
        except EOFError:
            value = work()
        return value

    try:
        yield result
    finally:
        ours.close()
        if copy.pid is not None:
            copy.kill()
            copy.join()


def _send(work: Callable[[], object], connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's, which then ends this
    os.nice(10)  # the caller's own work comes first
    with suppress(Exception):
        connection.send(work())
