import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import InstanceError, Problem, read_instance

BUS = """3,2,3,K,1,1,notes
s,35.9,14.4,Skola
s,35.8,14.4,Ħal Għaxaq, , .
s,35.7,14.4,Second
a,35.8,14.5,2,Home
a,35.7,14.5,1,Home
d,0,1,1.0,100
d,0,2,2.0,200
d,1,0,1.1,110
d,1,2,0.5,50
d,2,0,2.2,220
d,2,1,0.6,60
w,0,1,0.3,200
w,0,2,0.7,500
w,1,2,0.1,70
"""
XPRESS = "2 3 2 25 5\n0 0\n3 4\n6 8\n3 9\n6 7\n0 1\n"
PLANAR = {
    "metric": "manhattan", "speed": 2, "school": [0, 0], "start": [9, 9],
    "stops": [[3, 4], [6, 8]], "homes": [[3, 5, 2], [6, 8, 1]], "max_walk": 1, "dwell": [19, 2.6],
    "max_ride": 60, "max_route_length": None, "objective": "cost", "split_stops": False,
    "fleet": [{"seats": 3, "fixed_cost": 10, "cost_per_distance": 1.5, "count": None}],
}  # fmt: skip
SAMPLES = {"a.bus": BUS, "a.xpress": XPRESS, "a.json": json.dumps(PLANAR, indent=1)}


def read(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding, errors="replace"))
    return read_instance(folder / name)


def walks_of(problem):
    walks = problem.walks
    return sorted(zip(walks.home, walks.stop, walks.distance, strict=True))


def test_a_bus_file_keeps_its_directions_and_units(tmp_path):
    problem = read(tmp_path, "a.bus", BUS)
    assert problem.travel_s.tolist() == [[0, 100, 200], [110, 0, 50], [220, 60, 0]]
    assert problem.distance[2, 1] == 0.6
    assert problem.pupils.tolist() == [2, 1]
    assert walks_of(problem) == [(0, 1, 0.3), (0, 2, 0.7), (1, 2, 0.1)]
    assert (problem.allocation, problem.start, problem.max_ride_s) == ("nearest", None, 2700)


def test_an_xpress_file_allows_a_walk_of_exactly_the_limit(tmp_path):
    problem = read(tmp_path, "a.xpress", XPRESS)
    assert problem.distance[0].tolist() == [0, 5, 10]
    assert (0, 1, 5) in walks_of(problem)
    assert (problem.allocation, problem.start, problem.share_stops) == ("any", 0, False)


def test_a_json_depot_becomes_a_place_that_is_no_stop(tmp_path):
    problem = read(tmp_path, "a.json", SAMPLES["a.json"])
    assert problem.travel_s[problem.start].tolist() == [9, 5.5, 2, 0]
    assert walks_of(problem) == [(0, 1, 1), (1, 2, 0)]


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", " \n\n"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name, encoding, newline):
    clean = read(tmp_path, name, SAMPLES[name])
    saved = read(tmp_path, name.upper(), SAMPLES[name].replace("\n", newline), encoding)
    assert np.array_equal(saved.travel_s, clean.travel_s)
    assert walks_of(saved) == walks_of(clean)


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("a.bus", "d,1,2,0.5,50\n", "", "calls for 6 drives, but the file has 5"),
        ("a.bus", "w,1,2,0.1,70\n", "", "calls for 3 walks, but the file has 2"),
        ("a.bus", "0.5,50", "0.5,soon", "line 10: the time, 'soon', is not a number"),
        ("a.bus", "0.5,50", "0.5,-50", "line 10: the time, -50, is under 0"),
        ("a.bus", "0.5,50", "0,5,50", "line 10: .* 6 values"),
        ("a.bus", "0.1,70", "0,1,70", "line 15: .* 6 values"),
        ("a.bus", "d,2,1", "d,1,2", "line 12: a second, different drive"),
        ("a.bus", "w,1,2", "w,2,2", "line 15: the home, 2, must be"),
        ("a.bus", "14.5,2", "14.5,0", "line 5: the pupil count"),
        ("a.bus", "3,2,3", "99999,2,3", "line 1: the stop count"),
        ("a.bus", BUS, "\n", "empty"),
        ("a.xpress", "0 1\n", "", "has 5 points"),
        ("a.xpress", "3 4", "3,5 4", "line 3: the x, '3,5', is not a number"),
        ("a.xpress", "3 4", "3 nan", "line 3: the y"),
        ("a.json", '"max_ride"', '"max_rides"', "max_rides: Extra inputs"),
        ("a.json", '"max_walk": 1', '"max_walk": 1, "max_walk": 2', "given twice"),
        ("a.json", '"max_walk": 1', '"max_walk": NaN', "max_walk: .* finite"),
        ("a.json", '"seats": 3', '"seats": 0', "fleet.0.seats"),
        ("a.json", '"speed": 2,', '"speed": 2', "line 4: not valid JSON"),
    ],
)
def test_a_fault_is_reported_with_its_file_line_and_cause(tmp_path, name, old, new, complaint):
    assert old in SAMPLES[name]
    with pytest.raises(InstanceError, match=f"{name}: .*{complaint}"):
        read(tmp_path, name, SAMPLES[name].replace(old, new))


@given(
    st.sampled_from(sorted(SAMPLES)), st.integers(0, 400), st.integers(0, 9), st.text(max_size=4)
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(
    tmp_path_factory, name, at, length, junk
):
    text = SAMPLES[name]
    at %= len(text)
    try:
        problem = read(tmp_path_factory.getbasetemp(), name, text[:at] + junk + text[at + length :])
    except InstanceError as error:
        assert name in str(error)
    else:
        assert isinstance(problem, Problem)
