import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from pipeline import InputError
from pipeline.settings import Overrides, Policy, Search, Settings, Snapping, load_settings
from pipeline.settings.geocoder import Geocoder
from pipeline.settings.model import Inputs, Vehicle
from pipeline.settings.operations import Bells, Duties, Replan
from pipeline.settings.other_units import convert_units
from pipeline.shipped import demo_folder

PLAN = """term = "spring"  # café
[inputs]
schools = "schools.csv"
pupils = 'rolls\\pupils.csv'
[policy]
eligible_from_m = 1000
max_walk_m = 800
[solver]
time_limit_s = 5
[[fleet]]
name = "van"
seats = 14
[[fleet]]
name = "coach"
seats = 53
"""


def load(tmp_path, text=PLAN, encoding="utf-8", **overrides):
    (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
    return load_settings(tmp_path / "plan.toml", Overrides(**overrides))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    assert load(tmp_path, PLAN.replace("\n", "\r\n"), encoding) == load(tmp_path)


def test_a_value_in_a_code_page_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 1: term: this is not UTF-8"):
        load(tmp_path, PLAN.replace("spring", "été"), "cp1252")


def test_paths_start_from_the_plan_file_but_an_option_s_from_the_current_folder(tmp_path):
    assert load(tmp_path).inputs.pupils == tmp_path / "rolls" / "pupils.csv"
    assert load(tmp_path, pupils=Path("new.csv")).inputs.pupils == Path("new.csv")


def test_iterations_on_the_command_line_replace_the_file_s_time_limit(tmp_path):
    limits = load(tmp_path, iterations=50, seed=0).solver.limits
    assert (limits.time_s, limits.iterations, limits.seed) == (None, 50, 0)
    with pytest.raises(InputError, match="--time-limit: should be greater than 0"):
        load(tmp_path, time_limit_s=-1.0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_walk_m", "max_wlak_m", "line 7: policy.max_wlak_m: unknown setting; did you mean"),
        ("time_limit_s", "dwell_s", "did you mean policy.dwell_s?"),
        ("[solver]", "[driving]\nsignal_s = 4\n[solver]", "did you mean driving.signals_s?"),
        ("seats = 53", "seats = 0", "line 15: fleet[2].seats: should be greater than or equal"),
        ("seats = 53", "seats = true", "should be a valid integer"),
        ("= 800", '= "800"', "leave out the quotation marks"),
        ("[solver]", "[inputs]\n[solver]", "write each [section] once"),
        ("[inputs]", "first_day = 07/01/2027\n[inputs]", "write a date as 2027-01-31"),
        ("[inputs]", 'first_day = "07/01/2027"\n[inputs]', "write a date as 2027-01-31"),
        ("= 800", "= nan", "finite"),
        ("= 800", "= 0,8", "with no comma"),
        ("max_walk_m = 800", "", "policy.max_walk_m: this setting is missing"),
        ('"coach"', '"van"', "two bus types are called 'van'"),
        ("time_limit_s = 5", 'name = "best"', "there is no solver 'best'"),
        ("time_limit_s = 5", 'objective = "cost"', "needs a fixed_cost"),
        ("[solver]", 'route_start = "depot"\n[solver]', "go together"),
        ("[inputs]", "format_version = 2\n[inputs]", "needs a later release"),
        ("[inputs]", 'timezone = "Malta/Valletta"\n[inputs]', "not a time zone"),
        ("[inputs]", "first_day = 2027-02-01\nlast_day = 2027-01-01\n[inputs]", "before"),
        ("[inputs]", '[inputs]\ncrs = "EPSG:0"', "not a known system"),
        ("[inputs]", '[inputs]\nencoding = "hex"', "not a known encoding"),
        ("= 800", "= 800\nmax_walk_miles = 1", "line 8: policy.max_walk_miles: max_walk_m is the"),
        (
            "max_walk_m = 800",
            "max_walk_miles = 800",
            "line 7: policy.max_walk_miles: as max_walk_m",
        ),
        ("max_walk_m = 800", 'max_walk_miles = "1"', "should be a valid number"),
        ("max_walk_m = 800", "max_walk_mile = 1", "did you mean policy.max_walk_miles?"),
        ("[policy]", "[inputs.columns.pupils]\nwheelchiar = false\n[policy]", "mean wheelchair?"),
        ("[policy]", "[inputs.columns.pupils]\nlat = true\n[policy]", "should be a heading"),
        ("[policy]", '[inputs.sheets]\npupil = "Roll"\n[policy]', "did you mean pupils?"),
    ],
)
def test_each_mistake_gets_one_message(tmp_path, old, new, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, PLAN.replace(old, new))
    [problem] = raised.value.problems
    assert problem.startswith(str(tmp_path / "plan.toml"))
    assert message in problem


def test_every_option_that_the_starter_shows_is_accepted(tmp_path):
    starter = (demo_folder() / "plan.toml").read_text(encoding="utf-8")
    everything = re.sub(r"^# (\w+ = |\[)", r"\1", starter, flags=re.MULTILINE)
    settings = load(tmp_path, everything.replace('= "first_stop"', '= "depot"'))
    assert (settings.policy.max_route_km, settings.fleet[0].count) == (20, 4)


def test_the_manual_describes_every_setting():
    pages = (Path(__file__).parents[2] / "docs").glob("*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    sections = (Settings, Inputs, Geocoder, Policy, Snapping, Search, Vehicle, Duties, Replan)
    for section in (*sections, Bells):
        assert [
            name for name in section.model_fields if not re.search(f"[`[.]{name}", manual)
        ] == []


def test_miles_and_kilometres_stand_in_for_any_distance(tmp_path):
    text = PLAN.replace("max_walk_m = 800", "max_walk_miles = 0.5\nmax_route_miles = 10")
    text = text.replace("eligible_from_m = 1000", "eligible_from_km = 3.2")
    text += "cost_per_mile = 1.609344\n[snapping]\nmax_home_miles = 1\n[driving]\ntrunk_mph = 50"
    settings = load(tmp_path, text)
    policy = settings.policy
    assert (policy.max_walk_m, policy.max_route_km) == (804.672, 16.09344)
    assert (policy.eligible_from_m, settings.snapping.max_home_m) == (3200, 1609.344)
    assert (settings.fleet[1].cost_per_km, settings.driving.trunk_kph) == (1, 80.4672)


def test_units_are_converted_in_tables_of_any_shape():
    class Rule(BaseModel):
        reach_m: float | None = None

    class Plan(BaseModel):
        listed: list[Rule]
        named: dict[str, Rule]
        maybe: Rule | None

    document = {"listed": [{"reach_km": 1}], "named": {"a": {"reach_km": 2}}}
    document["maybe"] = {"reach_miles": 1}
    convert_units(document, Plan)
    plan = Plan.model_validate(document)
    assert [r.reach_m for r in (*plan.listed, plan.named["a"], plan.maybe)] == [
        1000,
        2000,
        1609.344,
    ]
