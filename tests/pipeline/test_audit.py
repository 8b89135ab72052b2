"""Each way of spoiling the finished tables must stop them from being published."""

import copy

import pytest
import shapely

from pipeline import term
from pipeline.audit import audit
from pipeline.errors import FaultyPlanError
from tests.town import Town


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    town, seen = Town(tmp_path_factory.mktemp("town")), []
    town.fill()
    town.live(300, 10)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(term, "audit", lambda *given: seen.extend(given))
        town.plan()
    audit(*seen)
    return seen


@pytest.mark.parametrize("table", ["pupils", "rides", "routes", "timetable", "stops", "duties"])
@pytest.mark.parametrize("spoil", [list.pop, lambda rows: rows.append(rows[-1])])
def test_a_lost_or_repeated_row(audited, table, spoil):
    tables = copy.deepcopy(audited[0])
    spoil(getattr(tables, table))
    with pytest.raises(FaultyPlanError):
        audit(tables, *audited[1:])


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "fault"),
    [
        ("pupils", -1, "reason", None, "reason"),
        ("pupils", -1, "status", "unserved", "does not follow"),
        ("rides", 0, "ride_s", 1, "disagrees with the timetable"),
        ("rides", 0, "walk_m", 400.1, "too long"),
        ("rides", 0, "walk_m", 1, "straight line"),
        ("rides", 0, "stop_id", "B", "each stop's pupils"),
        ("routes", 0, "load", 1, "wrong load"),
        ("routes", 0, "seats", 11, "no such bus"),
        ("routes", 0, "cost", 100, "wrong cost"),
        ("routes", 0, "duration_s", 1, "wrong duration"),
        ("routes", 0, "geometry", shapely.LineString([(10, 50), (10, 50.001)]), "not as long"),
        ("routes", 1, "bus_id", "bus-01", "disagrees with route"),
        ("duties", 1, "empty_before_s", 30_000, "is late"),
        ("duties", 1, "empty_before_m", 5_000, "cannot get to"),
        ("duties", 0, "start", "07:00:00", "disagrees with route"),
        ("timetable", 1, "wait_s", 1, "does not add up"),
        ("timetable", 0, "arrival", "07:00:00", "stands for the wrong time"),
        ("timetable", 1, "drive_s", 1, "does not add up"),
        ("timetable", 1, "drive_m", 1, "wrong length"),
        ("stops", 0, "geometry", shapely.Point(10.019, 50.002), "does not pass"),
    ],
)
def test_a_wrong_value(audited, table, row, column, value, fault):
    tables = copy.deepcopy(audited[0])
    getattr(tables, table)[row][column] = value
    with pytest.raises(FaultyPlanError, match=fault):
        audit(tables, *audited[1:])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"max_ride_min": 5}, "ride limit"),
        ({"max_route_km": 1}, "length limit"),
        ({"arrive_early_min": 11}, "bell"),
        ({"leave_after_min": 9}, "bell"),
        ({"route_start": "school"}, "misses its school"),
    ],
)
def test_a_plan_made_for_another_policy(audited, change, fault):
    tables, inputs, settings = audited
    policy = settings.policy.model_copy(update=change)
    with pytest.raises(FaultyPlanError, match=fault):
        audit(tables, inputs, settings.model_copy(update={"policy": policy}))


def test_more_buses_than_there_are(audited):
    tables, inputs, settings = audited
    fleet = [settings.fleet[0].model_copy(update={"count": 1})]
    with pytest.raises(FaultyPlanError, match="more buses"):
        audit(tables, inputs, settings.model_copy(update={"fleet": fleet}))


def test_a_faulty_plan_is_not_published(town, monkeypatch):
    build = term.build_tables

    def lose_a_ride(*given):
        tables = build(*given)
        tables.rides.pop()
        return tables

    monkeypatch.setattr(term, "build_tables", lose_a_ride)
    town.fill()
    with pytest.raises(FaultyPlanError):
        town.plan()
    assert not town.out.exists()
