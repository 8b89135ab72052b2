"""How stages are run and shown. This runner calls them; the Prefect one makes tasks of them."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pipeline.errors import DownloadError, NoPlanError
from solvers.interruption import POLL_S, interrupted_when

if TYPE_CHECKING:
    from distributed import Client

Value = TypeVar("Value")

RETRY_DELAYS_S = [5.0, 20.0, 60.0]


class Progress:
    """Shows nothing. The command line's subclass draws on the terminal."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        yield

    @contextmanager
    def batch(self, name: str, count: int) -> Iterator[None]:
        """Encloses `count` stages that run side by side, each entered from its own thread."""
        yield

    def note(self, message: str) -> None:
        """Something that explains a wait."""


@dataclass(frozen=True)
class Job(Generic[Value]):
    """A stage that may run beside others, and how many cores it keeps busy."""

    name: str
    work: Callable[[], Value]
    cores: int = 1


class Runner:
    def __init__(self, progress: Progress | None = None) -> None:
        self.progress = progress or Progress()

    def run(self, name: str, work: Callable[[], Value], *, downloads: bool = False) -> Value:
        """Do one stage. One that `downloads` is tried again after a DownloadError."""
        with self.progress.stage(name):
            return self._execute(name, work, RETRY_DELAYS_S if downloads else [])

    def run_all(
        self, name: str, jobs: Sequence[Job[Value]], cores: int
    ) -> list[Value | NoPlanError]:
        """Start each job in turn, as soon as enough of the cores are free.

        A NoPlanError takes the place of its job's value. Any other failure, or Ctrl-C, interrupts
        the searches that are running, and is raised once they have ended.
        """
        abandoned = threading.Event()

        def attempt(job: Job[Value]) -> Value | NoPlanError:
            with interrupted_when(abandoned.is_set):
                try:
                    return self.run(job.name, job.work)
                except NoPlanError as error:
                    return error

        waiting, started = deque(jobs), []
        busy: dict[Future[Value | NoPlanError], int] = {}
        with self.progress.batch(name, len(jobs)), ThreadPoolExecutor(cores) as threads:
            try:
                while waiting or busy:
                    if waiting and (not busy or sum(busy.values()) + waiting[0].cores <= cores):
                        job = waiting.popleft()
                        started.append(threads.submit(copy_context().run, attempt, job))
                        busy[started[-1]] = job.cores
                        continue
                    for future in wait(busy, POLL_S, FIRST_COMPLETED).done:
                        del busy[future]
                        future.result()
            finally:
                abandoned.set()
        return [future.result() for future in started]

    def dask_client(self, address: str, **options: Any) -> AbstractContextManager["Client"]:
        from distributed import Client

        client: Client = Client(address, **options)  # type: ignore[no-untyped-call]
        return client

    def _execute(self, name: str, work: Callable[[], Value], retry_delays_s: list[float]) -> Value:
        for delay_s in retry_delays_s:
            try:
                return work()
            except DownloadError:
                self.progress.note(f"The download failed; trying again in {delay_s:g} s")
                time.sleep(delay_s)
        return work()
