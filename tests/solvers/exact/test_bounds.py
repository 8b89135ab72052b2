"""A bound is never above the optimum, and is close to it where it should be."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solvers import (
    BusType,
    InfeasibleError,
    Limits,
    NoSolutionFoundError,
    Problem,
    UnsupportedError,
    Walks,
    read_instance,
    solve,
)
from solvers.bounds import column_bound, objective_bound, route_bound
from tests.solvers.brute_force import OBJECTIVES, optimum, random_problem
from tests.solvers.cases import on_a_line

ROOT = Path(__file__).parents[3]
BENCH = ROOT.parent / "shared" / "bench"
SEEDS = st.integers(0, 10**6)
needs_bench = pytest.mark.skipif(not BENCH.is_dir(), reason="the published instances are not here")


@settings(max_examples=150)
@given(SEEDS)
def test_no_solution_has_fewer_routes_than_the_bound(seed):
    problem = random_problem(seed, objective="buses", max_ride_s=100 + seed % 120)
    assume(best := optimum(problem))
    assert 1 <= route_bound(problem) <= objective_bound(problem).buses <= best[0]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_is_under_the_optimum_and_mostly_near_it(objective):
    shares = []
    for seed in range(40):
        problem = random_problem(seed, objective=objective)
        if best := optimum(problem):
            shares.append(objective_bound(problem).bound / best[1])
            assert problem.share_stops or column_bound(problem).bound <= best[1], seed
    assert max(shares) <= 1
    assert np.mean(shares) > 0.9


@settings(max_examples=15)
@given(SEEDS)
def test_on_larger_problems_it_is_under_the_default_solvers_value(seed):
    problem = random_problem(seed, stops=12, homes=16, most_pupils=24)
    try:
        totals = solve(problem, limits=Limits(iterations=4_000)).totals
    except (InfeasibleError, NoSolutionFoundError):
        assume(False)
    proof = objective_bound(problem)
    assert proof.bound <= totals.value
    assert proof.buses <= totals.buses


def test_the_bound_on_seconds_holds_for_more_buses_than_the_fewest():
    problem = on_a_line([10, -10])  # one bus drives for 30 s, and two for 20 s
    assert objective_bound(problem).bound == pytest.approx(20)


@pytest.mark.parametrize(
    ("problem", "routes"),
    [
        (on_a_line([1, 2], pupils=[11, 10]), 3),
        (on_a_line([1, 2, 3], pupils=[6, 6, 6], share_stops=False), 3),
        (on_a_line([10], pupils=[9], dwell_per_pupil_s=5, max_ride_s=20), 5),
        (on_a_line([10, -10, 9], max_ride_s=25), 2),
        (on_a_line([10, -10, 9], start=0, max_route_length=35), 2),
        (on_a_line([1, 2, 3, 4, 5, 6], dwell_s=100, max_ride_s=210), 3),
    ],
    ids=["seats", "packing", "boarding", "ride conflict", "length conflict", "dwell in all"],
)
def test_each_argument_for_more_routes(problem, routes):
    assert route_bound(problem) == routes


def test_a_detour_that_is_quicker_than_the_direct_way_is_no_conflict():
    seconds = np.full((4, 4), 99.0)
    seconds[1, 2] = seconds[2, 3] = seconds[3, 0] = 1
    walks = Walks([0, 1, 2], [1, 2, 3], [0, 0, 0])
    problem = Problem(
        travel_s=seconds, pupils=[1] * 3, walks=walks, fleet=[BusType(3)], max_ride_s=3
    )
    assert route_bound(problem) == 1
    assert objective_bound(problem).bound == pytest.approx(3)


def test_a_way_only_through_a_place_without_pupils_is_no_way():
    seconds = np.array([[0, 1, 1], [math.inf, 0, 1], [1, 1, 0]])
    problem = Problem(travel_s=seconds, pupils=[1], walks=Walks([0], [1], [0]), fleet=[BusType(3)])
    with pytest.raises(InfeasibleError, match="home 0 cannot be served"):
        objective_bound(problem)


def test_a_school_without_pupils_needs_nothing():
    problem = Problem(travel_s=[[0]], pupils=[], walks=Walks([], [], []), fleet=[BusType(3)])
    assert route_bound(problem) == objective_bound(problem).bound == 0


def test_with_no_time_the_bound_is_that_of_direct_rides():
    proof = objective_bound(on_a_line([4, -7, 9], seats=2), Limits(time_s=1e-9))
    assert (proof.method, proof.bound) == ("direct rides", pytest.approx(9 + 4))


@pytest.mark.parametrize("problem", [on_a_line([1]), on_a_line(range(21), share_stops=False)])
def test_column_generation_refuses_shared_stops_and_many(problem):
    with pytest.raises(UnsupportedError, match="unshared stops, and at most 20"):
        column_bound(problem)


def test_the_bound_on_routes_loads_no_heavy_library():
    script = (
        "import sys; from solvers.bounds import route_bound; from tests.solvers.cases import *;"
        "route_bound(on_a_line([1, 2], max_ride_s=9, share_stops=False)); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "solvers.bounds" in loaded
    assert not {"numba", "scipy", "ortools"} & set(loaded)


@needs_bench
@pytest.mark.parametrize(
    ("case", "printed"), [(9, 281.49), (19, 255.93), (27, 244.54), (33, 400.54), (35, 369.62)]
)
def test_column_generation_gives_the_printed_bound(case, printed):
    (instance,) = (BENCH / "schittekat").glob(f"inst{case}-*")
    assert column_bound(read_instance(instance)).bound == pytest.approx(printed, abs=0.005)


@needs_bench
def test_a_real_school_is_bounded_within_a_few_percent():
    proof = objective_bound(read_instance(BENCH / "malta" / "Mgarr.bus"), Limits(time_s=60))
    assert proof.buses == 4
    assert 0.97 * 5168 < proof.bound <= 5168
