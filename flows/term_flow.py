"""The Prefect flow: every stage of a term's plan as a task."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from flows import summary
from pipeline.errors import DownloadError, InputError, PrivateInputError
from pipeline.publish import Published
from pipeline.runner import Progress, Runner, Value
from pipeline.settings import Overrides
from pipeline.term import run_term

if TYPE_CHECKING:
    from distributed import Client


@dataclass
class Onlooker:
    """A caller in this process. It may see what must not be sent to Prefect's server."""

    progress: Progress = field(default_factory=Progress)
    private_error: PrivateInputError | None = None


ONLOOKER: ContextVar[Onlooker] = ContextVar("onlooker")


class _TaskRunner(Runner):
    def __init__(self, onlooker: Onlooker) -> None:
        super().__init__(onlooker.progress)
        self._onlooker = onlooker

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
            try:
                return _Opaque(work())
            except PrivateInputError as error:
                self._onlooker.private_error = error
            raise InputError(*self._onlooker.private_error.redacted)

        value: Value = stage().value
        return value

    @contextmanager
    def dask_client(self, address: str, **options: Any) -> Iterator["Client"]:
        """A search's task stays here, so workers need neither Prefect's address nor its key."""
        from prefect_dask.task_runners import DaskTaskRunner

        with DaskTaskRunner(address=address, client_kwargs=options) as cluster:
            yield cluster.client

    def _is_worth_retrying(self, _task: Any, _run: Any, state: State[Any]) -> bool:
        if worth_it := isinstance(state.data, DownloadError):
            self.progress.note("The download failed; it will be tried again")
        return worth_it


class _Opaque:
    """Stops Prefect from searching every array and row of a result for futures."""

    def __init__(self, value: Any) -> None:
        self.value = value


@flow(name="plan-term", persist_result=False)
def plan_term_flow(
    plan_file: Path,
    out: Path,
    pupils: Path | None = None,
    solver: str | None = None,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    previous: Path | None = None,
    bound: bool = False,
    suggest_bells: bool = False,
) -> Published:
    """Plan a term's school bus routes, and publish the timetables in the folder `out`."""
    overrides = Overrides(
        pupils, solver, time_limit_s, iterations, seed, previous, bound, suggest_bells
    )
    published = run_term(plan_file, out, overrides, _TaskRunner(ONLOOKER.get(Onlooker())))
    for warning in published.manifest["warnings"]:
        get_run_logger().warning("%s", warning)
    create_markdown_artifact(
        summary.markdown(published.manifest), key="term-plan", description="The published plan"
    )
    return published
