import traceback

import numpy as np
import pytest

from pipeline.errors import DownloadError, InputError
from pipeline.osrm import client
from pipeline.settings import load_settings
from tests.pipeline.osrm.stand_in import Router, serving
from tests.pipeline.safety.risky_town import RiskyTown, degrees, line, warned

BLOCKS = [
    block
    for along in range(0, 2400, 300)
    for across in range(0, 2401, 300)
    for block in (
        ((along, across), (along + 300, across)),
        ((across, along), (across, along + 300)),
    )
]


def without(*missing):
    return Router([block for block in BLOCKS if block not in missing])


@pytest.fixture
def server(monkeypatch, empty_cache):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(client, "RETRY_AFTER_S", (0, 0, 0))
    with serving(BLOCKS) as running:
        yield running


@pytest.fixture
def town(tmp_path, server):
    town = RiskyTown(tmp_path)
    town.osrm = town.tables["osrm"] = {"url": server.url}
    return town


def test_a_plan_takes_its_times_and_lines_from_the_server_and_then_from_the_cache(town, server):
    server.router = without(((600, 0), (900, 0)))
    town.osrm["time_factor"] = 1.5
    town.live(1360, 12)
    plan = town.plan()
    assert plan.routes.distance_m.tolist() == [1800, 1800]
    assert plan.timetable.drive_s.tolist() == [0, 270, 0, 270]
    server.paths.clear()
    assert town.plan().timetable.equals(plan.timetable)
    assert len(server.paths) == 1

    server.router = Router(BLOCKS)
    assert town.plan().routes.distance_m.tolist() == [1200, 1200]


def test_kerb_sides_hold_by_bearings(town):
    town.stops, town.safety["kerb_side"] = {"A": (1350, 305)}, "left"
    town.schools["oak"] = (150, 300, "08:30", "15:00")
    town.live(1360, 312)
    plan = town.plan()
    assert plan.routes.distance_m.tolist() == [2100, 1200]
    town.audit(plan)


@pytest.mark.parametrize("size", [3, 7])
def test_blocks_within_the_limit_give_the_same_matrix_and_line(town, server, size):
    def measure():
        roads = town.open().roads
        places = roads.snap(degrees(*town.stops.values()))
        calls = [0, 3, 4, 7, 1, 2, 5, 6]
        return *roads.matrix(places, places.take(calls[:5])), roads.line(places, calls)

    town.tables["osrm"] = town.osrm | {"profile": "bus"}
    whole = measure()
    town.tables["osrm"] = town.osrm | {"max_table_size": size}
    server.max_table_size = size
    for ours, expected in zip(measure(), whole, strict=True):
        np.testing.assert_array_equal(ours, expected)
    assert whole[1][0, :2].tolist() == pytest.approx([0, 1800], abs=0.2)


def test_places_that_the_server_lacks_or_cannot_reach_are_never_timed(town, server):
    server.router = without(((1200, 0), (1500, 0)), ((0, 1500), (0, 1800)), ((0, 1800), (0, 2100)))
    district = town.district()
    assert [stop.stop_id for stop in district.stops] == ["B", "C", "D"]
    assert warned(district.warnings, "1 stop on a road that the OSRM server does not drive: A")
    places = town.streets.roads.snap(degrees(*(town.stops[name] for name in "ABC")))
    seconds, _ = town.streets.roads.matrix(places, places)
    assert np.isinf(seconds[:2]).all() and np.isinf(seconds[:, :2]).all()
    assert np.isinf(seconds[2, 4:]).sum() == 1  # nothing leads east out of the dead end
    server.router = without(((0, 0), (300, 0)))
    with pytest.raises(InputError, match="school 'oak' is on a road that the OSRM server does not"):
        town.district()


def test_a_line_that_is_not_the_one_that_was_timed_is_refused(town, server):
    town.live(1360, 12)
    server.router.route = without(((600, 0), (900, 0))).route
    with pytest.raises(InputError, match="route of 1,800 m where its tables gave 1,200 m"):
        town.plan()


def test_a_negative_distance_in_a_table_is_asked_for_again_as_a_route(town, server):
    roads = town.open().roads
    places, table = roads.snap(degrees((150, 0), (1350, 0))), server.router.table
    server.router.table = lambda *request: table(*request) | {"distances": [[-86.8]]}
    drive = roads.matrix(places.take([0]), places.take([2]))
    assert np.ravel(drive) == pytest.approx([120, 1200], abs=0.2)


def test_a_server_of_another_region_is_refused(town, server):
    server.router = Router([((90_000, 0), (90_300, 0))])
    with pytest.raises(InputError, match="another region"):
        town.open()


def test_a_passing_failure_is_retried_and_a_lasting_one_is_told(town, server):
    server.mishaps = [(503, ""), (None, ""), (429, "")]
    town.open()
    assert len(server.paths) == 4
    server.mishaps = [(None, "")] * 4
    with pytest.raises(DownloadError, match="failed 4 times running: the connection") as raised:
        town.open()
    assert "/table/" not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        ((400, {"code": "TooBig"}), "lower osrm.max_table_size"),
        ((414, "too long"), "lower osrm.max_table_size"),
        ((400, {"code": "NoSegment", "message": "10.004,50.001"}), "holds this district's map"),
        ((400, {"code": "Novel"}), "it answered 'Novel'"),
        ((200, {"code": "Ok", "durations": [[0]]}), "OSRM 5.18 or later"),
        ((200, {"code": "Ok", "durations": [[0]], "distances": [[0]]}), "not one of OSRM's"),
        ((200, "<html>"), "not one of OSRM's"),
        ((404, [1]), "not one of OSRM's"),
        ((401, ""), "refused access"),
        ((302, ""), "redirects"),
    ],
)
def test_refusals_are_told_in_a_planners_words(town, server, mishap, words):
    server.mishaps = [mishap]
    with pytest.raises(InputError, match=words) as raised:
        town.open()
    assert len(server.paths) == 1 and "50.0" not in str(raised.value)


def test_settings_that_the_server_would_ignore_are_refused_by_name(town, server):
    town.tables["driving"] = {"height_m": 4.2}
    town.draw("closed_roads", line((0, 0), (300, 0)))
    (town.folder / "times.csv").write_text(
        "from_lat,from_lon,to_lat,to_lon,seconds\n50,10,50,10.01,90"
    )
    town.inputs["observed_times"] = "times.csv"
    with pytest.raises(InputError) as raised:
        town.open()
    for name in ("driving.height_m", "inputs.observed_times", "inputs.closed_roads"):
        assert f"{name} in the plan file cannot be used with [osrm]" in str(raised.value)
    assert not server.paths


@pytest.mark.parametrize(
    "spelling", ["{host}", "http://me:secret@{host}", "http://{host}?key=secret"]
)
def test_an_address_with_no_scheme_or_with_a_secret_is_refused(town, server, spelling):
    town.osrm["url"] = spelling.format(host=server.url.removeprefix("http://"))
    with pytest.raises(InputError, match=r"osrm\.url") as raised:
        load_settings(town.write())
    assert "secret" not in str(raised.value).replace(str(town.folder), "")
