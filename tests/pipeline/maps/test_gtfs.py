import zipfile
from dataclasses import replace

import gtfs_guru
import pytest
import shapely

from pipeline.documents import gtfs, maps
from tests.pipeline.maps.plans import DATES, NAMES, read_feed, two_schools


def errors(path):
    return [notice.code for notice in gtfs_guru.validate(str(path), date="2027-01-07").errors()]


def test_the_validator_finds_no_error_and_would_find_one(district, odd, tmp_path):
    assert errors(district.folder / "gtfs.zip") == errors(odd.folder / "gtfs.zip") == []
    with (
        zipfile.ZipFile(district.folder / "gtfs.zip") as sound,
        zipfile.ZipFile(tmp_path / "broken.zip", "w") as broken,
    ):
        for name in sound.namelist():
            text = sound.read(name)
            broken.writestr(name, text.replace(b"\nA,", b"\nZ,") if name == "stops.txt" else text)
    assert "foreign_key_violation" in errors(tmp_path / "broken.zip")


def test_the_feed_is_the_published_timetable(district):
    feed = read_feed(district.folder / "gtfs.zip")
    ours = feed["stop_times"][["trip_id", "stop_id", "arrival_time", "departure_time"]]
    published = district.timetable[["route_id", "stop_id", "arrival", "departure"]]
    assert ours.to_numpy().tolist() == published.to_numpy().tolist()
    blocks = dict(feed["trips"][["trip_id", "block_id"]].to_numpy())
    assert blocks == dict(district.duties[["route_id", "bus_id"]].to_numpy())
    assert len(set(blocks.values())) < len(blocks) / 2
    for route in district.routes.itertuples():
        points = feed["shapes"].query("shape_id == @route.route_id")
        line = shapely.LineString(points[["shape_pt_lon", "shape_pt_lat"]].astype(float))
        assert line.equals_exact(route.geometry, 1e-6)


@pytest.mark.parametrize("start", ["first_stop", "school", "depot"])
def test_pupils_get_on_and_off_only_where_they_should(tmp_path, start):
    town = two_schools(tmp_path)
    town.policy["route_start"] = start
    if start == "depot":
        town.policy["depot"] = {"lat": 50.0, "lon": 10.01}
    feed = town.plan().folder / "gtfs.zip"
    assert errors(feed) == []
    for trip_id, calls in read_feed(feed)["stop_times"].groupby("trip_id"):
        found = list(calls["pickup_type"] + calls["drop_off_type"])
        beyond = [] if start == "first_stop" else ["11"]
        stops = len(calls) - 1 - len(beyond)
        if "-am-" in trip_id:
            assert found == [*beyond, *["01"] * stops, "10"]
        else:
            assert found == ["01", *["10"] * stops, *beyond]


def test_buses_run_on_school_days_only(tmp_path):
    town = two_schools(tmp_path)
    town.tables["calendar"] = {"holidays": ["2027-01-13"]}
    town.tables["map"] = {"agency_name": "Kunsill", "route_type": 712}
    path = town.plan().folder / "gtfs.zip"
    feed = read_feed(path)
    days = [7, 8, 11, 12, 14, 15, 18, 19]
    assert list(feed["calendar_dates"]["date"]) == [f"202701{day:02d}" for day in days]
    assert list(feed["agency"].iloc[0, [1, 3]]) == ["Kunsill", "Europe/Malta"]
    assert set(feed["routes"]["route_type"]) == {"712"}
    assert errors(path) == []


def test_names_come_out_as_they_went_in(odd):
    feed = read_feed(odd.folder / "gtfs.zip")
    assert set(feed["stops"]["stop_name"]) == set(NAMES)
    assert set(feed["trips"]["trip_headsign"]) == {NAMES[2], NAMES[4], ""}


def test_characters_that_gtfs_forbids_are_replaced(district, tmp_path):
    tables = district.source.public
    stops = [stop | {"name": " Triq\r\nil-\ufffdKbira\t"} for stop in tables.stops]
    routes = [route | {"bus_id": "big\n" + route["bus_id"]} for route in tables.routes]
    source = replace(district.source, public=replace(tables, stops=stops, routes=routes))
    gtfs.write(tmp_path / "gtfs.zip", source)
    assert errors(tmp_path / "gtfs.zip") == []
    stop = read_feed(tmp_path / "gtfs.zip")["stops"].set_index("stop_id").loc["A"]
    assert stop.stop_name == "Triq il- Kbira"


def test_a_proposed_stop_says_so(proposing):
    stops = read_feed(proposing.folder / "gtfs.zip")["stops"]
    marked = stops["stop_id"][stops["stop_desc"].str.contains("not yet approved")]
    assert list(marked) == list(proposing.stops.query("needs_approval").index) != []


@pytest.mark.parametrize(
    ("top", "why"),
    [
        ("", "no first_day or last_day or timezone"),
        (DATES.partition("timezone")[0], "gives no timezone; add it"),
        (DATES.replace("07", "09", 1).replace("19", "10"), "no school day"),
    ],
)
def test_without_a_calendar_there_is_a_reason_and_no_feed(tmp_path, top, why):
    town = two_schools(tmp_path)
    town.top = 'term = "test"\n' + top
    plan = town.plan()
    assert "gtfs.zip" not in plan.manifest["files"]
    [warning] = maps.warnings(plan.source.settings)
    assert why in warning


def test_without_routes_there_is_a_reason_and_no_feed(no_routes):
    assert "gtfs.zip" not in no_routes.manifest["files"]
    assert maps.warnings(no_routes.source.settings) == []
    assert "no routes" in maps.warnings(no_routes.source.settings, has_routes=False)[0]
