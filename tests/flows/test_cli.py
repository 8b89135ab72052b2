import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from typer.testing import CliRunner

from flows import summary
from flows.cli import app
from pipeline import matrix
from pipeline.shipped import demo_folder, demo_map
from tests.town import lon_lat, read_plan


def schoolrun(*arguments):
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )


def plan(town, *options):
    return schoolrun("plan", town.folder / "plan.toml", "--out", town.out, "--direct", *options)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_the_starter_project_runs_and_is_never_overwritten(tmp_path):
    assert schoolrun("init", tmp_path / "mine").exit_code == 0
    plan_file, out = tmp_path / "mine" / "plan.toml", tmp_path / "out"
    assert (
        schoolrun("plan", plan_file, "--out", out, "--direct", "--iterations", 500).exit_code == 0
    )
    assert set(read_plan(out).pupils.status) == {"bus", "not_eligible"}
    plan_file.write_text("my edits")
    again = schoolrun("init", tmp_path / "mine")
    assert (again.exit_code, plan_file.read_text()) == (2, "my edits")
    assert "this is a file" in schoolrun("init", plan_file).stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "code", "message"),
    [
        ("plan.toml", "pupils.csv", "roll.csv", 2, "roll.csv: file not found"),
        ("plan.toml", "town.osm", "city.osm", 2, "city.osm: file not found"),
        ("plan.toml", "max_walk_m", "max_walk", 2, "policy.max_walk: unknown setting"),
        ("plan.toml", 'stops = "stops.csv"', "", 2, "town.osm: there is no bus stop"),
        ("plan.toml", "seats = 10", "seats = 10\ncount = 1", 3, "the fleet is too small"),
        ("pupils.csv", "school_id", "academy", 2, "pupils.csv: missing column school_id"),
        (
            "pupils.csv",
            "kid0002",
            "kid0001",
            2,
            "row 4: pupil_id 'kid0001' is a duplicate of row 3",
        ),
        ("pupils.csv", ",oak,", ",ash,", 2, "school_id 'ash' is not in schools.csv (on 16 rows)"),
        ("pupils.csv", "lon,lat", "lat,lon", 2, "latitude and longitude look swapped"),
        ("schools.csv", "lon,lat", "lat,lon", 2, "schools.csv, row 2: latitude and longitude"),
        ("schools.csv", "15:00", "3:00", 2, "row 2: end_time is not after start_time"),
        ("stops.csv", ",10.", ",20.", 2, "stops.csv: every position is outside the map"),
        ("stops.csv", "\nA,", "\nschool:oak,", 2, "may not start with school:"),
    ],
)
def test_bad_input_ends_in_one_message(town, file, old, new, code, message):
    town.fill()
    town.write()
    edit(town.folder / file, old, new)
    result = plan(town)
    [line] = [line for line in result.stderr.splitlines() if not line.endswith(" ...")]
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in line
    assert not town.out.exists()


def test_a_cut_off_map(town):
    town.fill()
    town.inputs["osm"] = "cut.osm.pbf"
    town.write()
    (town.folder / "cut.osm.pbf").write_bytes(demo_map().read_bytes()[:90_000])
    result = plan(town)
    assert result.exit_code == 2
    assert "cut.osm.pbf: the map is cut off" in result.stderr


def test_unserved_pupils_have_the_last_word_of_a_successful_run(town):
    town.fill()
    town.live(600, 600, pupils=2)
    town.write()
    result = plan(town, "--seed", 5)
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].startswith("UNSERVED: no bus for 2 pupils")
    assert read_plan(town.out).manifest["seed"] == 5


def test_users_text_stays_text(town):
    name = "[bold]Ħal|<b>*x*</b>[/red]&amp;../`y`"
    town.schools = {name: town.schools["oak"]}
    town.fill(name)
    town.write()
    result = plan(town)
    assert name in result.stdout
    assert name in result.stderr
    tokens = MarkdownIt("js-default").parse(summary.markdown(read_plan(town.out).manifest))
    assert [("text", name)] in (
        [(child.type, child.content) for child in token.children or []] for token in tokens
    )


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_during_a_search(town, empty_cache):
    command = [sys.executable, "-c", "from flows.cli import app; app()", "plan"]
    command += [demo_folder() / "plan.toml", "--out", town.out, "--direct", "--time-limit", "60"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]
    ) as process:
        next(line for line in process.stderr if line.startswith("Route north"))
        process.send_signal(signal.SIGINT)
        said = [line for line in process.stderr if not line.endswith(" ...\n")]
    assert said == ["Interrupted. Nothing half-made was written.\n"]
    assert process.returncode == 130
    assert not town.out.exists()


@pytest.mark.parametrize(("mode", "back_m"), [("drive", 2400), ("walk", 1200)])
def test_matrix(town, mode, back_m, monkeypatch):
    monkeypatch.setattr(matrix, "_PAIRS_PER_BATCH", 6)
    town.one_way_east = {0}
    town.write()
    points, out = town.folder / "points.csv", town.folder / "matrix.parquet"
    places = {"01": (150, 0), "02": (1350, 0), "sea": (0, -3000)}
    rows = ["{},{},{}".format(key, *lon_lat(*at)) for key, at in places.items()]
    points.write_text("\n".join(["id,lon,lat", *rows]))
    options = ["--osm", town.folder / "town.osm", "--from", points, "--mode", mode]
    result = schoolrun("matrix", *options, "--out", out)
    assert "sea (3,000 m)" in result.stdout
    table = pd.read_parquet(out).set_index(["from_id", "to_id"])
    assert (list(table.columns), len(table)) == (["metres", "seconds"], 9)
    assert table.metres.dropna().to_dict() == pytest.approx(
        {("01", "01"): 0, ("01", "02"): 1200, ("02", "01"): back_m, ("02", "02"): 0}, abs=0.5
    )
    assert table.seconds.isna().equals(table.metres.isna())

    schoolrun("matrix", *options, "--to", town.folder / "stops.csv", "--out", out)
    assert pd.read_parquet(out).to_id.tolist() == list("ABCD") * 3
    assert schoolrun("matrix", *options, "--out", points).exit_code == 2
    assert schoolrun("matrix", *options, "--out", out, "--encoding", "morse").exit_code == 2


def test_matrix_fits_observed_times(town):
    town.write()
    observed, out = town.folder / "observed.csv", town.folder / "matrix.parquet"
    rows = [
        "{},{},{},{},".format(*lon_lat(150, north), *lon_lat(east, north)) + str((east - 150) / 3)
        for north in range(0, 2400, 300)
        for east in (1050, 1650, 2250)
    ]
    observed.write_text("\n".join(["from_lon,from_lat,to_lon,to_lat,seconds", *rows]))
    options = ["--osm", town.folder / "town.osm", "--from", town.folder / "stops.csv"]
    result = schoolrun("matrix", *options, "--mode", "drive", "--observed", observed, "--out", out)
    assert "fitted to 24 observed times" in result.stdout
    seconds = pd.read_parquet(out).set_index(["from_id", "to_id"]).seconds
    assert seconds["A", "B"] == pytest.approx(300, rel=0.05)
