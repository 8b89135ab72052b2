"""A published plan, kept and mended."""

import random
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline.errors import InputError, NoPlanError
from tests.town import read_plan, seconds

STORED = Path(__file__).parent / "stored" / "format-1"
TABLES = ("pupils", "rides", "routes", "timetable", "stops", "duties")


@pytest.fixture
def term(town):
    town.schools["elm"] = (1050, 1200, "09:15", "15:45")
    town.stops |= {"A2": (1650, 0), "E": (1050, 2400)}
    town.fleet.append({"name": "coach", "seats": 16, "fixed_cost": 130, "cost_per_km": 1.5})
    town.tables["replan"] = {"fresh_solve": "none"}
    for stop in "ABCD":
        for number, school in enumerate(["oak", "oak", "oak", "elm", "elm"]):
            east, north = town.stops[stop]
            town.live(east + 15 * number, north + 12, 1 + number % 2, school)
    return town


def promises(plan):
    rides = plan.rides.merge(plan.timetable, on=["route_id", "stop_id"])
    rides["time_s"] = rides.departure.where(rides.direction == "am", rides.arrival).map(seconds)
    return rides.set_index(["pupil_id", "direction"])[["stop_id", "route_id", "time_s"]]


def disturbed(before, after, tolerance_s=300):
    both = promises(before).join(promises(after).add_suffix("_now"), how="inner")
    same = (both.stop_id == both.stop_id_now) & (both.route_id == both.route_id_now)
    same &= (both.time_s - both.time_s_now).abs() <= tolerance_s
    return set(both[~same].index.get_level_values("pupil_id"))


def assert_same_tables(before, after):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(before, name), getattr(after, name))


def reasons(plan, what):
    rows = plan.changes.query("kind == 'pupil' and what == @what")
    return dict(zip(rows.who, rows.why, strict=True))


def pin(town, *pairs):
    lines = ["pupil_id,stop_id", *map(",".join, pairs)]
    (town.folder / "pins.csv").write_text("\n".join(lines) + "\n")
    town.inputs["pins"] = "pins.csv"


@pytest.mark.parametrize(
    "policy",
    [
        {},
        {"route_start": "school", "share_stops": False},
        {"pickup": "stops_and_homes", "allocation": "any"},
        {"dwell_per_pupil_s": 2.6, "allocation": "closest_to_school"},
    ],
)
@pytest.mark.parametrize("tolerance_min", [0, 5])
def test_with_no_change_no_table_changes(term, policy, tolerance_min):
    term.policy |= policy
    term.tables["replan"]["tolerance_min"] = tolerance_min
    before = term.plan()
    after = term.replan()
    assert_same_tables(before, after)
    assert after.changes.empty


def test_joiners_leavers_and_movers_disturb_nobody_else(term):
    term.tables["replan"] = {}
    before = term.plan()
    [joiner] = term.live(1960, 2110)
    leaver, mover = term.pupils.pop(0)[0], term.pupils[2][0]
    term.pupils[2] = (*term.pupils[2][:3], 1060, 2390)
    after = term.replan()
    assert disturbed(before, after) == {mover}
    assert reasons(after, "stop") == {
        leaver: "left the roll",
        mover: "moved house",
        joiner: "joined the roll",
    }
    assert promises(after).stop_id[mover].tolist() == ["E", "E"]
    summary = (after.folder / "changes.txt").read_text()
    assert "1 joined, 1 left, 1 moved house" in summary
    assert "fresh solve" in summary
    assert "kid" not in summary + (after.folder / "manifest.json").read_text()
    assert after.manifest["files"]["changes.parquet"]["private"]


@pytest.mark.parametrize("seed", range(10))
def test_any_mix_of_changes_is_listed_in_full_and_then_stays(term, seed):
    dice = random.Random(seed)
    term.policy |= dice.choice([{}, {"pickup": "stops_and_homes"}, {"route_start": "school"}])
    term.tables["replan"]["tolerance_min"] = tolerance_min = dice.choice([1, 5])
    before = term.plan()
    term.pupils = [pupil for pupil in term.pupils if dice.random() > 0.25]
    for number in range(dice.randrange(6)):
        east, north = dice.choice(list(term.stops.values()))
        school = dice.choice(["oak", "elm"])
        term.pupils.append((f"new{number}", school, f"new{number}", east + 9, north - 14))
    after = term.replan()
    closed = {stop for stop in before.stops.index if stop.startswith("home:")} - set(
        after.stops.index
    )
    stranded = set(before.rides.pupil_id[before.rides.stop_id.isin(closed)])
    assert disturbed(before, after, 60 * tolerance_min) <= stranded
    both = promises(before).join(promises(after).add_suffix("_now"), how="outer")
    for column, what in (("stop_id", "stop"), ("route_id", "route"), ("time_s", "time")):
        differs = both[both[column] != both[f"{column}_now"]].index
        listed = after.changes.query(f"kind == 'pupil' and what == '{what}'")
        assert sorted(zip(listed.who, listed.direction, strict=True)) == sorted(differs)
    assert_same_tables(after, term.replan())


