"""Whole terms of random weeks. The published tables are checked against the town itself."""

import random
from collections import Counter
from itertools import pairwise

import pandas as pd
import pytest

from pipeline.errors import NoPlanError
from tests.pipeline.random_terms import change_anything, change_the_roll, random_town
from tests.town import seconds

TABLES = ("pupils", "rides", "routes", "timetable", "stops", "duties")


def told(plan):
    """By pupil and direction."""
    calls = {(call.route_id, call.stop_id): call for call in plan.timetable.itertuples()}
    facts = {}
    for ride in plan.rides.itertuples():
        call = calls[ride.route_id, ride.stop_id]
        facts[ride.pupil_id, ride.direction] = {
            "stop": ride.stop_id,
            "route": ride.route_id,
            "side": call.facing,
            "time": seconds(call.departure if ride.direction == "am" else call.arrival),
        }
    return facts


def check_plan(town, plan):
    assert sorted(plan.pupils.index) == sorted(row[0] for row in town.pupils)
    riders = plan.pupils.index[plan.pupils.status == "bus"]
    assert set(told(plan)) == {(pupil, when) for pupil in riders for when in ("am", "pm")}
    assert "kid0" not in (plan.folder / "manifest.json").read_text()
    loads, fleet = Counter(plan.rides.route_id), {bus["name"]: bus for bus in town.fleet}
    days = {}
    for turn in plan.duties.itertuples():
        assert loads[turn.route_id] <= fleet[turn.bus_type]["seats"]
        days.setdefault((turn.bus_id, turn.bus_type), []).append(turn)
    turnaround_s = 60 * town.tables["duties"].get("turnaround_min", 5)
    for first, then in (pair for day in days.values() for pair in pairwise(day)):
        assert seconds(first.end) + turnaround_s + then.empty_before_s <= seconds(then.start)
    for name, used in Counter(name for _, name in days).items():
        assert used <= fleet[name].get("count", used)
    assert plan.manifest["totals"]["buses_at_least"] <= len(days)


def check_changes_are_listed(before, after):
    was, now = told(before), told(after)
    rows = [row for row in after.changes.itertuples() if row.kind == "pupil"]
    for what in ("stop", "route", "time"):
        differ = {k for k in was | now if was.get(k, {}).get(what) != now.get(k, {}).get(what)}
        assert {(row.who, row.direction) for row in rows if row.what == what} == differ
    crossed = {
        key
        for key in was.keys() & now.keys()
        if was[key]["stop"] == now[key]["stop"] and was[key]["side"] != now[key]["side"]
    }
    assert {(row.who, row.direction) for row in rows if row.what == "side"} == crossed


def check_nobody_else_is_disturbed(town, before, after, unchanged):
    """Where each joiner could have a bus of their own, there is no need to."""
    if (
        any("count" in bus for bus in town.fleet)
        or {"max_pupils_at_stop", "share_stops"} & town.policy.keys()
        or "move_cost" in town.tables["replan"]
    ):
        return
    # A wheelchair's household rides together, and a door closes when its own pupils have gone.
    tied = {row[2] for row in town.pupils if "wheelchair" in town.details[row[0]]}
    tied |= {row[2] for row in town.pupils if row not in unchanged}
    free = {row[0] for row in unchanged if row[2] not in tied}
    tolerance_s = max(60 * town.tables["replan"].get("tolerance_min", 5), 15)
    now = told(after)
    for key, was in told(before).items():
        if key[0] in free and was["stop"] in after.stops.index:
            assert now[key] | {"time": was["time"]} == was, key
            assert abs(now[key]["time"] - was["time"]) <= tolerance_s, key


def check_lock(before, after, route_id, unchanged):
    was, now = told(before), told(after)
    riders = {key for key in was if was[key]["route"] == route_id}
    assert {key for key in now if now[key]["route"] == route_id} <= riders
    for key in riders & now.keys():
        assert now[key] == was[key] or key[0] not in {row[0] for row in unchanged}


def try_to_plan(town, **overrides):
    """None if it is refused, which it may be only if some supply is limited."""
    try:
        plan = town.plan(**overrides)
    except NoPlanError:
        if (
            any("count" in bus for bus in town.fleet)
            or {"max_pupils_at_stop", "share_stops"} & town.policy.keys()
            or town.tables["replan"].get("locked_routes")
        ):
            return None
        raise
    check_plan(town, plan)
    return plan


def live_a_week(town, before, dice, change):
    roll, locked = set(town.pupils), []
    if change is change_the_roll and len(before.routes) and dice.random() < 0.3:
        locked = [dice.choice(list(before.routes.route_id))]
    town.tables["replan"]["locked_routes"] = locked
    change(town, dice)
    if (after := try_to_plan(town, previous=town.out)) is None:
        return None
    check_changes_are_listed(before, after)
    if change is change_the_roll:
        check_nobody_else_is_disturbed(town, before, after, roll & set(town.pupils))
    for route_id in locked:
        check_lock(before, after, route_id, roll & set(town.pupils))
    return after


def check_it_stays(town, plan):
    again = town.replan()
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(plan, name), getattr(again, name), obj=name)
    assert again.changes.empty


def live_a_term(folder, seed):
    dice = random.Random(seed)
    town = random_town(folder, dice)
    plan = try_to_plan(town)
    for change in (change_the_roll, change_anything, change_the_roll):
        if plan and dice.random() < 0.3:
            check_it_stays(town, plan)
        plan = plan and live_a_week(town, plan, dice, change)
    if plan:
        check_it_stays(town, plan)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_term_keeps_every_promise(tmp_path, seed):
    live_a_term(tmp_path, seed)
