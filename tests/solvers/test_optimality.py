"""The default solver against brute force, and against the verifier under any mix of rules."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import BusType, InfeasibleError, Limits, NoSolutionFoundError, solve, verify
from tests.solvers.brute_force import ALLOCATIONS, OBJECTIVES, optimum, random_problem
from tests.solvers.cases import boardings, on_a_line

THOROUGH = Limits(iterations=20_000)


def result_or_none(problem, limits):
    try:
        return solve(problem, limits=limits)
    except (InfeasibleError, NoSolutionFoundError):
        return None


@pytest.mark.parametrize(
    ("case", "rules"), list(enumerate(product(OBJECTIVES, ALLOCATIONS, (True, False))))
)
def test_every_objective_and_allocation_matches_brute_force(case, rules):
    objective, allocation, share_stops = rules
    solved = 0
    for seed in range(10 * case, 10 * case + 10):
        problem = random_problem(
            seed, objective=objective, allocation=allocation, share_stops=share_stops
        )
        expected, result = optimum(problem), result_or_none(problem, THOROUGH)
        assert (result is None) == (expected is None), seed
        if result:
            solved += 1
            assert result.totals.buses * (objective == "buses") == expected[0], seed
            assert result.totals.value == pytest.approx(expected[1], rel=1e-6), seed
    assert solved >= 5


def test_no_mix_of_rules_yields_a_solution_that_the_verifier_rejects():
    outcomes = []

    @settings(max_examples=250)
    @given(
        seed=st.integers(0, 10**6),
        stops=st.integers(2, 40),
        homes=st.integers(1, 50),
        iterations=st.sampled_from([1, 200, 3000]),
    )
    def check(seed, stops, homes, iterations):
        problem = random_problem(seed, stops, homes, most_pupils=2 * homes)
        result = result_or_none(problem, Limits(iterations=iterations, seed=seed))
        outcomes.append(result is not None)
        if result:
            assert verify(problem, result.solution) == result.totals

    check()
    assert np.mean(outcomes) > 0.5


@pytest.mark.parametrize("seed", range(30))
def test_with_any_stop_no_other_allocation_on_the_final_routes_walks_less(seed):
    problem = random_problem(
        seed, 5, 7, 11, allocation="any", objective="distance", share_stops=False,
        walk_weight=0, fleet=[BusType(4)], max_ride_s=np.inf, max_route_length=np.inf,
    )  # fmt: skip
    result = result_or_none(problem, Limits(iterations=2000))
    if result is None:
        assert optimum_is_out_of_reach(problem)
        return
    route_of = {s: n for n, route in enumerate(boardings(result.solution)) for s in route}
    walks = problem.walks
    options = [
        [i for i in np.flatnonzero(walks.home == home) if walks.stop[i] in route_of]
        for home in range(problem.home_count)
    ]
    totals = [
        walks.distance[list(choice)] @ problem.pupils
        for choice in product(*options)
        if np.bincount([route_of[s] for s in walks.stop[list(choice)]], problem.pupils).max() <= 4
        and set(walks.stop[list(choice)]) == set(route_of)
    ]
    assert result.totals.walk == pytest.approx(min(totals))


def optimum_is_out_of_reach(problem):
    """With one bus of four to a stop: no allocation fits, or some leg cannot be driven."""
    walks = problem.walks
    options = [walks.stop[walks.home == home] for home in range(problem.home_count)]
    fits = any(np.bincount(stops, problem.pupils).max() <= 4 for stops in product(*options))
    return not fits or np.isinf(problem.travel_s).any()


def test_fewer_buses_come_before_less_time():
    result = solve(on_a_line([-100, 100]), limits=THOROUGH)
    assert (result.totals.buses, result.totals.value) == (1, 300)


def test_of_equally_quick_plans_the_most_even_is_chosen():
    # Six stops in one spot: any two routes take as long together, but only 3 + 3 are even.
    result = solve(on_a_line([100] * 6, seats=5, dwell_s=10), limits=THOROUGH)
    assert (result.totals.value, result.totals.spread_s) == (260, 0)


def test_route_time_breaks_ties_when_only_walks_count():
    positions = [30, 10, 70, 20, 50, 40, 60, 80]
    result = solve(on_a_line(positions, objective="walk"), limits=THOROUGH)
    assert (result.totals.buses, result.totals.duration_s) == (1, 80)


def test_a_fleet_that_needs_every_seat_is_found():
    pupils = [9, 8, 7, 7, 6, 5, 5, 4, 4, 3, 1, 1]
    fleet = [BusType(10, 100, 0.01), BusType(15, 140, 0.01), BusType(25, 240, 0.01)]
    positions = [10 * (n + 1) * (-1) ** n for n in range(len(pupils))]
    problem = on_a_line(positions, pupils, fleet=fleet, objective="cost", share_stops=False)
    routes = solve(problem).solution.routes
    assert [fleet[route.bus_type].seats for route in routes] == [15] * 4


@pytest.mark.parametrize("seed", range(10))
def test_limited_buses_go_to_routes_at_least_cost(seed):
    random = np.random.default_rng(seed)
    buses = [BusType(s, random.uniform(0, 50), random.uniform(0, 2), 1) for s in (3, 4, 5, 6, 7)]
    pupils = random.integers(1, 6, 3).tolist()
    positions = random.uniform(10, 100, 3).tolist()
    problem = on_a_line(positions, pupils, fleet=buses, objective="arrival", dwell_s=1)
    result = solve(problem, limits=THOROUGH)
    trips = [(r.load, positions[r.visits[0].stop - 1]) for r in result.solution.routes]
    assert all(len(route.visits) == 1 for route in result.solution.routes)
    least = min(
        sum(
            b.fixed_cost + b.cost_per_distance * km
            for b, (_, km) in zip(chosen, trips, strict=True)
        )
        for chosen in permutations(buses, len(trips))
        if all(b.seats >= load for b, (load, _) in zip(chosen, trips, strict=True))
    )
    assert result.totals.cost == pytest.approx(least)


def test_without_costs_a_route_gets_the_smallest_bus_that_fits():
    fleet = [BusType(53), BusType(8), BusType(14), BusType(20, count=0)]
    (route,) = solve(on_a_line([10], [9], fleet=fleet)).solution.routes
    assert fleet[route.bus_type].seats == 14
