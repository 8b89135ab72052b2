"""Searches on a Dask cluster. Its workers need schoolrun, but neither its files nor Prefect."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from distributed import KilledWorker, get_worker
from distributed.utils import silence_logging_cmgr

import solvers
from pipeline.cache import code_versions
from pipeline.runner import Runner
from pipeline.workers import WorkersError
from pipeline.workers.order import Order
from solvers.interruption import POLL_S, interrupted_when, raise_if_interrupted

CONNECTION_PATIENCE_S = 30.0
WORKER_PATIENCE_S = 120.0  # for a cluster that has none, to start one or to replace its last
_HEADCOUNT_EVERY_S = 5.0

_VERDICTS = {
    kind.__name__: kind
    for kind in (solvers.UnsupportedError, solvers.InfeasibleError, solvers.NoSolutionFoundError)
}

Reply = tuple[str, Any]  # what became of an order, and the details; built-in types only


@contextmanager
def connect(address: str, runner: Runner) -> Iterator["Cluster"]:
    # Dask would print a traceback beside each failure that is explained here.
    with silence_logging_cmgr(logging.CRITICAL), ExitStack() as stack:
        with runner.progress.stage("Reach the Dask cluster"):
            try:
                options = {"timeout": CONNECTION_PATIENCE_S, "set_as_default": False}
                client = stack.enter_context(runner.dask_client(address, **options))
            except (OSError, RuntimeError, TypeError) as error:  # the last: TLS is not set up
                raise WorkersError(
                    f"the Dask scheduler in workers.dask_scheduler cannot be reached: {error}. "
                    "Remove that setting to search on this computer."
                ) from None
            cluster = Cluster(client, address)
        yield cluster


class Cluster:
    """Each thread of each worker runs one search at a time, on one core."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.cores = self._await_workers()

    def solve(self, order: Order) -> bytes:
        """As `Order.solve`. Dask gives the search of a worker that dies to another."""
        with self._explaining_failures():
            parcel = pickle.dumps(order.on_threads(1))
            future = self._client.submit(_courier(), code_versions(), parcel, pure=False)
            try:
                outcome, details = self._await_reply(future)
            finally:
                future.release()
        if outcome in _VERDICTS:
            raise _VERDICTS[outcome](details)
        if outcome != "solved":
            raise WorkersError(details)
        return bytes(details)

    def _await_reply(self, future: Any) -> Reply:
        counted = time.monotonic()
        while not future.done():
            raise_if_interrupted()
            with suppress(TimeoutError):
                future.exception(POLL_S)
            if time.monotonic() - counted > _HEADCOUNT_EVERY_S:
                self._await_workers()
                counted = time.monotonic()
        reply: Reply = future.result()
        return reply

    def _await_workers(self) -> int:
        """Returns how many threads they have between them."""
        deadline = time.monotonic() + WORKER_PATIENCE_S
        with self._explaining_failures():
            while not (threads := sum(self._client.nthreads().values())):
                if time.monotonic() > deadline:
                    raise WorkersError(
                        f"the Dask cluster at {self._address} has had no worker for "
                        f"{WORKER_PATIENCE_S:g} s"
                    )
                raise_if_interrupted()
                time.sleep(POLL_S)
        return int(threads)

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        try:
            yield
        except WorkersError:
            raise
        except KilledWorker:
            raise WorkersError(
                "every Dask worker that took one of the searches died; they may lack memory"
            ) from None
        except CancelledError:
            raise WorkersError(f"the Dask scheduler at {self._address} was lost") from None
        except Exception as error:  # Dask raises even a bare Exception
            raise WorkersError(
                f"the Dask cluster at {self._address} failed: {type(error).__name__}: {error}"
            ) from error


def _courier() -> Callable[[dict[str, str], bytes], Reply]:
    """A nested function travels whole, so it runs where schoolrun is missing or is different."""

    def schoolrun_search(expected: dict[str, str], parcel: bytes) -> tuple[str, object]:
        from distributed import get_worker

        refusal = f"the Dask worker at {get_worker().address} is refused"
        try:
            from pipeline.cache import code_versions
            from pipeline.workers.cluster import fulfil

            installed = code_versions()
        except ImportError as error:
            return "refused", f"{refusal}: it lacks this version of schoolrun ({error})"
        if differences := [
            f"{name} {installed.get(name)} in place of {version}"
            for name, version in expected.items()
            if installed.get(name) != version
        ]:
            return "refused", f"{refusal}: it has {', '.join(differences)}"
        return fulfil(parcel)

    return schoolrun_search


def fulfil(parcel: bytes) -> Reply:
    """Runs on a worker. Dask cannot stop a task, so the search watches for being unwanted."""
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    try:
        with interrupted_when(lambda: task.state == "cancelled"):
            return "solved", pickle.loads(parcel).solve()
    except KeyboardInterrupt:  # raised any further, it would shut the worker down
        return "cancelled", f"the Dask worker at {worker.address} gave up a search"
    except tuple(_VERDICTS.values()) as error:
        return next(name for name, kind in _VERDICTS.items() if isinstance(error, kind)), str(error)
