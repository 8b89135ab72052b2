"""Buses that serve several schools."""

from itertools import pairwise

import pytest

from pipeline.errors import InputError, NoPlanError
from tests.town import lon_lat, seconds


@pytest.fixture
def staggered(town):
    """Sixteen riders each, in buses of ten seats, and an hour between the bells."""
    town.schools["elm"] = (1050, 1200, "09:30", "16:00")
    town.fill("oak")
    town.fill("elm")
    return town


def test_a_bus_serves_an_early_school_and_then_a_late_one(staggered):
    plan = staggered.plan()
    assert plan.manifest["totals"]["buses"] == plan.manifest["totals"]["buses_at_least"] == 2
    for _, duty in plan.duties.groupby("bus_id"):
        assert duty[["school_id", "direction"]].to_numpy().tolist() == [
            ["oak", "am"],
            ["elm", "am"],
            ["oak", "pm"],
            ["elm", "pm"],
        ]
    kilometres = (plan.routes.distance_m.sum() + plan.duties.empty_before_m.sum()) / 1000
    assert plan.manifest["totals"]["cost"] == pytest.approx(2 * 100 + kilometres, abs=0.011)


def test_empty_running_is_no_shorter_than_the_grid_allows(staggered):
    plan = staggered.plan()
    where = staggered.stops | {f"school:{key}": at[:2] for key, at in staggered.schools.items()}
    calls = plan.timetable.groupby("route_id").stop_id
    for _, duty in plan.duties.groupby("bus_id"):
        for first, then in pairwise(duty.itertuples()):
            ends = where[calls.last()[first.route_id]], where[calls.first()[then.route_id]]
            grid_m = sum(abs(a - b) for a, b in zip(*ends, strict=True))
            assert 0.99 * grid_m <= then.empty_before_m <= grid_m + 1500
            assert seconds(first.end) + 300 + then.empty_before_s <= seconds(then.start)


def test_a_fleet_too_small_for_each_route_to_have_a_bus_will_do(staggered):
    staggered.fleet[0]["count"] = 2
    assert (staggered.plan().pupils.status == "bus").all()
    staggered.tables["duties"] = {"turnaround_min": 60}
    with pytest.raises(NoPlanError, match="fleet is too small"):
        staggered.plan()


def test_chaining_can_be_turned_off(staggered):
    staggered.tables["duties"] = {"chain": False}
    plan = staggered.plan()
    assert plan.manifest["totals"]["buses"] == plan.manifest["totals"]["buses_at_least"] == 4
    assert not plan.routes.duplicated(["bus_id", "direction"]).any()


def test_routes_are_reshaped_only_to_save_a_bus(town):
    """Oak needs two buses. One for all of elm's stops would be too late, but two are in time."""
    town.schools = {"oak": (1050, 1200, "08:30", "15:00"), "elm": (1350, 1200, "08:42", "16:30")}
    town.stops = {"W": (150, 1200), "E": (2250, 1200)}
    town.tables["duties"] = {"turnaround_min": 0, "reshape_routes": False}
    for east in (150, 2250):
        town.live(east, 1210, pupils=8)
        town.live(east, 1210, pupils=2, school="elm")
    as_given = town.plan().manifest["totals"]
    del town.tables["duties"]["reshape_routes"]
    reshaped = town.plan().manifest["totals"]
    assert (as_given["buses"], as_given["routes_am"]) == (3, 3)
    assert (reshaped["buses"], reshaped["routes_am"]) == (2, 4)


def test_a_bus_starts_and_ends_its_day_at_the_nearer_depot(town):
    town.live(2250, 10)
    spots = {"far": lon_lat(150, 2400), "near": lon_lat(2250, 300)}
    depots = [{"name": name, "lon": lon, "lat": lat} for name, (lon, lat) in spots.items()]
    town.tables["duties"] = {"depots": depots}
    plan = town.plan()
    assert plan.duties.depot.tolist() == ["near", "near"]
    empty_m = plan.duties[["empty_before_m", "empty_after_m"]].to_numpy().ravel()
    assert empty_m == pytest.approx([600, 0, 0, 600], abs=5)
    assert plan.routes.cost.sum() == pytest.approx(100 + 2 * 2.1 + 2 * 0.6, abs=0.02)
    depots[0]["lat"] += 1
    with pytest.raises(InputError, match=r"'far' is .* from the map's roads"):
        town.plan()


def test_the_bus_that_brings_pupils_takes_them_home(town):
    town.fill(households=5)
    plan = town.plan()
    buses = plan.rides.merge(plan.routes, on="route_id").groupby("pupil_id").bus_id.nunique()
    assert plan.manifest["totals"]["buses"] > 2
    assert (buses == 1).mean() > 0.75


def test_suggested_bells_save_the_buses_that_they_claim(staggered):
    staggered.schools["elm"] = (1050, 1200, "08:30", "15:00")
    window = {"earliest": "08:30", "latest": "08:30"}
    staggered.tables["bells"] = {"most_shift_min": 45, "windows": {"oak": window}}
    plan = staggered.plan(suggest_bells=True)
    advice = plan.manifest["bell_times"]
    assert (plan.manifest["totals"]["buses"], advice["buses"], advice["buses_saved"]) == (4, 2, 2)
    [elm] = advice["schools"]
    staggered.schools["elm"] = (1050, 1200, elm["start_time"], elm["end_time"])
    assert staggered.plan().manifest["totals"]["buses"] == 2


def test_a_bound_is_never_above_the_plan(staggered):
    bounds = staggered.plan(bound=True).manifest["bounds"]
    assert len(bounds) == 4
    assert all(0 < each["bound"] <= each["value"] for each in bounds)
