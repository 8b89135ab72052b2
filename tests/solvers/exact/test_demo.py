"""Each model plans the demo term, and rules that none takes are refused."""

import pytest

from pipeline import InputError
from tests.solvers.exact.demo import plan_demo

# The models on the auxiliary graph hold only a few pupils.
FEW_PUPILS = {"eligible_from_m": 1900, "max_walk_m": 350, "allocation": "any"}
TWO_BUSES = [{"name": "bus", "seats": 50, "count": 2}]


@pytest.mark.parametrize(
    ("objective", "policy", "fleet"),
    [
        ("buses", {}, None),
        ("distance", {"share_stops": False, "route_start": "school"}, None),
        ("cost", {"share_stops": False}, None),
        ("walk", FEW_PUPILS, TWO_BUSES),
        ("arrival", FEW_PUPILS | {"max_ride_min": None}, TWO_BUSES),
    ],
)
def test_each_model_plans_the_demo(tmp_path, objective, policy, fleet):
    solver = {"name": "exact", "objective": objective, "iterations": 200}
    routes = plan_demo(tmp_path, solver, policy, fleet)
    assert (routes.load <= routes.seats).all()


@pytest.mark.parametrize(
    ("objective", "refused"),
    [("cost", "shared stops|objective cost"), ("arrival", "objective arrival|ride limit")],
)
def test_other_rules_are_refused_by_name(tmp_path, objective, refused):
    with pytest.raises(InputError, match=f"does not honour: .*({refused})"):
        plan_demo(tmp_path, {"name": "exact", "objective": objective})
