"""`schoolrun compare`."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from flows.cli import app
from pipeline.routing import survey
from pipeline.settings import load_settings
from pipeline.what_if.variants import list_variants


def compare(town, *options):
    command = ["compare", str(town.write()), "--out", str(town.folder / "study"), *options]
    return CliRunner().invoke(app, command)


@pytest.fixture
def strung_out(town):
    """Homes along one street, with a stop every 300 m."""
    town.stops = {f"S{east}": (east, 0) for east in range(1050, 2400, 300)}
    town.fleet.append({"name": "=van", "seats": 4, "fixed_cost": 60})
    town.policy["max_walk_m"] = 700
    for east in range(1060, 2400, 150):
        town.live(east, 0)
    return town


def test_each_row_is_what_planning_with_those_settings_gives(strung_out, monkeypatch, empty_cache):
    measured, drives = [], survey._drives
    monkeypatch.setattr(survey, "_drives", lambda *given: measured.append(1) or drives(*given))
    result = compare(strung_out, "--vary", "max_walk_m=100,700", "--vary", "fleet=bus,=van")
    assert (result.exit_code, len(measured)) == (0, 1)
    table = pd.read_csv(strung_out.folder / "study" / "compare.csv")
    assert table.fleet.tolist() == ["bus", "'=van"] * 2
    assert (strung_out.folder / "study" / "compare.png").read_bytes().startswith(b"\x89PNG")
    fleet = {"bus": strung_out.fleet[:1], "'=van": strung_out.fleet[1:]}
    for row in table.itertuples():
        strung_out.policy["max_walk_m"], strung_out.fleet = row.max_walk_m, fleet[row.fleet]
        plan = strung_out.plan()
        totals = plan.manifest["totals"]
        assert (row.buses, row.cost, row.unserved) == tuple(
            map(totals.get, ("buses", "cost", "unserved"))
        )
        assert row.mean_walk_m == pytest.approx(plan.rides.walk_m.mean(), abs=0.5)
        assert row.longest_ride_min == pytest.approx(plan.rides.ride_s.max() / 60, abs=0.05)


def test_settings_that_give_no_plan_are_listed_with_the_cause(strung_out):
    del strung_out.fleet[0]
    result = compare(strung_out, "--vary", "fleet.van.count=1")
    assert (result.exit_code, "no such setting or bus" in result.output) == (2, True)
    strung_out.fleet[0]["name"] = "van"
    result = compare(strung_out, "--vary", "fleet.van.count=1,none", "--vary", "solver=auto,pals")
    table = pd.read_csv(strung_out.folder / "study" / "compare.csv")
    assert result.exit_code == 0
    assert table.buses.isna().tolist() == [True, True, False, True]
    assert "fleet is too small" in table.problem[0]
    assert "does not honour" in table.problem[3]
    assert compare(strung_out, "--vary", "fleet.van.count=1").exit_code == 3


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ("max_walk_m", "with its values"),
        ("policy.max_wlak_m=1", "unknown setting; did you mean max_walk_m?"),
        ("max_walk=600", "did you mean max_walk_m?"),
        ("max_walk_m=600,far", "policy.max_walk_m"),
        ("rules.1.max_walk_m=1", "no such setting"),
        ("seed=" + ",".join(map(str, range(101))), "100 at most"),
    ],
)
def test_a_faulty_request_is_refused(strung_out, request_, message):
    result = compare(strung_out, "--vary", request_)
    assert (result.exit_code, message in result.output) == (2, True)


def test_the_trade_off_runs_from_the_shortest_route_to_the_shortest_walks(strung_out):
    assert compare(strung_out, "--trade-off").exit_code == 0
    curve = pd.read_csv(strung_out.folder / "study" / "trade_off.csv")
    # The furthest home can walk back to the stop at 1,650 m; the last stop is at 2,250 m.
    assert curve.route_km.tolist() == pytest.approx([1.5, 1.8, 2.1], abs=0.01)
    assert curve.walk_km.is_monotonic_decreasing
    homes, stops = range(1060, 2400, 150), range(1050, 2400, 300)
    nearest_m = sum(min(abs(home - stop) for stop in stops) for home in homes)
    assert curve.walk_km.iloc[-1] == pytest.approx(nearest_m / 1000, abs=0.01)


def test_a_setting_may_be_varied_in_miles(strung_out):
    strung_out.rules = [{"year_groups": [1], "max_walk_m": 300}]
    strung_out.policy["max_route_km"] = 9
    requests = ["eligible_from_miles=2", "rules.1.max_walk_km=0.5", "max_route_miles=none"]
    requests += ["fleet.bus.cost_per_mile=3.218688"]
    [variant] = list_variants(load_settings(strung_out.write()), requests)
    policy, [rule] = variant.settings.policy, variant.settings.rules
    assert (policy.eligible_from_m, policy.max_route_km, rule.max_walk_m) == (3218.688, None, 500)
    assert variant.settings.fleet[0].cost_per_km == 2


def test_an_unknown_school_is_answered_with_the_known_ones(strung_out):
    result = compare(strung_out, "--trade-off", "--school", "Oak")
    assert (result.exit_code, "choose from 'oak'" in result.output) == (2, True)
