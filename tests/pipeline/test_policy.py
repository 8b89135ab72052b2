"""Each rule of the policy, on a small map where it changes the plan."""

import copy

import pandas as pd
import pytest
from typer.testing import CliRunner

from flows.cli import app
from pipeline import plan_term, term
from pipeline.audit import audit
from pipeline.errors import FaultyPlanError, InputError
from tests.town import read_plan, seconds

WITH_A_RAMP = {"name": "ramp", "seats": 4, "wheelchair_places": 1, "fixed_cost": 150}


def stop_of(plan, pupil):
    [stop] = set(plan.rides.stop_id[plan.rides.pupil_id == pupil])
    return stop


def test_eligibility_goes_by_pupil_then_by_the_last_rule_then_by_policy(town):
    """All live 1,200 m from oak."""
    town.schools["elm"] = (150, 0, "09:30", "16:00")
    infant, junior = town.live(1350, 0, pupils=2, year_group=1)
    town.details[junior] = {"year_group": "Year 05"}
    [of_elm] = town.live(1350, 0, school="elm", year_group=5)
    [own_limit] = town.live(1350, 0, year_group=5, eligible_from_m=1000)
    [entitled] = town.live(1350, 0, year_group=5, entitled="yes")
    assert (town.plan().pupils.status == "bus").all()
    town.rules = [
        {"year_groups": [5, "6"], "eligible_from_m": 1600},
        {"schools": ["elm"], "eligible_from_m": 500},
    ]
    plan = town.plan()
    assert plan.pupils.query("status != 'bus'").index.tolist() == [junior]
    assert "under the 1,600 m" in plan.pupils.reason[junior]
    assert plan.pupils.terms_set_by[[infant, junior, of_elm, own_limit, entitled]].tolist() == [
        "the policy",
        "rule 1",
        "rule 2",
        "the roll",
        "the roll",
    ]
    assert any("year groups of the [[rules]]: 6" in w for w in plan.manifest["warnings"])


def test_a_shorter_walk_for_infants_opens_a_stop_for_them_and_their_siblings(town):
    town.stops["near"] = (1650, 0)
    infant, sibling = town.live(1700, 0, pupils=2, year_group=1)
    town.details[sibling] = {"year_group": 6}
    assert stop_of(town.plan(), infant) == "A"
    town.rules = [{"year_groups": [1], "max_walk_m": 200}]
    plan = town.plan()
    assert stop_of(plan, infant) == stop_of(plan, sibling) == "near"


def test_a_shorter_ride_for_one_pupil_puts_them_last_on_the_route(town):
    town.stops = {"north": (150, 1200), "east": (1350, 0)}
    pupils = town.live(150, 1210) + town.live(1350, 10)
    rides = town.plan().rides.query("direction == 'am'").set_index("pupil_id").ride_s
    first = rides.idxmax()
    town.details[first] = {"max_ride_min": 6}
    plan = town.plan()
    assert plan.rides[plan.rides.pupil_id == first].ride_s.max() <= 360 < rides[first]
    assert plan.manifest["totals"]["buses"] == 1
    town.details[first] = {"max_ride_min": 2}
    assert town.plan().pupils.reason_code[pupils].dropna().to_dict() == {first: "max_ride"}


def test_a_pupil_may_be_allowed_a_longer_ride_than_the_policy(town):
    town.policy["max_ride_min"] = 6
    [near], [far] = town.live(1350, 10), town.live(1950, 2110)
    assert town.plan().pupils.status[far] == "unserved"
    town.details[far] = {"max_ride_min": 30}
    rides = town.plan().rides.groupby("pupil_id").ride_s.max()
    assert rides[near] <= 360 < rides[far]


def test_a_door_to_door_pupil_is_collected_at_home_and_no_neighbour_with_them(town):
    [collected] = town.live(1600, 8, door_to_door="yes")
    [neighbour] = town.live(1610, 8)
    plan = town.plan()
    assert (stop_of(plan, collected), stop_of(plan, neighbour)) == ("home:oak:1", "A")
    assert plan.rides[plan.rides.pupil_id == collected].walk_m.max() == 0


