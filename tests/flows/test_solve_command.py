import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flows.cli import app
from solvers.engine import driver
from tests.solvers.test_formats import PLANAR

BENCH = Path(__file__).parents[3] / "shared" / "bench"


def solve(instance, out, *options):
    return CliRunner().invoke(app, ["solve", str(instance), "--out", str(out), *options])


def instance_with(folder, **changes):
    (folder / "case.json").write_text(json.dumps(PLANAR | changes))
    return folder / "case.json"


def test_a_solution_is_written_in_the_checkers_format(tmp_path):
    result = solve(instance_with(tmp_path), tmp_path / "new" / "out.json")
    assert result.exit_code == 0
    assert "Buses: 1; cost: 37.00" in result.output
    (route,) = json.loads((tmp_path / "new" / "out.json").read_text())["routes"]
    assert route["seats"] == 3
    assert route["visits"] == [{"stop": 2, "board": [[1, 1]]}, {"stop": 1, "board": [[0, 2]]}]


@pytest.mark.parametrize(
    ("changes", "options", "code", "message"),
    [
        ({"max_walk": 0.5}, [], 3, "No plan is possible: home 0 cannot be served"),
        (
            {
                "stops": [[1, 0], [2, 0], [3, 0]],
                "homes": [[1, 0, 2], [2, 0, 2], [3, 0, 2]],
                "max_walk": 0,
                "fleet": [{"seats": 3, "count": 2}],
            },
            ["--iterations", "500"],
            3,
            "The search found no plan, though one may exist",
        ),
        ({"speed": 0}, [], 2, "case.json: speed"),
        ({}, ["--solver", "best"], 2, "no solver 'best'"),
        ({}, ["--time-limit", "-1"], 2, "time limit"),
    ],
)
def test_a_failure_has_its_exit_code_and_keeps_the_old_file(
    tmp_path, changes, options, code, message
):
    out = tmp_path / "out.json"
    out.write_text("earlier")
    result = solve(instance_with(tmp_path, **changes), out, *options)
    assert (result.exit_code, out.read_text()) == (code, "earlier")
    assert message in result.output


def test_slips_in_file_names_are_refused(tmp_path):
    instance = instance_with(tmp_path)
    for read, write, message in [
        (tmp_path / "gone.bus", tmp_path / "out.json", "No such file"),
        (tmp_path / "case.txt", tmp_path / "out.json", "must end in"),
        (instance, instance, "overwrite the instance"),
        (instance, tmp_path, "is a folder"),
        (instance, instance / "out.json", "cannot be written"),
    ]:
        result = solve(read, write)
        assert result.exit_code == 2
        assert message in result.output


def test_ctrl_c_writes_the_best_solution_so_far(tmp_path, monkeypatch):
    perform = driver.perform

    def perform_after_ctrl_c(run, share, chain):
        os.kill(os.getpid(), signal.SIGINT)
        assert share.stop.wait(60)
        return perform(run, share, chain)

    monkeypatch.setattr(driver, "perform", perform_after_ctrl_c)
    options = ["--time-limit", "3600", "--threads", "1"]
    result = solve(instance_with(tmp_path), tmp_path / "out.json", *options)
    assert result.exit_code == 0
    assert "best solution so far" in result.output
    assert json.loads((tmp_path / "out.json").read_text())["routes"]


@pytest.mark.skipif(not BENCH.exists(), reason="the published instances are not here")
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("malta/Mgarr.bus", 5168),
        ("schittekat/inst53-2s20-100-c25-w20.xpress", 245.17),
        ("hou/C06-limited.json", 18776.70),
        ("walk/R100-25-5.json", 22.29),
    ],
)
def test_published_values_are_reached_and_pass_the_independent_checker(tmp_path, name, published):
    out = tmp_path / "out.json"
    assert solve(BENCH / name, out, "--iterations", "300000").exit_code == 0
    verdict = subprocess.check_output([sys.executable, BENCH / "check.py", BENCH / name, out])
    assert json.loads(verdict)["value"] == pytest.approx(published, abs=0.01)
