"""Letting Ctrl-C ask a search to stop, but never break it."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from solvers.errors import NoSolutionFoundError

Found = TypeVar("Found")


def run_interruptibly(search: Callable[[], Found], stop: threading.Event) -> tuple[Found, bool]:
    """Run a search that ends soon after `stop` is set. Returns also whether Ctrl-C ended it."""
    with ThreadPoolExecutor(1) as thread:
        try:
            future = thread.submit(search)
            try:
                return future.result(), False
            except KeyboardInterrupt:
                stop.set()
                if isinstance(future.exception(), NoSolutionFoundError):
                    raise
                return future.result(), True
        finally:
            stop.set()
