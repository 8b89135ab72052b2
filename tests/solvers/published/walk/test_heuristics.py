"""The three solvers against brute force, the thesis's tables and the demo term."""

import math
import signal
import threading
import time
from pathlib import Path

import pytest

from pipeline import InputError
from solvers import (
    BusType,
    InfeasibleError,
    Limits,
    NoSolutionFoundError,
    UnsupportedError,
    read_instance,
    solve,
)
from solvers.published.walk.run import Run
from tests.solvers.brute_force import optimum, random_problem
from tests.solvers.cases import boardings, on_a_line
from tests.solvers.exact.demo import plan_demo

BENCH = Path(__file__).parents[5] / "shared" / "bench"
WALKING = {"objective": "walk", "allocation": "any"}
FLEETS = {
    "walk-dp": [BusType(6, count=1)],
    "walk-lagrangian": [BusType(6, count=1)],
    "walk-split": [BusType(4, count=2)],
}


def crowded_problem():
    """Its limit binds, so the search does not end early."""
    rules = {"max_ride_s": math.inf, "max_route_length": 200, "start": None, "share_stops": True}
    fleet = [BusType(12, count=3)]
    return random_problem(3, 20, 25, 30, fleet=fleet, **WALKING, **rules)


@pytest.mark.parametrize("solver", FLEETS)
@pytest.mark.parametrize("unlimited", ["max_ride_s", "max_route_length"])
def test_tiny_problems_are_mostly_solved_to_optimality(solver, unlimited):
    possible = matched = 0
    for seed in range(40):
        problem = random_problem(seed, fleet=FLEETS[solver], **WALKING, **{unlimited: math.inf})
        best = optimum(problem)
        possible += best is not None
        try:
            value = solve(problem, solver, Limits(iterations=10)).totals.value
        except (InfeasibleError, NoSolutionFoundError):
            continue
        assert value >= best[1] - 1e-9, seed
        matched += value <= best[1] + 1e-9
    assert matched >= 0.8 * possible > 15


@pytest.mark.parametrize("solver", FLEETS)
def test_the_far_home_walks_just_enough_to_meet_the_limit(solver):
    walks = [(0, 1, 0), (0, 2, 2), (0, 3, 5), (1, 3, 0)]
    fleet = [BusType(9, count=1)]
    problem = on_a_line(
        [10, 8, 5], walks=walks, fleet=fleet, start=0, max_route_length=17, **WALKING
    )
    (route,) = boardings(solve(problem, solver).solution)
    assert route == {2: {0: 1}, 3: {1: 1}}


def test_split_uses_no_more_routes_than_the_least_walk_needs():
    problem = on_a_line([1, 2, 3, -1, -2], start=0, max_route_length=6, **WALKING)
    routes = boardings(solve(problem, "walk-split").solution)
    assert sorted(map(sorted, routes)) == [[1, 2, 3], [4, 5]]


def test_split_improves_with_steps_and_repeats():
    first, more, again = (
        solve(crowded_problem(), "walk-split", Limits(iterations=steps)) for steps in (1, 12, 12)
    )
    assert more.iterations == 12
    assert more.totals.value < first.totals.value
    assert more.solution == again.solution


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    take_step = Run.take_step

    def step_then_ctrl_c(run):
        if run.steps == 3:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            time.sleep(0.05)
        return take_step(run)

    monkeypatch.setattr(Run, "take_step", step_then_ctrl_c)
    assert solve(crowded_problem(), "walk-split", Limits(time_s=3600)).interrupted


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (on_a_line([1, 2], pupils=[6, 6], **WALKING), "one route, and 12 pupils do not fit"),
        (on_a_line([1], max_ride_s=9, max_route_length=9, **WALKING), "not honour: ride limit"),
        (on_a_line(range(2_000), **WALKING), "too large"),
    ],
)
def test_what_one_route_cannot_take_is_refused(problem, reason):
    with pytest.raises(UnsupportedError, match=reason):
        solve(problem, "walk-dp")


@pytest.mark.skipif(not BENCH.is_dir(), reason="the published instances are not here")
@pytest.mark.parametrize(
    ("case", "lagrangian", "dynamic"),
    [("R100-15-3", 4.83, 4.07), ("R100-15-7", 20.40, 17.18), ("MP-15-3", 0.63, 0.55)],
)
def test_the_printed_values_of_both_methods(case, lagrangian, dynamic):
    problem = read_instance(BENCH / "walk" / f"{case}.json")
    assert solve(problem, "walk-lagrangian").totals.value == pytest.approx(lagrangian, abs=0.005)
    assert solve(problem, "walk-dp").totals.value == pytest.approx(dynamic, abs=0.005)


@pytest.mark.parametrize("solver", ["walk-dp", "walk-lagrangian"])
def test_one_long_bus_a_school_plans_the_demo(tmp_path, solver):
    policy = {"allocation": "any", "max_ride_min": None, "max_route_km": 9}
    fleet = [{"name": "train", "seats": 130, "count": 2}]
    routes = plan_demo(tmp_path, {"name": solver, "objective": "walk"}, policy, fleet)
    assert len(routes) == 4
    assert routes.distance_m.max() <= 9_000


@pytest.mark.parametrize("policy", [{}, {"share_stops": False}])
def test_split_plans_the_demo(tmp_path, policy):
    solver = {"name": "walk-split", "objective": "walk", "iterations": 3}
    fleet = [{"name": "coach", "seats": 50, "count": 8}]
    routes = plan_demo(tmp_path, solver, {"allocation": "any"} | policy, fleet)
    assert routes.groupby("direction").size().max() <= 8


@pytest.mark.parametrize("solver", FLEETS)
def test_the_demos_own_rules_are_refused_by_name(tmp_path, solver):
    with pytest.raises(InputError, match=r"not honour: allocation nearest, .*objective buses"):
        plan_demo(tmp_path, {"name": solver})
