from datetime import UTC, datetime

import pytest

from pipeline.bikeshare.settings import read_settings
from pipeline.bikeshare.stations import survey
from tests.pipeline.bikeshare.systems import Example


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path)


def surveyed(example):
    return survey(read_settings(example.settings))


def site(example, station_id):
    return next(site for site in surveyed(example).sites if site.station_id == station_id)


@pytest.mark.parametrize("version", [None, "1.1", "2.3"])
def test_older_versions_read_the_same(example, version):
    expected = surveyed(example)
    flag = bool if version == "2.3" else int
    information, status = example.feed("information"), example.feed("status")
    for entry in information["data"]["stations"]:
        entry["name"] = entry["name"][0]["text"]
    for entry in status["data"]["stations"]:
        for name in list(entry):
            value = entry.pop(name)
            entry[name.replace("vehicles", "bikes")] = flag(value) if name[:3] == "is_" else value
        entry["last_reported"] = 1_809_309_240
    for kind, feed in (("information", information), ("status", status)):
        header = {"last_updated": 1_809_309_300, "ttl": 0} | (
            {"version": version} if version else {}
        )
        example.save(kind, header | {"data": feed["data"]})
    assert surveyed(example) == expected
    assert expected.counted_at == datetime(2027, 5, 3, 1, 55, tzinfo=UTC)


@pytest.mark.parametrize(
    ("information", "status", "docks", "target"),
    [
        ({}, {}, 12, (4, 8)),
        ({}, {"num_docks_available": 4}, 10, (3, 7)),
        ({}, {"num_vehicles_disabled": 1, "num_docks_disabled": 1}, 10, (3, 7)),
        ({"capacity": None}, {"num_docks_available": 14}, 20, (6, 14)),
        ({"capacity": 20}, {"num_docks_available": None}, 20, (6, 14)),
        ({"capacity": 3}, {"num_docks_available": 0}, 6, (1, 2)),
        (
            {},
            {
                "vehicle_types_available": [{"vehicle_type_id": "bike", "count": 6}],
                "vehicle_docks_available": [
                    {"vehicle_type_ids": ["bike", "scooter"], "count": 4},
                    {"vehicle_type_ids": ["scooter"], "count": 2},
                ],
            },
            10,
            (3, 7),
        ),
    ],
)
def test_only_docks_that_can_take_a_bike_count(example, information, status, docks, target):
    example.change("information", "pond", **information)
    example.change("status", "pond", **status)
    station = site(example, "pond").station
    assert (station.bikes, station.docks, (station.low, station.high)) == (6, docks, target)


def test_a_station_without_docks_needs_its_own_target(example):
    for station in ("pond", "west"):
        example.change("information", station, capacity=None)
        example.change("status", station, num_docks_available=None)
    assert "no target of its own" in site(example, "pond").left_out
    assert (site(example, "west").station.docks, site(example, "west").station.high) == (None, 8)


def test_a_rate_of_use_is_spread_over_the_shift(example):
    assert site(example, "market").station.use == ((1800, -1), (3600, -1))


def test_numbers_serve_as_ids(example):
    example.change("information", "pond", station_id=7)
    example.change("status", "pond", station_id="7")
    assert site(example, "7").station.bikes == 6


def test_doubtful_counts_are_warned_of(example):
    kinds = [{"vehicle_type_id": kind, "count": 3} for kind in ("bike", "ebike")]
    example.change(
        "status", "pond", last_reported="2027-04-01T00:00:00Z", vehicle_types_available=kinds
    )
    mixed, silent = surveyed(example).warnings
    assert "(bike, ebike)" in mixed
    assert silent.endswith(": Invented Pond Walk (pond).")


STATUS, INFORMATION = "station_status.json", "station_information.json"


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            STATUS,
            'available": 17',
            'available": -1',
            ", station 1 (id 'west'): num_vehicles_available: should be",
        ),
        (
            STATUS,
            'available": 17',
            'available": 1.5',
            ", station 1 (id 'west'): num_vehicles_available",
        ),
        (
            STATUS,
            '"num_vehicles_available": 17,',
            "",
            ", station 1 (id 'west'): num_bikes_available: is missing",
        ),
        (
            STATUS,
            '"west",',
            '"west", "num_bikes_available": 2,',
            ", station 1 (id 'west'): num_bikes_available and",
        ),
        (STATUS, '"centre"', '"west"', ", station 2 (id 'west'): station 1 has the same id"),
        (STATUS, '"3.0"', '"4.0"', ": version: GBFS 4.0 is not known"),
        (STATUS, '"stations"', '"bikes"', ": this is not a GBFS station file"),
        (STATUS, "]}", "", ": line 21, column 1: not valid JSON"),
        (INFORMATION, "60.5334", "NaN", ", station 1 (id 'west'): lat: "),
        (INFORMATION, "60.5334", "160.5", ", station 1 (id 'west'): lat: "),
        (
            INFORMATION,
            '"lat": 60.535, "lon": 26.9431',
            '"lon": 60.535, "lat": 26.9431',
            ", row 4: latitude and longitude look swapped",
        ),
        ("targets.csv", "west,4", "vest,4", ", row 2: station_id 'vest' is not in"),
        ("targets.csv", "west,4", "west,9", ", row 2: low is over high"),
        ("targets.csv", "west,4", "west,", ", row 2: low and high go together"),
        ("targets.csv", "west,4", "west,4.5", ", row 2: low '4.5' must be a whole number"),
        ("targets.csv", "net_per_hour", "net_per_huor", ": the column 'net_per_huor'"),
        ("bikes.toml", "stop_min", "stop_mins", ": van.stop_mins: is not a known setting"),
        ("bikes.toml", '"06:15"', '"04:00"', ": van: end must be after start"),
        ("bikes.toml", '"06:15"', '"25:00"', ": van.end: '25:00' is not a time of day"),
        ("bikes.toml", "lat = 60.5262", "lat = 60.6", ": van.depot: it is"),
        ("bikes.toml", "format_version = 1", "format_version = 2", ": format_version 2 needs"),
        ("bikes.toml", '"05:23"', '"05:19"', ": train run 1, call 2: 05:19:00 is not after"),
        ("bikes.toml", '"05:56"', '"06:30"', ": train run 2, call 3: 06:30:00 is outside"),
        (
            "bikes.toml",
            '"05:23"',
            '"05:20:01"',
            ": train run 1, call 2: the train would have to go at",
        ),
        ("bikes.toml", '"centre"', '"center"', ": train run 1, call 2: station 'center' is not"),
    ],
)
def test_bad_input_names_its_file_place_and_cause(example, file, old, new, message):
    example.replace(file, old, new)
    result = example.run()
    assert result.exit_code == 2
    assert file + message in result.output
    assert not list(example.out.parent.glob("van*"))
