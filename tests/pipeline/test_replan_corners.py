"""Re-plans in which a cap, a door, a wheelchair or a lock makes the obvious mend wrong."""

import pytest

from pipeline.errors import NoPlanError
from solvers import NoSolutionFoundError
from tests.pipeline.random_terms import WITHOUT_DOCUMENTS
from tests.pipeline.test_replan import assert_same_tables, disturbed, pin, promises, reasons


@pytest.fixture(autouse=True)
def _two_stops(town):
    town.stops = {"A": (1350, 0), "B": (1650, 0)}
    town.tables |= WITHOUT_DOCUMENTS | {"replan": {"fresh_solve": "none"}}


def was_made_afresh(plan):
    return any("made afresh" in warning for warning in plan.manifest["warnings"])


def test_two_joiners_do_not_both_get_the_last_place_at_a_stop(town):
    town.policy["max_pupils_at_stop"] = 2
    town.live(1200, 10)
    before = town.plan()
    town.live(1360, 10)
    town.live(1370, 10)
    after = town.replan()
    assert after.rides.groupby("stop_id").pupil_id.nunique().max() == 2
    assert not disturbed(before, after)
    assert not was_made_afresh(after)


def test_a_joiner_walks_further_if_the_nearest_unshared_stop_fills_its_bus(town):
    town.policy["share_stops"], town.fleet[0]["seats"] = False, 2
    town.live(1200, 10, pupils=2)
    before = town.plan()
    [joiner] = town.live(1360, 10)
    after = town.replan()
    assert promises(after).stop_id[joiner].tolist() == ["B", "B"]
    assert not disturbed(before, after)


def test_a_stop_that_may_no_longer_be_shared_stays_with_most_of_its_pupils(town):
    town.fleet[0]["seats"] = 3
    for _ in range(4):
        town.live(1100, 10)
    before = town.plan()
    town.policy["share_stops"], town.fleet[0]["seats"] = False, 4
    after = town.replan()
    assert after.routes.load.tolist() == [4, 4]
    moved = after.changes.query("kind == 'pupil' and what == 'route'")
    assert len(moved) == before.routes.groupby("direction").load.min().sum()


def test_joining_siblings_are_parted_rather_than_the_plan_made_afresh(town):
    town.fleet[0] |= {"seats": 4, "count": 2}
    town.live(1350, 10, pupils=3)
    town.live(1650, 10, pupils=3)
    before = town.plan()
    town.live(1360, 10, pupils=2)
    after = town.replan()
    assert not disturbed(before, after)
    assert not was_made_afresh(after)


def test_a_wheelchair_keeps_its_route_and_time_when_a_sibling_joins(town):
    town.stops = {"first": (2250, 0), "detour": (1350, 900)}
    town.fleet[0]["wheelchair_places"], town.tables["replan"]["tolerance_min"] = 1, 1
    town.live(2250, 10, wheelchair="yes")
    town.live(1350, 910)
    before = town.plan()
    town.pupils[1] = ("sibling", *town.pupils[0][1:])
    assert not disturbed(before, town.replan(), tolerance_s=60)


def test_two_doors_at_one_roadside_point_keep_their_ids(town):
    for north in (100, 110, 120):
        town.live(1650, north, door_to_door="yes")
    before = town.plan()
    assert before.stops.query("kind == 'home'").geometry.to_wkb().duplicated().any()
    assert_same_tables(before, town.replan())


def test_a_door_follows_a_position_that_is_corrected(town):
    town.policy["pickup"] = "homes"
    town.live(1600, 8)
    before = town.plan()
    town.pupils[0] = (*town.pupils[0][:3], 1610, 8)
    after = town.replan()
    assert not disturbed(before, after)
    assert after.changes.query("kind == 'stop'").what.tolist() == ["position"]


def test_a_lock_may_outlive_its_route(town):
    town.policy["share_stops"], town.fleet[0]["seats"] = False, 2
    town.live(1200, 10, pupils=2)
    town.live(1800, 10, pupils=2)
    town.tables["replan"]["locked_routes"] = [promises(town.plan()).route_id["kid0002", "am"]]
    del town.pupils[2:]
    assert_same_tables(town.replan(), town.replan())


def test_a_pin_is_no_excuse_to_take_a_pupil_off_a_locked_route(town):
    pupils = [town.live(1350, 10)[0] for _ in range(3)]
    pin(town, *((pupil, "A") for pupil in pupils))
    town.plan()
    town.tables["replan"]["locked_routes"], town.fleet[0]["seats"] = ["oak-am-01"], 2
    with pytest.raises(NoPlanError, match="is locked"):
        town.replan()


def test_free_moves_change_nothing_if_nothing_changed(town):
    town.stops["C"] = (150, 1800)
    town.solver["objective"] = "arrival"
    town.fill(households=1)
    before = town.plan()
    town.tables["replan"]["move_cost"] = 0
    assert_same_tables(before, town.replan())


def test_a_new_margin_is_not_called_a_new_bell_and_new_rules_are_listed(town):
    [pupil] = town.live(1350, 10)
    town.plan()
    town.policy["arrive_early_min"] = 20
    town.rules, town.tables["safety"] = [{"schools": ["oak"], "max_walk_m": 300}], {"margin_m": 5}
    after = town.replan()
    assert reasons(after, "time") == {pupil: "the time between the bell and the bus changed"}
    settings = after.changes.query("kind == 'setting'").who
    assert set(settings) == {"policy.arrive_early_min", "rules", "safety.margin_m"}


def test_equal_halves_of_a_home_inherit_an_id_each(town, monkeypatch):
    def give_up(*_):
        raise NoSolutionFoundError("no way")

    town.fleet[0]["seats"] = 2
    town.live(1360, 10, pupils=4)
    before = town.plan()
    monkeypatch.setattr("pipeline.replan.repair.repair", give_up)
    after = town.replan()
    assert was_made_afresh(after)
    assert after.routes.route_id.tolist() == before.routes.route_id.tolist()


@pytest.mark.parametrize("limit", [{"max_pupils_at_stop": 3}, {"share_stops": False}])
@pytest.mark.parametrize("joiners", [1, 2])
def test_one_neighbour_makes_way_for_joiners_who_have_no_other_stop(town, limit, joiners):
    town.policy |= limit
    town.fleet[0]["seats"] = 3
    town.live(1100, 10, pupils=3 - joiners)
    [neighbour] = town.live(1400, 10)
    before = town.plan()
    for _ in range(joiners):
        town.live(1110, 10)
    after = town.replan()
    assert disturbed(before, after) == {neighbour}
    assert not was_made_afresh(after)


def test_a_joiner_walks_further_if_the_bus_at_the_nearest_stop_has_no_wheelchair_place(town):
    town.policy["share_stops"], town.fleet[0]["wheelchair_places"] = False, 1
    town.live(1200, 10, wheelchair="yes")
    before = town.plan()
    [joiner] = town.live(1360, 10, wheelchair="yes")
    after = town.replan()
    assert promises(after).stop_id[joiner].tolist() == ["B", "B"]
    assert not disturbed(before, after)
    assert not was_made_afresh(after)
