import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from solvers.bikeshare import solving
from solvers.bikeshare.matheuristic import Matheuristic
from solvers.bikeshare.solution import BikeSolution, Found, Visit
from solvers.interruption import interrupted_when
from tests.pipeline.bikeshare.systems import run_bikes
from tests.solvers.bikeshare.cases import HAND_OVER

ROOT = Path(__file__).parents[2]
BENCH = ROOT.parent / "shared" / "bench"


def instance_with(folder, **changes):
    (folder / "case.json").write_text(json.dumps(HAND_OVER | changes))
    return folder / "case.json"


def runs(*timetable):
    return {"train": {"capacity": 2, "runs": list(timetable)}}


@pytest.mark.parametrize("solver", ["matheuristic", "milp"])
def test_the_solution_and_the_trains_saving_are_written(tmp_path, solver):
    out = tmp_path / "new" / "out.json"
    result = run_bikes(instance_with(tmp_path), out, "--solver", solver, "--time-limit", "60")
    assert "The train carries 2 bikes and saves 36.50" in result.output
    written = json.loads(out.read_text())
    assert [(visit["station"], visit["load"]) for visit in written["visits"]] == [(1, 2), (2, -2)]
    assert written["train"] == [
        {"run": 1, "station": 2, "load": 2, "time": 3},
        {"run": 1, "station": 3, "load": -2, "time": 5},
    ]
    assert (written["cost"], written["train_saving"]) == (3.5, 36.5)


@pytest.mark.skipif(not BENCH.is_dir(), reason="needs the published instances")
def test_the_collections_checker_accepts_a_solution(tmp_path):
    instance, out = BENCH / "bikes" / "30-20-10.json", tmp_path / "out.json"
    assert run_bikes(instance, out, "--seed", "3").exit_code == 0
    verdict = subprocess.check_output([sys.executable, BENCH / "check.py", instance, out])
    assert json.loads(verdict)["value"] == pytest.approx(5366.92, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "options", "code", "message"),
    [
        ({"speed": 0}, [], 2, "case.json: speed"),
        ({"capacity": True}, [], 2, "case.json: capacity: should be a number"),
        ({"horizn": 5}, [], 2, "case.json: horizn"),
        ({"stations": [[0, 0, 1, 1, 1], [0, 0, -1, 1, 1]]}, [], 2, "station 2, bikes: "),
        ({"stations": [[0, 0, 1, 1]]}, [], 2, "station 1, high target: "),
        ({"stations": [[0, 0, 1, 3, 2]]}, [], 2, "station 1: its low target, 3, is over"),
        ({"stations": [[0, 0, 5, 1, 2, 4]]}, [], 2, "station 1: 5 bikes do not fit in 4 docks"),
        ({"stations": [[0, 0, 1, 1, 1]] * 2_501}, [], 2, "at most 2500"),
        ({"use": [[1, 7, 1]]}, [], 2, "station 1: its use at time 7 is outside"),
        ({"use": [[0, 1, 1]]}, [], 2, "use 1: there is no station 0"),
        (runs([[1, 3], [2, 3]]), [], 2, "train run 1, call 2: time 3 is not after"),
        (runs([[1, 3], [2, 7]]), [], 2, "train run 1, call 2: time 7 is outside"),
        (runs([[1, 3], [9, 4]]), [], 2, "train run 1, call 2: there is no station 9"),
        (runs([[1, 3], [2, "x"]]), [], 2, "train, run 1, call 2, item 2: "),
        (runs([[1, 3]]), [], 2, "at least two calls"),
        (runs([[1, 3], [2, 4]], [[3, 1], [2, 4]]), [], 2, "also when run 1 calls there"),
        ({"stop_time": 1}, [], 2, "needs a handover_time"),
        ({"horizon": 10**6}, ["--solver", "milp"], 2, "case.json: the MILP would need"),
        ({}, ["--time-limit", "0"], 2, "time limit"),
        ({"use": [[3, 4, -1]]}, [], 3, "possible: station 3 runs out of bikes at time 4, before"),
        ({"use": [[2, 4, -9]]}, [], 3, "may exist: in the best that it found, station 2 runs out"),
        ({"use": [[2, 4, -9]]}, ["--solver", "milp"], 3, "No plan is possible: no route keeps"),
    ],
)
def test_a_failure_has_its_exit_code_and_keeps_the_old_file(
    tmp_path, changes, options, code, message
):
    out = tmp_path / "out.json"
    out.write_text("earlier")
    result = run_bikes(instance_with(tmp_path, **changes), out, *options)
    assert (result.exit_code, out.read_text()) == (code, "earlier")
    assert message in result.output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1: not valid JSON"),
        ("[]", "an instance is a JSON object"),
        ('{"speed": 1, "speed": 2}', "'speed' is given twice"),
        ('{"data": {"stations": []}}', "this looks like a GBFS feed"),
    ],
)
def test_what_is_no_instance_is_refused(tmp_path, text, message):
    (tmp_path / "case.json").write_text(text)
    result = run_bikes(tmp_path / "case.json", tmp_path / "out.json")
    assert result.exit_code == 2
    assert f"case.json: {message}" in result.output


@pytest.mark.parametrize("out", [".", "case.json", "case.json/out.json"])
def test_a_slip_in_the_output_name_is_caught_before_the_search(tmp_path, out):
    result = run_bikes(instance_with(tmp_path), tmp_path / out)
    assert result.exit_code == 2
    assert "Search" not in result.output
    assert json.loads((tmp_path / "case.json").read_text()) == HAND_OVER


def test_ctrl_c_keeps_the_best_so_far(tmp_path, monkeypatch):
    search, searched = Matheuristic.search, []

    def search_until_stopped(self, deadline, most_steps, stop):
        search(self, deadline, most_steps, stop)
        searched.append(True)
        stop.wait(60)

    monkeypatch.setattr(Matheuristic, "search", search_until_stopped)
    instance = instance_with(tmp_path, stations=[[1, 0, 2, 0, 0], [2, 0, 0, 2, 2]], train=None)
    with interrupted_when(lambda: bool(searched)):
        result = run_bikes(instance, tmp_path / "out.json")
    assert "Interrupted: this is the best solution so far" in result.output
    assert (result.exit_code, json.loads((tmp_path / "out.json").read_text())["cost"]) == (0, 2)


def test_a_faulty_solution_is_not_written(tmp_path, monkeypatch):
    faulty = Found(BikeSolution((Visit(1, 1, 2),), (0, 0)))
    monkeypatch.setattr(solving, "_by_matheuristic", lambda *_: (faulty, None))
    result = run_bikes(instance_with(tmp_path), tmp_path / "out.json")
    assert (result.exit_code, (tmp_path / "out.json").exists()) == (1, False)
    assert "the van ends loaded" in result.output


def imports_bikeshare(source):
    nodes = ast.walk(ast.parse(source.read_text(encoding="utf-8")))
    imports = (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom))
    return any("bikeshare" in ast.unparse(node) for node in imports)


def test_only_the_command_imports_the_bicycle_packages():
    importers = [
        source.relative_to(ROOT).as_posix()
        for package in ("flows", "pipeline", "solvers")
        for source in (ROOT / package).rglob("*.py")
        if source.relative_to(ROOT).parts[1] != "bikeshare" and imports_bikeshare(source)
    ]
    assert importers == ["flows/bikes_command.py"]


def test_the_school_bus_commands_do_not_load_them():
    script = "import sys, flows.cli, pipeline.term, solvers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "pipeline.term" in loaded
    assert not [name for name in loaded if "bikeshare" in name]
