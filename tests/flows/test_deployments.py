"""The path in docs/prefect.md: a server, a work pool, `prefect deploy --all`, a worker, runs."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from types import SimpleNamespace

import httpx
import pytest

from tests.servers import ROOT, free_port, running, wait_for
from tests.town import Town, lon_lat, read_plan

FINAL = {"COMPLETED", "FAILED", "CRASHED", "CANCELLED"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    town, port = Town(folder), free_port()
    url = f"http://127.0.0.1:{port}/api"
    env = os.environ | {
        "PREFECT_HOME": str(folder / "prefect"),
        "PREFECT_API_URL": url,
        "PREFECT_WORKER_QUERY_SECONDS": "1",
        "PREFECT_SERVER_UI_ENABLED": "false",
        # Or a test at six in the evening would meet the real schedule.
        "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "false",
        "SCHOOLRUN_PLAN_FILE": str(folder / "plan.toml"),
        "SCHOOLRUN_OUT": str(town.out),
        "SCHOOLRUN_CACHE_DIR": str(folder / "cache"),  # a search that is cached makes no task
        "PYTHONPATH": str(ROOT),
        "no_proxy": "127.0.0.1",
    }
    shutil.copy(ROOT / "prefect.yaml", folder)
    where = {"env": env, "cwd": folder}

    def prefect(*arguments):
        command = [sys.executable, "-m", "prefect", *arguments]
        ran = subprocess.run(command, capture_output=True, text=True, **where)
        assert ran.returncode == 0, ran.stdout + ran.stderr

    def is_up():
        assert server.poll() is None, log.read_text()
        with suppress(httpx.TransportError):
            return api.get("health").is_success

    log, address = folder / "console.log", ["--host", "127.0.0.1", "--port", port]
    with (
        running(log, "prefect", "server", "start", *address, **where) as server,
        httpx.Client(base_url=url, timeout=None, trust_env=False) as api,
    ):
        wait_for(is_up)
        prefect("work-pool", "create", "schoolrun", "--type", "process")
        prefect("--no-prompt", "deploy", "--all")
        with running(log, "prefect", "worker", "start", "--pool", "schoolrun", **where):
            yield SimpleNamespace(town=town, api=api, folder=folder, log=log)


def ask(site, method, path, **content):
    """A busy server says 503, and Prefect's own client then asks again too."""

    def reply():
        response = site.api.request(method, path, **content)
        return response.status_code != 503 and response

    response = wait_for(reply)
    assert response.is_success, response.text
    return response.json()


def run(site, name, **parameters):
    """Returns the final state."""
    path = f"deployments/{ask(site, 'GET', f'deployments/name/{name}')['id']}/create_flow_run"
    created = ask(site, "POST", path, json={"parameters": parameters})

    def final_state():
        state = ask(site, "GET", f"flow_runs/{created['id']}")["state"]
        return state["type"] in FINAL and state

    return wait_for(final_state)


def stored(site):
    with closing(sqlite3.connect(site.folder / "prefect" / "prefect.db", timeout=60)) as database:
        return "\n".join(database.iterdump())


def test_the_deployments_and_their_schedules(site):
    deployments = ask(site, "POST", "deployments/filter")
    schedules = {each["name"]: len(each["schedules"]) for each in deployments}
    assert schedules == {"term": 0, "each-term": 3, "replan": 1}
    assert all(schedule["active"] for each in deployments for schedule in each["schedules"])


def test_a_term_from_its_first_plan_to_a_faulty_roll(site):
    town = site.town
    town.fill()
    town.live(1200, 1200)  # far from every stop
    plan_file = town.write()
    state = run(site, "plan-new-term/each-term")
    assert state["name"] == "Completed", site.log.read_text()
    assert len(read_plan(town.out).pupils) == 17

    [joiner] = town.live(1371, 17)
    town.write()
    state = run(site, "replan-term/replan")
    assert state["message"] == "Changed since the last plan: inputs.pupils."
    repaired = read_plan(town.out)
    assert repaired.pupils.status[joiner] == "bus"

    town.pupils.append(town.pupils[0])
    town.write()
    state = run(site, "plan-term/term", plan_file=str(plan_file), out=str(town.out))
    assert state["type"] == "FAILED"
    assert "pupils.csv, row 20: pupil_id is a duplicate of row 2" in state["message"]
    assert read_plan(town.out).manifest == repaired.manifest

    wait_for(lambda: "Finished in state Failed" in stored(site))  # logs arrive in batches
    told = stored(site) + site.log.read_text()
    for expected in ("Route oak, morning", "Unserved: 1 pupil", "| oak | 18 | 17 |"):
        assert expected in told
    positions = {str(degrees)[:9] for pupil in town.pupils for degrees in lon_lat(*pupil[-2:])}
    assert [detail for detail in {"kid00", "family", *positions} if detail in told] == []
