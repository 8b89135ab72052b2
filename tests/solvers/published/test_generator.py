import numpy as np
import pytest
import typer
from scipy.stats import kstest
from typer.testing import CliRunner

from flows.generate_command import generate
from solvers import read_instance, solve


def command(*arguments):
    app = typer.Typer()
    app.command()(generate)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_points_follow_the_papers_recipe(tmp_path):
    out = tmp_path / "made.xpress"
    command("--out", out, "--stops", 80, "--pupils-per-stop", 10, "--school", 3, 4)
    assert out.read_text().splitlines()[:2] == ["80 800 80 25 10.0", "3.0 4.0"]
    points = np.loadtxt(out, skiprows=2)
    stops, homes = points[:80], points[80:]
    across, up = (homes - stops.repeat(10, axis=0)).T
    samples = {
        (10, 80): stops.ravel(),
        (0, 10): np.hypot(across, up),
        (-np.pi, 2 * np.pi): np.arctan2(up, across),
    }
    for (least, width), sample in samples.items():
        assert least <= sample.min() <= sample.max() <= least + width
        assert kstest(sample, "uniform", (least, width)).pvalue > 0.01


@pytest.mark.parametrize("max_walk", [0, 0.0001, 50])
def test_what_is_written_can_be_solved_and_repeated(tmp_path, max_walk):
    files = [tmp_path / f"{name}.xpress" for name in "abc"]
    for out, seed in zip(files, (1, 1, 2), strict=True):
        result = command("--out", out, "--stops", 6, "--max-walk", max_walk, "--seed", seed)
        assert result.exit_code == 0
    assert files[0].read_text() == files[1].read_text() != files[2].read_text()
    routes = solve(read_instance(files[0]), "grasp-vnd").solution.routes
    assert sum(route.load for route in routes) == 30


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--stops", 0], "stops must be"),
        (["--stops", 10_000, "--pupils-per-stop", 6], "at most 50,000 pupils"),
        (["--seats", 4], "must fit in one bus"),
        (["--max-walk", 51], "half of the size"),
        (["--size", "nan"], "the size must"),
        (["--school", "inf", 0], "must be numbers"),
        (["--seed", -1], "seed"),
        (["--out", "made.txt"], "must end in .xpress"),
    ],
)
def test_senseless_requests_are_refused(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    result = command("--out", "made.xpress", *arguments)
    assert result.exit_code == 2
    assert cause in result.output
    assert not list(tmp_path.iterdir())
