import shutil

import pandas as pd
import pytest

from pipeline import InputError, plan_term
from pipeline.shipped import demo_folder

ANY_STOP = {
    '# allocation = "nearest"': 'allocation = "any"',
    'objective = "buses"': 'objective = "distance"',
}
PAPERS_RULES = ANY_STOP | {
    "# share_stops = true": "share_stops = false",
    '# route_start = "first_stop"': 'route_start = "school"',
}
FEW_COACHES = {
    'objective = "buses"': 'objective = "cost"',
    'name = "coach"': 'name = "coach"\ncount = 2',
    'name = "midi"': 'name = "midi"\ncount = 3',
}


def plan_demo(folder, solver, changes):
    shutil.copytree(demo_folder(), folder / "demo")
    plan_file = folder / "demo" / "plan.toml"
    text = plan_file.read_text(encoding="utf-8")
    options = "\noptions = { milp_work = 0.02 }" * (solver == "pals")
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    search = f'[solver]\nname = "{solver}"\niterations = 20{options}'
    plan_file.write_text(text.replace("[solver]", search), encoding="utf-8")
    plan_term(plan_file, folder / "out")
    return (pd.read_parquet(folder / "out" / f"{name}.parquet") for name in ("pupils", "rides"))


@pytest.mark.parametrize(
    ("solver", "changes"),
    [
        ("ils", {}),
        ("ils", FEW_COACHES | {'# route_start = "first_stop"': 'route_start = "school"'}),
        ("grasp-vnd", PAPERS_RULES),
        ("sequential", PAPERS_RULES),
        ("pals", PAPERS_RULES),
        ("ils-sp", PAPERS_RULES | FEW_COACHES),
    ],
)
def test_each_heuristic_plans_the_demo_term(tmp_path, solver, changes):
    pupils, rides = plan_demo(tmp_path, solver, changes)
    riders = sorted(pupils.pupil_id[pupils.status == "bus"])
    assert len(riders) > 100
    for direction in ("am", "pm"):
        assert sorted(rides.pupil_id[rides.direction == direction]) == riders


def test_a_plan_under_other_rules_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="allocation nearest, objective buses"):
        plan_demo(tmp_path, "grasp-vnd", {})