def test_a_leavers_detour_becomes_a_wait_where_it_is_over_the_tolerance(town):
    town.stops = {"first": (2250, 0), "detour": (1350, 900)}
    town.tables["replan"] = {"tolerance_min": 1, "fresh_solve": "none"}
    [stayer] = town.live(2250, 10)
    town.live(1350, 910)
    before = town.plan()
    town.pupils.pop()
    after = town.replan()
    assert (promises(after).time_s - promises(before).time_s)[stayer].tolist() == [60, -60]
    assert (after.timetable.groupby("route_id").wait_s.sum() > 60).all()
    assert_same_tables(after, town.replan())


def test_a_closed_stop_moves_only_its_own_pupils(term):
    before = term.plan()
    closed = "A" if "A" in before.stops.index else "A2"
    del term.stops[closed]
    after = term.replan()
    theirs = set(before.rides.query("stop_id == @closed").pupil_id)
    assert disturbed(before, after) == theirs
    assert reasons(after, "stop") == dict.fromkeys(theirs, "the stop was closed")
    assert (after.pupils.status == before.pupils.status).all()


def test_pupils_whom_a_closure_leaves_without_a_stop_are_counted(term):
    term.plan()
    del term.stops["C"]
    after = term.replan()
    assert after.manifest["replan"]["lost_their_seat"] == after.manifest["totals"]["unserved"] == 7
    assert all("no stop" in why for why in reasons(after, "status").values())


def test_a_bell_that_moves_takes_its_routes_along_and_finds_them_buses(term):
    before = term.plan()
    term.schools["elm"] = (1050, 1200, "08:30", "15:00")
    after = term.replan()
    shift_s = (promises(after).time_s - promises(before).time_s).dropna()
    school = after.pupils.school_id[shift_s.index.get_level_values("pupil_id")].to_numpy()
    assert shift_s.groupby(school).unique().map(list).to_dict() == {"elm": [-2700], "oak": [0]}
    assert promises(after).route_id.equals(promises(before).route_id)
    assert set(reasons(after, "time").values()) == {"the school's bell changed"}
    assert after.manifest["totals"]["buses"] > before.manifest["totals"]["buses"]


def test_smaller_buses_move_no_more_pupils_than_have_no_seat(term):
    term.fleet = [{"name": "bus", "seats": 16, "fixed_cost": 100}]
    before = term.plan()
    term.fleet = [{"name": "bus", "seats": 14, "fixed_cost": 100}]
    after = term.replan()
    changed_route = after.changes.query("kind == 'pupil' and what == 'route'")
    assert len(changed_route) == (before.routes.load - 14).clip(lower=0).sum() > 0
    assert set(changed_route.why) == {"no plan was found that avoids it"}


def test_others_move_when_that_is_the_only_way_or_is_worth_its_price(town):
    """Two buses of four seats each carry three. A household of two then joins."""
    town.stops = {"A": (1350, 0), "B": (1650, 0)}
    town.fleet = [{"name": "bus", "seats": 4, "fixed_cost": 100}]
    town.policy |= {"max_walk_m": 50}
    town.solver["objective"] = "arrival"
    town.fleet[0]["count"] = 2
    for east in (1350, 1650):
        for _ in range(3):
            town.live(east, 10)
    before = town.plan()
    shutil.copytree(town.out, published := town.folder / "published")
    town.live(1650, 12, pupils=2)
    town.solver["objective"] = "cost"
    assert before.routes.load.tolist() == [3] * 4
    for count, move_cost, buses in ((2, None, 2), (3, None, 3), (3, 10, 2), (3, 500, 3)):
        town.fleet[0]["count"] = count
        town.tables["replan"] = {"move_cost": move_cost} if move_cost else {}
        after = town.plan(previous=published)
        assert after.manifest["totals"]["buses"] == buses
        assert bool(disturbed(before, after)) == (buses == 2)


