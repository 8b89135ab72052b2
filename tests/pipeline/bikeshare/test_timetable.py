"""The published files, read back and held against the feeds and the map."""

import json
from itertools import pairwise

import geopandas as gpd
import pytest
import shapely

from pipeline.bikeshare.settings import read_settings
from pipeline.bikeshare.van_map import for_a_van
from pipeline.geography import WGS84
from pipeline.network import Roads
from pipeline.streets import Map
from tests.pipeline.bikeshare.systems import Example, run_bikes
from tests.pipeline.network.maps import DETOUR_M, DIRECT_M, EAST, PLAIN, WEST, bypass


def seconds(clock):
    hours, minutes, rest = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + rest


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    example = Example(tmp_path_factory.mktemp("bikes"))
    result = run_bikes("demo:kotka", example.out, "--iterations", "8000")
    assert result.exit_code == 0
    example.output = result.output
    return example


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path)


def test_the_times_add_up_within_the_shift(planned):
    stops = list(planned.layer("timetable").itertuples())
    assert (stops[0].name, stops[0].departure, stops[-1].name) == ("Depot", "05:00:00", "Depot")
    assert len(stops) > 6
    assert stops[-1].arrival <= "06:15:00"
    for before, stop in pairwise(stops):
        assert seconds(stop.arrival) == seconds(before.departure) + stop.drive_s
        assert stop.on_board == before.on_board + stop.load
        assert 0 <= stop.on_board <= 10
    for stop in stops[1:-1]:
        assert seconds(stop.arrival) <= seconds(stop.work_starts) == seconds(stop.departure) - 300


def test_the_route_is_one_line_that_the_van_can_drive_in_its_times(planned):
    legs, stops = planned.layer("route"), planned.layer("timetable")
    for leg, stop in zip(legs.itertuples(), stops.geometry[1:], strict=True):
        assert WGS84.geometry_length(leg.geometry) == pytest.approx(leg.drive_m, abs=2)
        assert 5 < 3.6 * leg.drive_m / leg.drive_s < 50
        assert WGS84.inv(*leg.geometry.coords[-1], stop.x, stop.y)[2] < 100
    for leg, following in pairwise(legs.geometry):
        assert leg.coords[-1] == following.coords[0]
        assert leg.coords[-2] != following.coords[1]  # it does not turn round at the stop
    cost = json.loads(planned.out.read_text())["drive_cost"]
    assert cost == pytest.approx(legs.drive_m.sum() / 1000, abs=0.01)


def test_replaying_the_loads_keeps_every_station_within_its_docks(planned):
    status = planned.feed("status")["data"]["stations"]
    bikes = {entry["station_id"]: entry["num_vehicles_available"] for entry in status}
    docks = {e["station_id"]: bikes[e["station_id"]] + e["num_docks_available"] for e in status}
    van = planned.layer("timetable")[1:-1].rename(columns={"work_starts": "time"})
    moves = [
        (row.time, row.station_id, row.load, row.station_bikes)
        for layer in (van, planned.layer("train"))
        for row in layer.itertuples()
    ]
    rentals = [(time, "market", 1, None) for time in ("05:30:00", "06:00:00")]
    for _, station, load, after in sorted(moves + rentals, key=lambda move: move[0]):
        bikes[station] -= load
        assert 0 <= bikes[station] <= docks[station]
        assert after in (None, bikes[station])
    stations = planned.layer("stations").query("status != 'left_out'")
    assert stations.bikes_at_end.tolist() == [bikes[station] for station in stations.station_id]


def test_the_trains_saving_is_reported(planned):
    written = json.loads(planned.out.read_text())
    saving = written["without_train"]["cost"] - written["cost"]
    assert saving > 10
    assert f"saves {saving:.2f}" in planned.output


@pytest.mark.parametrize("layer", ["timetable", "route", "train", "stations"])
def test_geojson_holds_what_parquet_does(planned, layer):
    features, table = (
        gpd.read_file(planned.out.with_suffix(f".{layer}.geojson")),
        planned.layer(layer),
    )
    assert list(features.columns) == list(table.columns)
    assert shapely.equals_exact(features.geometry, table.geometry, 1e-9).all()


