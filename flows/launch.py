"""Running the flow from the command line, on the user's Prefect server or on an embedded one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

# The terminal has the command's own progress and messages. Prefect's log still goes to its server.
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from flows.exits import OrchestrationError
from pipeline.errors import InputError
from pipeline.publish import Published
from pipeline.runner import Progress
from pipeline.settings import Overrides
from pipeline.term import read_term

_SHUTDOWN_S = 30
_OR_DIRECT = "Add --direct to plan without Prefect."


def run_through_prefect(
    plan_file: Path, out: Path, overrides: Overrides, progress: Progress
) -> Published:
    with ExitStack() as stack:
        if get_current_settings().api.url:
            _require_server()
        else:
            read_term(plan_file, out, overrides)  # a typing mistake should not wait for a server
            with progress.stage("Start Prefect's embedded server (--direct goes without)"):
                url = stack.enter_context(_embedded_server())
            stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        stack.callback(_deliver_reports)
        return _run_flow(plan_file, out, overrides, progress)


def _run_flow(plan_file: Path, out: Path, overrides: Overrides, progress: Progress) -> Published:
    from flows.task_runner import ONLOOKER, Onlooker, UnexpectedError
    from flows.term_flow import plan_term_flow

    onlooker = Onlooker(progress)
    token = ONLOOKER.set(onlooker)
    try:
        published: Published = plan_term_flow(plan_file, out, **vars(overrides))
        return published
    except (InputError, UnexpectedError) as error:
        raise onlooker.private_error or error from None
    except httpx.HTTPError as error:
        raise OrchestrationError(f"Prefect's server failed: {error}. {_OR_DIRECT}") from None
    finally:
        ONLOOKER.reset(token)


def _require_server() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise OrchestrationError(
                f"the Prefect server set in PREFECT_API_URL does not answer ({error}). {_OR_DIRECT}"
            )


def _deliver_reports() -> None:
    """Events and logs still in flight when the server goes would each print a traceback."""
    EventsWorker.drain_all(timeout=_SHUTDOWN_S)
    APILogWorker.drain_all(timeout=_SHUTDOWN_S)


@contextmanager
def _embedded_server() -> Iterator[str]:
    """Yields its address. There is no time limit: it either says that it is ready, or ends."""
    # An office proxy cannot reach this computer's loopback address.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{bypassed},127.0.0.1" if bypassed else "127.0.0.1"
    settings = get_current_settings().to_environment_variables(exclude_unset=True)
    with (
        tempfile.TemporaryFile("w+", errors="replace") as log,
        subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("embedded_server.py"))],
            env=os.environ | settings,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            # Out of Ctrl-C's reach, so that it can still record the interrupted run.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as server,
    ):
        assert server.stdin and server.stdout
        url = ""
        try:
            if not (url := server.stdout.readline().strip()):
                log.seek(0)
                last_words = "".join(log.read().strip().splitlines()[-1:])
                raise OrchestrationError(
                    f"Prefect's embedded server did not start: {last_words}. {_OR_DIRECT}"
                )
            yield url
        finally:
            server.stdin.close()
            try:
                server.wait(_SHUTDOWN_S)
            except subprocess.TimeoutExpired:
                server.kill()
