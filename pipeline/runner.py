"""How stages are run and shown. This runner calls them in turn; the Prefect one makes tasks."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from pipeline.errors import DownloadError

Value = TypeVar("Value")

RETRY_DELAYS_S = [5.0, 20.0, 60.0]


class Progress:
    """Shows nothing. The command line's subclass draws on the terminal."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        yield

    def note(self, message: str) -> None:
        """Something that explains a wait."""


class Runner:
    def __init__(self, progress: Progress | None = None) -> None:
        self.progress = progress or Progress()

    def run(self, name: str, work: Callable[[], Value], *, downloads: bool = False) -> Value:
        """Do one stage. One that `downloads` is tried again after a DownloadError."""
        with self.progress.stage(name):
            return self._execute(name, work, RETRY_DELAYS_S if downloads else [])

    def _execute(self, name: str, work: Callable[[], Value], retry_delays_s: list[float]) -> Value:
        for delay_s in retry_delays_s:
            try:
                return work()
            except DownloadError:
                self.progress.note(f"The download failed; trying again in {delay_s:g} s")
                time.sleep(delay_s)
        return work()
