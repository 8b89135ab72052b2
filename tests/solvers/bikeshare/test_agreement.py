"""The matheuristic, the MILP and exhaustive search are three ways to one answer."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solvers import BrokenRuleError, InfeasibleError, Limits, NoSolutionFoundError
from solvers.bikeshare.formats import parse_instance
from solvers.bikeshare.matheuristic import Matheuristic
from solvers.bikeshare.problem import Train
from solvers.bikeshare.solution import BikeSolution, Visit
from solvers.bikeshare.solving import solve
from solvers.bikeshare.verifier import verify
from tests.solvers.bikeshare.cases import HAND_OVER, random_problem
from tests.solvers.bikeshare.exhaustive import least_cost

BIKES = Path(__file__).parents[4] / "shared" / "bench" / "bikes"
both_solvers = pytest.mark.parametrize("exact", [False, True], ids=["matheuristic", "milp"])


def cost_of(problem, exact):
    with suppress(InfeasibleError, *([] if exact else [NoSolutionFoundError])):
        return solve(problem, Limits(), exact=exact).totals.cost
    return math.inf


def with_calls(*calls, **changes):
    train = HAND_OVER["train"] | {"runs": [list(calls)]} | changes.pop("train", {})
    return parse_instance(HAND_OVER | {"train": train} | changes)


@pytest.mark.parametrize("seed", range(60))
def test_all_three_agree_with_a_train(seed):
    problem = random_problem(seed)
    least = least_cost(problem)
    assert [cost_of(problem, exact) for exact in (False, True)] == pytest.approx([least, least])


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_solvers_agree_beyond_the_reach_of_exhaustive_search(seed):
    problem = random_problem(seed, stations=5, horizon=7, most_bikes=4)
    assert cost_of(problem, exact=False) == pytest.approx(cost_of(problem, exact=True))


@both_solvers
def test_the_van_hands_bikes_to_the_train(exact):
    problem = parse_instance(HAND_OVER)
    result = solve(problem, Limits(), exact=exact)
    assert [(visit.place, visit.load) for visit in result.solution.visits] == [(1, 2), (2, -2)]
    assert result.solution.train_loads == (2, -2)
    assert result.totals.cost == least_cost(problem) == 2 + 2 * 0.75
    assert result.without_train.cost == least_cost(replace(problem, train=Train())) == 40
    assert (result.train_saving, result.is_optimal) == (36.5, exact)


@both_solvers
@pytest.mark.parametrize(
    ("leaves", "handover_time", "cost"), [(1, 0, 40), (2, 0, 3.5), (2, 1, 40), (3, 1, 3.5)]
)
def test_a_train_that_leaves_too_soon_takes_nothing(exact, leaves, handover_time, cost):
    problem = with_calls([2, leaves], [3, 5], train={"handover_time": handover_time})
    assert cost_of(problem, exact) == least_cost(problem) == cost


@both_solvers
def test_the_van_waits_for_the_train(exact):
    stations = [[1, 0, 0, 2, 2], [2, 0, 0, 0, 0], [50, 0, 2, 0, 0]]
    result = solve(with_calls([3, 0], [2, 4], stations=stations), Limits(), exact=exact)
    assert result.solution.visits == (Visit(2, 4, 2), Visit(1, 5, -2))


@both_solvers
def test_a_small_van_goes_back_for_more(exact):
    fields = {"stations": [[1, 0, 6, 0, 0], [2, 0, 0, 6, 6]], "horizon": 7, "train": None}
    result = solve(parse_instance(HAND_OVER | fields), Limits(), exact=exact)
    assert [visit.load for visit in result.solution.visits] == [2, -2] * 3


@both_solvers
def test_a_station_is_kept_from_running_out_whatever_it_costs(exact):
    fields = {"use": [[2, 3, -1]], "deviation_cost": 0, "train": None}
    result = solve(parse_instance(HAND_OVER | fields), Limits(), exact=exact)
    assert [(visit.place, visit.load) for visit in result.solution.visits] == [(1, 1), (2, -1)]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.lists(st.integers(1, 3), max_size=3))
def test_a_given_route_gets_its_best_loads(seed, places):
    problem = random_problem(seed, horizon=14)
    problem = replace(problem, train=replace(problem.train, runs=problem.train.runs[:1]))
    offered = Matheuristic(problem, 1).offer([Visit(place, 0, 0) for place in places])
    most, costs = max(problem.capacity, problem.train.capacity), []
    for van, train in product(
        balanced_loads(len(places), most), balanced_loads(len(problem.train.calls), most)
    ):
        visits = (visit._replace(load=n) for visit, n in zip(offered.visits, van, strict=True))
        with suppress(BrokenRuleError):
            costs.append(verify(problem, BikeSolution(tuple(visits), train)).cost)
    assume(costs)
    assert verify(problem, offered).cost == pytest.approx(min(costs))


def balanced_loads(count, most):
    return [loads for loads in product(range(-most, most + 1), repeat=count) if sum(loads) == 0]


@pytest.mark.skipif(not BIKES.is_dir(), reason="needs the published instances")
@pytest.mark.parametrize(
    ("name", "alone", "with_train"),
    [("20-10-6", 6639.54, 4676.74), ("20-20-10", 3762.16, 2911.47), ("40-10-10", 9309.31, 8969.68)],
)
def test_the_optima_of_the_thesis_are_reached(name, alone, with_train):
    """benchmarks/bikes.py says where the train's timetable comes from."""
    fields = json.loads((BIKES / f"{name}.json").read_text())
    last = len(fields["stations"])
    train = {"capacity": 20, "runs": [[[last - 1, 1], [last - 3, 3], [last - 2, 5]]]}
    result = solve(parse_instance(fields | {"train": train}), Limits())
    found = result.without_train.cost, result.totals.cost
    assert found == pytest.approx((alone, with_train), abs=0.02)


def test_a_seed_repeats_its_solution():
    problem = random_problem(1, stations=30, horizon=25, most_bikes=6, features=0)
    first, again, other = (
        solve(problem, Limits(iterations=60, seed=n)).solution for n in (1, 1, 2)
    )
    assert first == again != other
