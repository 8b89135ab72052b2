"""The layered network and the tours, against trying everything."""

import math
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import BusType, Problem, Walks
from solvers.published.walk import tours
from solvers.published.walk.pickups import Pickups

SEEDS = st.integers(0, 10**6)
HOMES, STOPS_EACH = 6, 3


def layered_problem(seed):
    """No two homes share a stop, so every path through the layers is a route."""
    random = np.random.default_rng(seed)
    stops = HOMES * STOPS_EACH
    lengths = random.uniform(1, 20, (stops + 1, stops + 1))
    lengths[random.random(lengths.shape) < 0.1] = math.inf
    return Problem(
        travel_s=lengths,
        pupils=random.integers(1, 3, HOMES),
        walks=Walks(np.arange(stops) // STOPS_EACH, 1 + np.arange(stops), random.random(stops)),
        fleet=[BusType(20)],
        start=0,
        max_route_length=random.uniform(25, 75),
        objective="walk",
        allocation="any",
    )


def paths_within_the_limit(problem):
    """Their walks, by their stops."""
    walk = np.r_[0, problem.walks.distance * problem.pupils[problem.walks.home]]
    return {
        path: walk[list(path)].sum()
        for path in product(*np.split(problem.walks.stop, HOMES))
        if tour_cost(problem.distance, path) <= problem.max_route_length
    }


def tour_cost(costs, tour):
    return sum(costs[leg] for leg in pairwise([0, *tour, 0]))


def plan_in_order(problem, exact):
    plan = Pickups(problem, problem.walks, exact).plan(np.arange(HOMES))
    return plan if plan and plan.fits else None


def test_the_dynamic_program_is_exact_where_the_relaxation_is_not():
    gaps = 0
    for seed in range(80):
        problem = layered_problem(seed)
        paths = paths_within_the_limit(problem)
        exact, relaxed = (plan_in_order(problem, exact) for exact in (True, False))
        assert bool(exact) == bool(relaxed) == bool(paths), seed
        if paths:
            assert paths[tuple(exact.nodes)] == pytest.approx(min(paths.values())), seed
            own = tuple(relaxed.nodes)
            one_move_away = (path for path in paths if np.not_equal(path, own).sum() == 1)
            assert all(paths[path] >= paths[own] for path in one_move_away), seed
            gaps += relaxed.walk > exact.walk + 1e-9
    assert gaps >= 5


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 8))
def test_no_reversal_or_swap_shortens_a_shortened_tour(seed, size):
    costs = np.random.default_rng(seed).uniform(1, 9, (size + 1, size + 1))
    nodes = np.arange(1, size + 1)
    tour = nodes[tours.shorten(costs, nodes, swaps=True)].tolist()
    assert sorted(tour) == nodes.tolist()
    for first, last in combinations(range(size), 2):
        turned, swapped = tour.copy(), tour.copy()
        turned[first : last + 1] = tour[first : last + 1][::-1]
        swapped[first], swapped[last] = tour[last], tour[first]
        assert min(tour_cost(costs, each) for each in (turned, swapped)) > (
            tour_cost(costs, tour) - 1e-6
        )


def test_points_on_a_circle_are_toured_round_it():
    angles = np.random.default_rng(1).permutation(30) * 2 * math.pi / 30
    points = np.exp(1j * angles)
    costs = np.abs(points[:, None] - points)
    tour = tours.short_tour(costs, np.arange(1, 30))
    assert tour_cost(costs, tour) == pytest.approx(60 * math.sin(math.pi / 30))
