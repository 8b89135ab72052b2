"""The flow on real Prefect servers, and downloads from a stand-in for Overpass."""

import json
import os
import socket
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import pytest
import yaml
from typer.testing import CliRunner

from flows import launch
from flows.cli import app
from pipeline import runner
from tests.town import read_plan

ROOT = Path(__file__).parents[2]


def plan(town, *options):
    arguments = ["plan", str(town.folder / "plan.toml"), "--out", str(town.out), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


@pytest.fixture
def dead_address():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{not_listening.getsockname()[1]}"


def test_a_first_run_starts_and_stops_the_embedded_server_quietly(town, dead_address, monkeypatch):
    town.fill()
    monkeypatch.setenv("http_proxy", dead_address)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    command = [sys.executable, "-c", "from flows.cli import app; app()", "plan", town.write()]
    ran = subprocess.run([*command, "--out", town.out], capture_output=True, text=True, cwd=ROOT)
    assert ran.returncode == 0, ran.stderr
    assert [line for line in ran.stderr.splitlines() if not line.endswith(" ...")] == []

    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"]) / "prefect.db")) as database:
        tasks = dict(database.execute("select name, state_type from task_run"))
        [(artifact,)] = database.execute("select data from artifact")
        everything = "\n".join(database.iterdump())
    assert {"Measure oak", "Route oak, morning", "Check and publish"} <= set(tasks)
    assert set(tasks.values()) == {"COMPLETED"}
    assert "| oak | 16 | 16 | 0 | 0 | 2/2 |" in artifact
    assert "kid0" not in everything

    through_prefect = read_plan(town.out).manifest["files"]
    assert town.plan().manifest["files"] == through_prefect


@pytest.fixture(scope="module")
def server():
    with launch._embedded_server() as url, httpx.Client(base_url=url) as client:
        yield client


@pytest.fixture
def configured(server):
    """As for a user with a server of their own."""
    with launch.temporary_settings({launch.PREFECT_API_URL: str(server.base_url)}):
        yield server


@pytest.fixture
def overpass(town, monkeypatch, empty_cache):
    """Answers with each status in its list in turn, then with the town."""
    statuses = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(statuses.pop() if statuses else 200)
            self.end_headers()
            self.wfile.write(json.dumps({"elements": town.elements()}).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("SCHOOLRUN_OVERPASS_URL", f"http://127.0.0.1:{stand_in.server_port}")
        monkeypatch.setattr(runner, "RETRY_DELAYS_S", [0.01, 0.01])
        del town.inputs["osm"]
        town.fill()
        town.live(400_000, 0)  # a stray home must not widen the download
        town.write()
        yield statuses
        stand_in.shutdown()


@pytest.mark.parametrize("options", [[], ["--direct"]])
def test_a_download_is_retried_then_cached(town, overpass, configured, options):
    overpass += [504] * 5
    failed = plan(town, *options)
    assert (failed.exit_code, len(overpass)) == (1, 2)
    assert "could not be downloaded" in failed.stderr
    assert plan(town, *options).exit_code == 0
    overpass.append(504)
    assert (plan(town, *options).exit_code, overpass) == (0, [504])


@pytest.mark.parametrize("file", ["pupils.csv", "schools.csv"])
def test_swapped_coordinates_are_caught_before_a_download(town, overpass, file):
    overpass.append(504)
    path = town.folder / file
    path.write_text(path.read_text().replace("lon,lat", "lat,lon"))
    result = plan(town, "--direct")
    assert (result.exit_code, overpass) == (2, [504])
    assert "look swapped" in result.stderr
    assert file in result.stderr


def test_prefect_learns_the_cause_of_a_failure_but_not_the_pupil(town, configured):
    town.fill()
    town.pupils.append(town.pupils[0])
    town.write()
    result = plan(town)
    assert result.exit_code == 2
    assert "pupil_id 'kid0000' is a duplicate" in result.stderr
    for records in ("flow_runs", "logs"):
        sort = "START_TIME_DESC" if records == "flow_runs" else "TIMESTAMP_DESC"
        text = configured.post(f"{records}/filter", json={"sort": sort}).text
        assert "row 18: pupil_id is a duplicate of row 2" in text
        assert "kid0000" not in text


def test_no_plan_exits_3_through_prefect_too(town, configured):
    town.fill()
    town.fleet[0]["count"] = 1
    town.write()
    result = plan(town)
    assert result.exit_code == 3
    assert result.stderr.splitlines()[-1].startswith("No plan is possible: the fleet is too small")


def test_a_server_that_does_not_answer(town, dead_address):
    town.fill()
    town.write()
    with launch.temporary_settings({launch.PREFECT_API_URL: f"{dead_address}/api"}):
        result = plan(town)
    assert result.exit_code == 1
    assert "--direct" in result.stderr


def test_the_deployment_names_the_flow():
    from prefect.flows import load_flow_from_entrypoint

    [deployment] = yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]
    assert load_flow_from_entrypoint(deployment["entrypoint"]).name == "plan-term"