def test_wheelchairs_get_a_bus_that_takes_them_and_time_to_board(town):
    town.live(1350, 10, pupils=3)
    users = town.live(2250, 10, wheelchair="yes") + town.live(2260, 10, wheelchair="yes")
    assert town.plan().pupils.reason_code[users].tolist() == ["wheelchair"] * 2
    town.fleet.append(WITH_A_RAMP)
    plan = town.plan()
    theirs = plan.rides[plan.rides.pupil_id.isin(users)].merge(plan.routes, on="route_id")
    assert (theirs.route_id.nunique(), set(theirs.bus_type)) == (4, {"ramp"})
    assert plan.manifest["totals"]["buses"] == 2
    calls = plan.timetable.query("stop_id == 'B'")
    assert set(calls.departure.map(seconds) - calls.arrival.map(seconds)) == {15 + 5 + 120}


def test_a_cap_sends_pupils_to_the_next_stop(town):
    town.stops["next"] = (1650, 0)
    for number in range(6):
        town.live(1380 + 10 * number, 10)
    assert town.plan().rides.stop_id.nunique() == 1
    town.policy["max_pupils_at_stop"] = 4
    for plan in (town.replan(), town.plan()):
        assert plan.rides.query("direction == 'am'").stop_id.value_counts().to_dict() == {
            "A": 4,
            "next": 2,
        }


def test_a_replan_keeps_every_rule_for_newcomers(town):
    town.fleet.append(WITH_A_RAMP)
    town.policy["max_pupils_at_stop"] = 3
    town.stops["next"] = (1650, 0)
    town.live(1360, 10, pupils=3)
    town.live(2250, 10, wheelchair="yes")
    before = town.plan()
    assert town.replan().changes.empty
    [late] = town.live(1370, 10)
    [user] = town.live(150, 1500, wheelchair="yes", door_to_door="yes", max_ride_min=8)
    after = town.replan()
    assert (stop_of(after, late), after.stops.kind[stop_of(after, user)]) == ("next", "home")
    assert after.manifest["replan"]["undisturbed"] == len(before.pupils)


def test_a_rule_for_an_unknown_school_is_refused(town):
    town.live(1350, 10)
    town.rules = [{"schools": ["oka"], "entitled": True}]
    with pytest.raises(InputError, match=r"rule 1 .* did you mean 'oak'"):
        town.plan()


@pytest.mark.parametrize(
    ("needs", "policy", "fault"),
    [
        ({"wheelchair": True}, {}, "stands for the wrong time"),
        ({"wheelchair": True}, {"wheelchair_boarding_s": 0}, "wheelchair place"),
        ({"door_to_door": True}, {}, "door"),
        ({"max_walk_m": 5.0}, {}, "too long"),
        ({"max_ride_min": 1.0}, {}, "ride limit"),
        ({"eligible_from_m": 5000.0}, {}, "does not follow"),
        ({}, {"max_pupils_at_stop": 1}, "too many pupils"),
    ],
)
def test_the_audit_knows_each_rule(town, monkeypatch, needs, policy, fault):
    town.live(1400, 10)
    town.live(1410, 10)
    seen = []
    monkeypatch.setattr(term, "audit", lambda *given: seen.extend(given))
    town.plan()
    tables, inputs, settings = seen[0], copy.deepcopy(seen[1]), seen[2]
    audit(tables, inputs, settings)
    inputs.pupils.needs[0] = type(inputs.pupils.needs[0])(**needs)
    stricter = settings.model_copy(update={"policy": settings.policy.model_copy(update=policy)})
    with pytest.raises(FaultyPlanError, match=fault):
        audit(tables, inputs, stricter)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_explain_gives_the_walk_the_rule_the_stop_and_the_times(town):
    town.rules = [{"year_groups": [7], "eligible_from_m": 1500}]
    [rider], [walker] = town.live(1400, 0, year_group=2), town.live(1400, 0, year_group=7)
    plan = town.plan()
    call = plan.timetable.query("route_id == 'oak-am-01' and stop_id == 'A'").iloc[0]
    walk_m = f"{plan.pupils.school_walk_m[rider]:,.1f} m"
    assert plan.pupils.school_walk_m[rider] == pytest.approx(1250, abs=5)
    told = run("explain", town.out, rider).output
    for fact in ("has a seat", walk_m, "800 m or more", "Stop A (A)", call.arrival, "08:20:00"):
        assert fact in told
    told = run("explain", town.out, walker).output
    for fact in ("Not eligible", walk_m, "By rule 1, a walk of 1,500 m", "under that"):
        assert fact in told
    assert "Morning" not in told
    refusal = run("explain", town.out, rider.upper())
    assert (refusal.exit_code, f"did you mean {rider!r}" in refusal.output) == (2, True)


