import json
import os
from datetime import date

import pytest

from pipeline import InputError
from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.term import run_term
from pipeline.upkeep import changes_since_publishing, is_planned

TODAY = date(2030, 3, 1)


@pytest.fixture
def planned(town):
    town.fill()
    town.plan()
    return town


def changes(town):
    return changes_since_publishing(town.write(), town.out)


def rewrite(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


def test_each_change_is_found_by_name(planned):
    assert changes(planned) == []
    planned.live(1371, 17)
    planned.schools["oak"] = (150, 0, "08:45", "15:00")
    planned.one_way_east = {300}
    planned.policy["max_walk_m"] = 300
    planned.solver["objective"] = "cost"
    planned.fleet[0]["count"] = 9
    del planned.inputs["stops"]
    assert changes(planned) == [
        "fleet[1].count",
        *(f"inputs.{role}" for role in ("osm", "pupils", "schools", "stops")),
        "policy.max_walk_m",
        "solver.objective",
    ]


def test_a_setting_put_back_to_its_default_and_a_new_bus_are_changes(planned):
    del planned.policy["max_ride_min"]
    planned.fleet.append({"name": "van", "seats": 4})
    assert changes(planned) == ["fleet", "policy.max_ride_min"]


def test_how_to_search_comments_and_file_names_are_no_change(planned):
    planned.solver = {"time_limit_s": 5, "seed": 9, "threads": 1}
    planned.inputs["stops"] = (planned.folder / "stops.csv").rename(planned.folder / "b.csv").name
    plan_file = planned.write()
    with plan_file.open("a") as file:
        file.write('\n# checked\n[workers]\ndask_scheduler = "127.0.0.1:8786"')
    assert changes_since_publishing(plan_file, planned.out) == []


def test_a_setting_newer_than_the_plan_is_a_change_only_once_it_is_used(planned):
    path = planned.out / "manifest.json"
    manifest = json.loads(path.read_text())
    settings = manifest["settings"]
    del settings["snapping"], settings["policy"]["dwell_s"], settings["fleet"][0]["count"]
    path.write_text(json.dumps(manifest))
    assert changes(planned) == []
    planned.policy["dwell_s"] = 20
    assert changes(planned) == ["policy.dwell_s"]


@pytest.mark.parametrize("saved_again", ["pupils.csv", "plan.toml"])
def test_a_roll_given_on_the_command_line_is_not_undone(town, saved_again):
    town.fill()
    town.live(1371, 17)
    town.write()
    week3 = (town.folder / "pupils.csv").rename(town.folder / "week3.csv")
    town.pupils.pop()
    plan_file = town.write()
    for name in ("pupils.csv", "plan.toml"):
        os.utime(town.folder / name, (0, 0))
    run_term(plan_file, town.out, Overrides(pupils=week3), Runner())
    with pytest.raises(InputError, match=r"made from week3\.csv, and pupils\.csv is older"):
        changes_since_publishing(plan_file, town.out)
    assert changes_since_publishing(plan_file, town.out, week3) == []
    os.utime(town.folder / saved_again, (2**32, 2**32))
    assert changes_since_publishing(plan_file, town.out) == ["inputs.pupils"]


def test_only_a_new_term_is_planned_and_only_once_the_last_is_over(town):
    town.fill()
    plan_file = rewrite(town.write(), 'term = "test"', 'term = "spring"\nlast_day = 2030-03-01')
    assert not is_planned(plan_file, town.out, TODAY)
    with pytest.raises(InputError, match="no published plan to repair"):
        changes_since_publishing(plan_file, town.out)
    run_term(plan_file, town.out, Overrides(), Runner())
    assert is_planned(plan_file, town.out, TODAY)
    assert changes_since_publishing(plan_file, town.out) == []

    rewrite(plan_file, "spring", "summer")
    with pytest.raises(InputError, match="'spring' runs until 2030-03-01"):
        is_planned(plan_file, town.out, TODAY)
    assert not is_planned(plan_file, town.out, date(2030, 3, 2))
    with pytest.raises(InputError, match=r"this is term 'summer', but .* holds 'spring'"):
        changes_since_publishing(plan_file, town.out)
