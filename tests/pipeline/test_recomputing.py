"""Which cache entries a change to the inputs computes again."""

import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

A_SCHOOL = {"homes": 1, "walks": 1, "drives": 1, "routes": 2, "duties": 1, "empty_running": 1}


@pytest.fixture
def two_schools(town):
    """Oak's pupils live by stops A and B, and Elm's by C and D."""
    town.schools["elm"] = (1200, 900, "09:00", "15:30")
    town.stops["E"] = (2400, 1050)
    for stop, school in zip("ABCD", ["oak", "oak", "elm", "elm"], strict=True):
        east, north = town.stops[stop]
        town.live(east + 40, north + 10, 2, school)
    return town


@pytest.fixture
def computed(two_schools, empty_cache):
    """Plans the term again, and counts the entries that this adds, by kind."""

    def plan():
        before = set(empty_cache.glob("*/*.npz"))
        two_schools.plan()
        return Counter(entry.parent.name for entry in set(empty_cache.glob("*/*.npz")) - before)

    assert plan() >= Counter(A_SCHOOL) + Counter(A_SCHOOL | {"duties": 0, "empty_running": 0})
    return plan


def test_the_same_inputs_in_another_order_compute_nothing(two_schools, computed):
    two_schools.pupils.reverse()
    assert computed() == {}


def test_a_joiner_at_a_new_stop_computes_only_their_own_school(two_schools, computed):
    two_schools.live(2390, 1000, school="elm")
    assert computed() == A_SCHOOL


def test_a_joiner_at_a_stop_in_use_needs_no_new_drives(two_schools, computed):
    two_schools.live(1300, 10, school="oak")
    assert computed() == {"homes": 1, "walks": 1, "routes": 2, "duties": 1}


def test_closing_a_stop_that_is_near_nobody_leaves_every_school_alone(two_schools, computed):
    del two_schools.stops["E"]
    assert computed() == {"sites": 1}


def test_a_cached_plan_equals_a_fresh_one(two_schools, computed, empty_cache):
    two_schools.live(2390, 1000, school="elm")
    warm = two_schools.plan()
    shutil.rmtree(empty_cache)
    cold = two_schools.plan()
    for table in ("pupils", "rides", "timetable", "routes", "stops"):
        assert getattr(warm, table).equals(getattr(cold, table))


def test_cached_streets_import_nothing_that_only_building_them_needs(two_schools, computed):
    script = (
        "import sys, pathlib; from pipeline import network, streets\n"
        "street_map = streets.read_map(pathlib.Path(sys.argv[1]))\n"
        "streets.time_streets(street_map, network.BusProfile(), None)\n"
        "print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, two_schools.folder / "town.osm"]
    loaded = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True).split()
    assert "numba" in loaded
    assert not {"scipy.optimize", "scipy.sparse.csgraph", "pandas", "osmnx"} & set(loaded)