def test_check_reports_without_solving(town, monkeypatch):
    monkeypatch.setattr("solvers.solve", None)
    town.live(1350, 10)
    town.live(300, 10)
    town.live(1050, 1210)
    result = run("check", town.write())
    assert result.exit_code == 0
    assert "pupils.csv, row 4: no stop is within a walk of 400 m" in result.output
    assert "1 would ride, 1 are not eligible and 1 would be unserved" in result.output
    assert not town.out.exists()


def test_check_reports_every_files_problems_at_once(town):
    town.live(1350, 10, school="nowhere")
    town.schools["oak"] = (150, 0, "25:00", "15:00")
    town.inputs["pins"] = "missing.csv"
    plan_file = town.write()
    with (town.folder / "stops.csv").open("a") as file:
        file.write("A,Again,10,50\n")
    result = run("check", plan_file)
    assert result.exit_code == 2
    for problem in ("schools.csv, row 2", "stops.csv, row 6", "missing.csv"):
        assert problem in result.output


def test_a_stop_is_proposed_and_is_used_only_when_the_plan_says_so(town):
    town.live(1350, 10)
    [stranded] = town.live(1050, 1210)
    listed = town.plan()
    [proposal] = pd.read_csv(town.out / "private_proposed_stops.csv").itertuples()
    assert listed.pupils.status[stranded] == "unserved"
    assert f"{proposal.stop_id}, if approved" in listed.pupils.reason[stranded]

    town.policy["proposed_stops"] = "use"
    used = town.plan()
    assert stop_of(used, stranded) == proposal.stop_id
    assert used.stops.query("needs_approval").index.tolist() == [proposal.stop_id]
    assert any(each.startswith("NEEDS APPROVAL") for each in used.manifest["warnings"])
    town.live(1400, 1210)
    assert stop_of(town.replan(), stranded) == proposal.stop_id


@pytest.mark.parametrize(
    ("name", "code_page", "warning"),
    [("Zoé", "cp1252", "read as Western European"), ("Зоя", "cp1251", "show no name")],
)
def test_names_in_a_code_page_do_not_stop_a_plan_but_are_warned_of(town, name, code_page, warning):
    town.live(1350, 10, name=name)
    plan_file, roll = town.write(), town.folder / "pupils.csv"
    roll.write_bytes(roll.read_text(encoding="utf-8").encode(code_page))
    manifest = plan_term(plan_file, town.out)
    assert manifest["totals"]["riding"] == 1
    assert any(warning in each for each in manifest["warnings"])


def test_a_pupil_without_a_position_is_unserved_with_the_reason(town):
    town.live(1350, 10)
    plan_file = town.write()
    with (town.folder / "pupils.csv").open("a") as file:
        file.write("lost,oak,,,\n")
    for previous in (None, town.out):
        manifest = plan_term(plan_file, town.out, previous)
        pupil = read_plan(town.out).pupils.loc["lost"]
        assert (pupil.status, pupil.reason_code) == ("unserved", "no_position")
        assert "1 with no sure position" in manifest["warnings"][0]
    assert "not decided" in run("explain", town.out, "lost").output
