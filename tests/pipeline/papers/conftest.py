import pytest

from pipeline.ingest.needs import Needs
from tests.pipeline.papers.reading import plan_source, with_roll, with_settings, written
from tests.town import Town, lon_lat


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    """Two schools that share buses from a depot, two home pickups, and two who do not ride."""
    town = Town(tmp_path_factory.mktemp("town"))
    town.schools["elm"] = (2250, 2400, "09:30", "16:00")
    town.policy |= {"pickup": "stops_and_homes", "max_walk_m": 120}
    town.fleet = [{"name": "bus", "seats": 10, "fixed_cost": 7654, "cost_per_km": 3.21}]
    lon, lat = lon_lat(0, 1200)
    town.tables["duties"] = {"depots": [{"name": "Yard", "lat": lat, "lon": lon}]}
    town.fill()
    pins = [f"{pupil[0]},{'ABCD'[number // 4]}" for number, pupil in enumerate(town.pupils)]
    (town.folder / "pins.csv").write_text("\n".join(["pupil_id,stop_id", *pins]))
    town.inputs["pins"] = "pins.csv"
    town.live(1370, 12, 3, "elm")
    town.live(1030, 1210, 2)
    town.live(640, 2110)
    town.live(200, 10)
    town.live(1200, 2900)
    with pytest.MonkeyPatch.context() as monkeypatch:
        planned = plan_source(town, monkeypatch)
    ids = planned.inputs.pupils.ids
    special = {"kid0000": Needs(wheelchair=True), "kid0019": Needs(door_to_door=True)}
    planned = with_roll(
        planned,
        names=[f"Forename{pupil[3:]} Surname" for pupil in ids],
        addresses=[f"{pupil[3:]} Homely Lane" for pupil in ids],
        needs=[special.get(pupil, Needs()) for pupil in ids],
    )
    # Three weeks, less a holiday of three days.
    holidays = [{"first_day": "2027-02-08", "last_day": "2027-02-10"}]
    return with_settings(
        planned, first_day="2027-02-01", last_day="2027-02-21", calendar={"holidays": holidays}
    )


@pytest.fixture(scope="session")
def folder(source, tmp_path_factory):
    return written(tmp_path_factory.mktemp("papers"), source)
