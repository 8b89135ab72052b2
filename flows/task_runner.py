"""Stages as Prefect tasks, with nothing about a pupil in what Prefect is told."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import httpx
from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from pipeline.errors import (
    DownloadError,
    FaultyPlanError,
    InputError,
    NoPlanError,
    PrivateInputError,
)
from pipeline.runner import Progress, Runner, Value
from pipeline.workers import WorkersError

if TYPE_CHECKING:
    from distributed import Client


class UnexpectedError(Exception):
    """Stands in for an error whose message is not known to be free of pupils' details."""


_FIT_FOR_PREFECT = (
    *(InputError, NoPlanError, DownloadError, FaultyPlanError, WorkersError, UnexpectedError),
    *(OSError, MemoryError, ImportError, httpx.HTTPError),
)


@dataclass
class Onlooker:
    """A caller in this process. It may see what must not be sent to Prefect's server."""

    progress: Progress
    private_error: Exception | None = None


ONLOOKER: ContextVar[Onlooker] = ContextVar("onlooker")


class _LoggedProgress(Progress):
    def note(self, message: str) -> None:
        get_run_logger().info("%s", message)


class TaskRunner(Runner):
    def __init__(self) -> None:
        self._onlooker = ONLOOKER.get(Onlooker(_LoggedProgress()))
        super().__init__(self._onlooker.progress)

    def discreetly(self, work: Callable[[], Value]) -> Value:
        """An error that may quote the roll goes to the onlooker, and a bare one is raised."""
        bare: Exception
        try:
            return work()
        except PrivateInputError as error:
            self._onlooker.private_error, bare = error, InputError(*error.redacted)
        except _FIT_FOR_PREFECT:
            raise
        except Exception as error:
            self._onlooker.private_error, bare = error, UnexpectedError(_kind_and_place(error))
        raise bare  # out here, so that the first error is not chained to it

    @contextmanager
    def dask_client(self, address: str, **options: Any) -> Iterator["Client"]:
        """A search's task stays here, so workers need neither Prefect's address nor its key."""
        from prefect_dask.task_runners import DaskTaskRunner

        with DaskTaskRunner(address=address, client_kwargs=options) as cluster:
            yield cluster.client

    def _execute(self, name: str, work: Callable[[], Value], retry_delays_s: list[float]) -> Value:
        # The work is a closure and its result is not kept, so no pupil's data reaches Prefect.
        @task(
            name=name,
            task_run_name=lambda: name,
            retries=len(retry_delays_s),
            retry_delay_seconds=retry_delays_s or None,
            retry_condition_fn=self._is_worth_retrying,
            cache_policy=NO_CACHE,
            persist_result=False,
        )
        def stage() -> _Opaque:
            return _Opaque(self.discreetly(work))

        value: Value = stage().value
        return value

    def _is_worth_retrying(self, _task: Any, _run: Any, state: State[Any]) -> bool:
        if worth_it := isinstance(state.data, DownloadError):
            self.progress.note("The download failed; it will be tried again")
        return worth_it


class _Opaque:
    """Stops Prefect from searching every array and row of a result for futures."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _kind_and_place(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    places = (f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames)
    return (
        f"{type(error).__name__} in {frames[-1].name} ({' > '.join(places)}). Its message may "
        "quote the roll; run schoolrun plan in a terminal to see it."
    )
