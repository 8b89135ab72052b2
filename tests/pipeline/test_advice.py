"""What a planner is told when something needs their attention."""

import pandas as pd
import pytest

from pipeline.errors import InputError
from pipeline.explanation import explain_pupil
from tests.flows.command import plan


@pytest.mark.parametrize(
    ("tables", "file"),
    [
        ({}, "private_map.html"),
        ({"map": {"private": False}}, "private_letters.xlsx"),
        ({"map": {"private": False}, "documents": {"letters": False}}, "pupils.parquet"),
    ],
)
def test_the_unserved_are_found_in_the_easiest_file_that_was_written(town, tables, file):
    town.live(1350, 10)
    town.live(1050, 1210)
    town.tables = tables
    town.write()
    result = plan(town, "--direct")
    assert result.stdout.rstrip().endswith(str(town.out / file))
    assert f"The plan's {file} gives" in " ".join(result.output.split())
    assert (town.out / file).exists()


@pytest.mark.parametrize(("north", "warned"), [(610, False), (690, True)])
def test_a_door_that_the_bus_cannot_get_to_is_warned_of(town, north, warned):
    town.live(1350, north, door_to_door="yes")
    town.live(1350, 90)
    warnings = town.plan().manifest["warnings"]
    assert any("from the door for 1 door-to-door pupil;" in each for each in warnings) == warned


def test_a_refusal_on_a_sibling_s_terms_says_so(town):
    town.live(1350, 10)
    infant, junior = town.live(1700, 0, pupils=2, year_group=1)
    town.details[junior] = {"year_group": 6}
    town.rules = [{"year_groups": [1], "max_walk_m": 200}]
    assert town.plan().pupils.status[junior] == "unserved"
    assert explain_pupil(town.out, junior)[-1].endswith("needs a walk of at most 200 m.")
    assert "No seat, because" in explain_pupil(town.out, infant)[-1]


def test_proposed_stops_have_names_of_their_own(town):
    town.live(1050, 1210)
    town.live(2250, 1210)
    town.live(1350, 10)
    town.plan()
    assert pd.read_csv(town.out / "private_proposed_stops.csv").name.nunique() == 2


def test_a_missing_column_comes_with_the_line_that_names_it(town, monkeypatch):
    town.live(1350, 10)
    plan_file, roll = town.write(), town.folder / "pupils.csv"
    roll.write_text(roll.read_text().replace("pupil_id", "Adm No"))
    monkeypatch.setattr(town, "write", lambda: plan_file)
    with pytest.raises(InputError, match=r'put pupil_id = "Your heading" under \[inputs.columns'):
        town.plan()


@pytest.mark.parametrize("mode", ["list", "use"])
def test_an_approved_stop_is_added_to_the_others(town, mode):
    town.live(1350, 10)
    town.live(1050, 1210)
    town.plan()
    approved = pd.read_csv(town.out / "private_proposed_stops.csv")
    approved.to_csv(town.folder / "approved.csv", index=False)
    town.policy["proposed_stops"] = mode
    town.plan()
    town.inputs["more_stops"] = "approved.csv"
    after = town.replan()
    assert set(after.rides.stop_id) == {"A", *approved.stop_id}
    told = "Now riding, with no change on the roll: 1 pupil."
    assert (told in (town.out / "changes.txt").read_text()) == (mode == "list")
    assert not after.stops.needs_approval.any()
    town.inputs["more_stops"] = "stops.csv"
    with pytest.raises(InputError, match="row 2: there is already a stop 'A'"):
        town.plan()


def test_a_bare_number_in_a_rule_fits_a_year_however_the_roll_spells_it(town):
    for year in ("Year 3", "Y3", "yr. 03", "Grade 3", "Year 13", "Year 3B", "Year 4", "Grade 4"):
        town.live(1350, 10, year_group=year)
    town.rules = [{"year_groups": [3, "Year 4"], "max_walk_m": 200}]
    planned = town.plan()
    assert planned.pupils.max_walk_m.tolist() == [200] * 4 + [400, 400, 200, 400]
    assert not any("No pupil is in" in each for each in planned.manifest["warnings"])