def test_a_plan_that_cannot_be_mended_is_made_afresh_under_its_ids(town):
    """With one bus to a stop, fewer wheelchair places need a second stop to be opened."""
    town.stops = {"A": (1350, 0), "B": (1650, 0)}
    town.policy["share_stops"], town.fleet[0]["wheelchair_places"] = False, 2
    for east in (1360, 1640):
        town.live(east, 10, wheelchair="yes")
    town.plan()
    town.fleet[0]["wheelchair_places"] = 1
    after = town.replan()
    assert sorted(after.routes.route_id) == ["oak-am-01", "oak-am-02", "oak-pm-01", "oak-pm-02"]
    assert any("made afresh" in warning for warning in after.manifest["warnings"])


def test_an_id_that_was_withdrawn_is_not_given_out_again(town):
    town.fleet[0]["seats"] = 2
    town.live(1350, 10, pupils=2)
    town.live(150, 1810, pupils=2)
    town.plan()
    del town.pupils[2:]
    assert len(town.replan().manifest["replan"]["routes_withdrawn"]) == 2
    town.live(2250, 10, pupils=2)
    assert town.replan().manifest["replan"]["routes_added"] == ["oak-am-03", "oak-pm-03"]


def test_a_locked_route_takes_nobody_on_and_keeps_its_times(town):
    town.live(1350, 10, pupils=2)
    town.live(2250, 10)
    before = town.plan()
    town.pupils.pop(0)
    town.pupils.append(("new", "oak", "new", 1360, 10))
    town.tables["replan"] = {"locked_routes": ["oak-am-01"]}
    after = town.replan()
    assert promises(after).route_id["new"].to_dict() == {"am": "oak-am-02", "pm": "oak-pm-01"}
    kept = promises(after).query("route_id == 'oak-am-01'")
    assert kept.equals(promises(before).loc[kept.index])


@pytest.mark.parametrize("change", ["seats", "stop", "type"])
def test_a_lock_that_cannot_hold_is_refused_and_the_plan_stays(town, change):
    town.stops["A2"] = (1650, 0)
    town.live(1360, 10, pupils=2)
    town.live(2250, 10)
    before = town.plan()
    town.tables["replan"] = {"locked_routes": ["oak-am-01"]}
    town.fleet[0] |= {"seats": {"seats": 2}, "type": {"name": "van"}}.get(change, {})
    if change == "stop":
        del town.stops["A" if "A" in before.stops.index else "A2"]
    with pytest.raises(NoPlanError, match="lock"):
        town.replan()
    assert read_plan(town.out).manifest == before.manifest


def test_a_pin_holds_in_a_fresh_plan_and_moves_only_its_home_in_a_replan(term):
    before = term.plan()
    other = "A2" if "A" in before.stops.index else "A"
    pin(term, ("kid0001", other), ("gone", "B"))
    after = term.replan()
    assert reasons(after, "stop") == dict.fromkeys(["kid0001", "kid0002"], "pinned to a stop")
    assert disturbed(before, after) == {"kid0001", "kid0002"}
    assert any("Ignored 1 pin" in warning for warning in after.manifest["warnings"])
    assert promises(term.plan()).stop_id["kid0002"].tolist() == [other, other]


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ([("kid0001", "D")], "row 2: this pupil cannot use this stop.*can use A2?, A2?$"),
        ([("kid0001", "A"), ("kid0002", "A2")], "row 3: row 2 pins a pupil of the same home"),
        ([("kid0001", "A"), ("kid0001", "A")], "row 3: .* duplicate"),
    ],
)
def test_a_faulty_pin_is_refused(term, pins, message):
    pin(term, *pins)
    with pytest.raises(InputError, match=f"pins.csv, {message}"):
        term.plan()


def test_what_is_not_a_whole_published_plan_is_refused(term):
    with pytest.raises(InputError, match="the folder of a published plan"):
        term.replan()
    term.plan()
    term.tables["replan"]["locked_routes"] = ["oak-am-1"]
    with pytest.raises(InputError, match="did you mean 'oak-am-01'"):
        term.replan()
    (term.out / "rides.parquet").write_bytes((term.out / "pupils.parquet").read_bytes())
    with pytest.raises(InputError, match=r"rides\.parquet: this has changed"):
        term.replan()


def test_a_plan_of_the_first_release_is_mended(term):
    """It has no duties, no waits and no homes' positions."""
    mover = term.pupils[3][0]
    term.pupils[3] = (*term.pupils[3][:3], 1060, 2390)
    after = term.plan(previous=STORED)
    before = read_plan(STORED)
    assert disturbed(before, after) == {mover}
    assert set(before.routes.route_id) <= set(after.routes.route_id)
    assert after.manifest["replan"]["moved_house"] == 1
    assert after.changes.query("kind == 'setting'").empty