def test_every_station_that_is_left_out_is_reported(example):
    example.change("information", "hill", lat=60.5400, lon=26.9300)
    example.change("status", "pond", station_id="[red]ghost\x1b")
    example.change("status", "centre", is_returning=False)
    result = example.run()
    stations = example.layer("stations")
    reasons = dict(stations.query("status == 'left_out'")[["station_id", "reason"]].values)
    assert "m from where the van can stop" in reasons.pop("hill")
    assert reasons == {
        "centre": "it is closed to returns",
        "pond": "it is not in station_status",
        "beach": "it is not installed",
        "[red]ghost\x1b": "it is not in station_information",
    }
    assert (result.exit_code, len(stations)) == (0, 15)
    assert "LEFT OUT: 5 stations" in result.output
    assert "[red]ghost\\x1b: it is not" in result.output
    assert "The train moves no bikes at these" in result.output
    written = json.loads(example.out.read_text())
    listed = [entry["station_id"] for entry in example.feed("information")["data"]["stations"]]
    assert len(written["left_out"]) == 5
    assert {listed[visit["station"] - 1] for visit in written["visits"]} == set(
        example.layer("timetable").station_id.dropna()
    )


def test_a_shift_may_run_over_midnight(example):
    for old, new in (("05:00", "23:45"), ("06:15", "01:00"), ("05:2", "00:0"), ("05:5", "00:3")):
        example.replace("bikes.toml", f'"{old}', f'"{new}')
    assert example.run().exit_code == 0
    stops = example.layer("timetable")[1:]
    assert [(seconds("23:45:00") + s) % 86_400 for s in stops.elapsed_s] == [
        *map(seconds, stops.arrival)
    ]
    assert stops.arrival.iloc[-1].startswith(("00:", "01:00:00"))


def test_a_shift_too_short_for_any_stop_gives_empty_tables(example):
    text = example.settings.read_text().partition("[train]")[0]
    example.settings.write_text(text.replace('"06:15"', '"05:04"'))
    assert "The van moves 0 bikes in 0 stops" in example.run().output
    assert [len(example.layer(name)) for name in ("timetable", "route", "train")] == [0, 0, 0]
    assert example.layer("timetable").load.dtype == "Int64"


def test_use_that_no_van_can_keep_up_with_is_impossible(example):
    example.replace("targets.csv", "school,6,10,", "school,6,10,-120")
    result = example.run()
    assert result.exit_code == 3
    assert "Invented School Gate (school) runs out of bikes at 05:00:30" in result.output


@pytest.mark.parametrize(
    "sketch",
    [
        bypass("access=no bus=yes"),
        bypass("highway=busway"),
        bypass("motorcar=no motor_vehicle=yes"),
        bypass("oneway=-1 oneway:bus=no"),
        bypass("oneway=-1 busway=opposite_lane"),
        bypass().tag("m", "barrier=bus_trap"),
        bypass().restrict("ab", "b", "bmc", "restriction=no_straight_on except=psv"),
        bypass().restrict("ab", "b", "bmc", "restriction:motorcar=no_straight_on"),
    ],
)
def test_the_van_keeps_out_of_ways_for_buses(sketch):
    assert van_drive_m(sketch) == DETOUR_M


@pytest.mark.parametrize("tags", ["bus=no", "maxweight=7.5", "maxheight=3"])
def test_the_van_goes_where_a_bus_may_not(example, tags):
    van = read_settings(example.settings).driving.vehicle._asdict()
    assert (van_drive_m(bypass(tags), **van), bypass(tags).drive_m(WEST, EAST)) == (
        DIRECT_M,
        DETOUR_M,
    )


def van_drive_m(sketch, **vehicle):
    roads = Roads(for_a_van(Map(sketch.network(), "")).network, PLAIN.model_copy(update=vehicle))
    return round(roads.point_matrix(sketch.points(WEST), sketch.points(EAST))[1].item())
