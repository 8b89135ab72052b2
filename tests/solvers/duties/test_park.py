import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flows.cli import app

BENCH = Path(__file__).parents[4] / "shared" / "bench"
SCHOOLS = "ID\tX\tY\tAMEARLY\tAMLATE\n1\t0\t0\t700\t730\n2\t8800\t0\t{bell}\t830\n"
STOPS = "ID\tX\tY\tEP_ID\tCOUNT\n11\t0\t880\t1\t10\n21\t8800\t8800\t2\t10\n"


def solve(folder, schools=SCHOOLS, stops=STOPS, bell=800, limit="@2700"):
    (folder / "Schools.txt").write_text(schools.format(bell=bell))
    (folder / "Stops.txt").write_text(stops)
    command = ["solve", f"{folder}{limit}", "--out", str(folder / "out.json"), "--iterations", "99"]
    return CliRunner().invoke(app, command)


@pytest.mark.parametrize(("bell", "buses"), [(719, 1), (718, 2)])
def test_one_bus_serves_both_schools_only_if_there_is_time(tmp_path, bell, buses):
    """600 s to the stop, 45 s there, 300 s to school and 154.4 s to unload: 18.3 minutes."""
    assert solve(tmp_path, bell=bell).exit_code == 0
    assert len(json.loads((tmp_path / "out.json").read_text())["buses"]) == buses


@pytest.mark.parametrize(("limit", "code"), [("@300", 0), ("@299", 3)])
def test_the_first_dwell_is_no_part_of_the_ride(tmp_path, limit, code):
    assert solve(tmp_path, limit=limit).exit_code == code


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limit": ""}, "FOLDER@2700"),
        ({"bell": 775}, "Schools.txt: line 3: the bell time"),
        ({"stops": STOPS.replace("\t2\t", "\t3\t")}, "line 3: Schools.txt has no school 3"),
        ({"stops": STOPS.replace("21", "11")}, "line 3: the id 11 is used twice"),
        ({"stops": STOPS[:-4]}, "line 3: expected 5 values"),
        ({"stops": STOPS.partition("\n")[2]}, "line 1: expected the column names"),
    ],
)
def test_a_faulty_district_is_refused(tmp_path, change, message):
    result = solve(tmp_path, **change)
    assert (result.exit_code, message in result.output) == (2, True)


@pytest.mark.skipif(not BENCH.exists(), reason="needs the published instances")
def test_a_published_district_passes_its_checker_at_the_published_count(tmp_path):
    instance, out = f"{BENCH}/park/RSRB03@2700", tmp_path / "out.json"
    command = ["solve", instance, "--out", str(out), "--iterations", "100000"]
    assert CliRunner().invoke(app, command).exit_code == 0
    verdict = subprocess.check_output([sys.executable, BENCH / "check.py", instance, out])
    assert json.loads(verdict)["buses"] <= 55
