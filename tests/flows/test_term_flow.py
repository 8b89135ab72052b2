"""The flow on real Prefect servers, and downloads from a stand-in for Overpass."""

import json
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from flows import launch, term_flow
from pipeline import InputError, runner
from pipeline.publish import folder
from pipeline.term import run_term
from tests.flows.command import plan
from tests.servers import ROOT
from tests.town import read_plan


def test_a_first_run_starts_and_stops_the_embedded_server_quietly(town, dead_address, monkeypatch):
    town.fill()
    monkeypatch.setenv("PREFECT_HOME", str(town.folder / "prefect"))
    monkeypatch.setenv("SCHOOLRUN_CACHE_DIR", str(town.folder / "cache"))
    monkeypatch.setenv("http_proxy", dead_address)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    command = [sys.executable, "-c", "from flows.cli import app; app()", "plan", town.write()]
    ran = subprocess.run([*command, "--out", town.out], capture_output=True, text=True, cwd=ROOT)
    assert ran.returncode == 0, ran.stderr
    assert [line for line in ran.stderr.splitlines() if not line.endswith(" ...")] == []

    with closing(sqlite3.connect(town.folder / "prefect" / "prefect.db")) as database:
        tasks = dict(database.execute("select name, state_type from task_run"))
        [(artifact,)] = database.execute("select data from artifact")
        everything = "\n".join(database.iterdump())
    assert {"Measure oak", "Route oak, morning", "Publish"} <= set(tasks)
    assert set(tasks.values()) == {"COMPLETED"}
    assert "| oak | 16 | 16 | 0 | 0 | 2/2 |" in artifact
    assert "kid0" not in everything

    through_prefect = read_plan(town.out).manifest["files"]
    assert town.plan().manifest["files"] == through_prefect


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


def recently_told(server):
    sorts = {"flow_runs": "START_TIME_DESC", "logs": "TIMESTAMP_DESC"}
    return [server.post(f"{kind}/filter", json={"sort": sort}).text for kind, sort in sorts.items()]


def test_prefect_learns_the_cause_of_a_failure_but_not_the_pupil(town, configured):
    town.fill()
    town.pupils.append(town.pupils[0])
    town.write()
    result = plan(town)
    assert result.exit_code == 2
    assert "pupil_id 'kid0000' is a duplicate" in result.stderr
    for text in recently_told(configured):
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


def test_an_unforeseen_error_shows_its_place_in_prefect_and_its_words_here(
    town, configured, monkeypatch
):
    def look_up_a_pupil(*_):
        return {}[town.pupils[0][0]]

    town.fill()
    town.write()
    monkeypatch.setattr(folder, "_stage", look_up_a_pupil)
    with pytest.raises(KeyError, match="kid0000"):
        plan(town)
    told = recently_told(configured)
    assert all("KeyError in look_up_a_pupil" in text for text in told)
    assert not any("kid0000" in text for text in told)


def test_scheduled_runs_leave_a_plan_alone_unless_it_needs_repair(town, configured, monkeypatch):
    def outcome(flow):
        return flow(town.write(), town.out, return_state=True).name

    def spy(plan_file, out, overrides, runner):
        repaired.append(overrides.previous)
        return run_term(plan_file, out, overrides, runner)

    repaired = []
    monkeypatch.setattr(term_flow, "run_term", spy)
    town.fill()
    town.plan()
    assert outcome(term_flow.replan_term_flow) == "Unchanged"
    town.live(1371, 17)
    assert outcome(term_flow.plan_new_term_flow) == "AlreadyPlanned"
    assert repaired == []
    assert outcome(term_flow.replan_term_flow) == "Completed"
    assert outcome(term_flow.replan_term_flow) == "Unchanged"
    assert repaired == [town.out]
    with pytest.raises(InputError, match="set SCHOOLRUN_PLAN_FILE and SCHOOLRUN_OUT"):
        term_flow.replan_term_flow("", "")
