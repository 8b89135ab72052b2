"""Who boards where: the exact allocation, the baseline's greedy one, and the four MILPs."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import BusType, Limits
from solvers.published.layout import lay_out
from solvers.published.pals.selection import selections
from solvers.published.running import Watch
from tests.solvers.brute_force import partitions
from tests.solvers.cases import on_a_line
from tests.solvers.published.problems import plane_problem, run, stops_of

RULES = {"objective": "distance", "allocation": "any", "start": 0, "share_stops": False}


@pytest.mark.parametrize("solver", ["grasp-vnd", "pals"])
def test_a_seat_is_passed_along_a_chain_of_full_buses(solver):
    # Home n reaches stops n + 1 and n + 2, so the far stop can close only if all move up.
    homes = 70
    walks = [(home, home + step, 2 - step) for home in range(homes) for step in (1, 2)]
    problem = on_a_line([10] * homes + [500], walks=walks, seats=1, **RULES)
    spokes = problem.distance[0] + problem.distance[:, :1]  # no two stops are worth joining
    problem = replace(problem, distance=spokes)
    assert run(problem, solver, 1).totals.distance == 20 * homes


def test_the_baseline_takes_the_most_popular_stop_wherever_it_is():
    walks = [(0, 1, 0), (1, 2, 0), (0, 3, 0), (1, 3, 0)]
    problem = on_a_line([1, 2, 50], walks=walks, **RULES)
    assert stops_of(run(problem, "sequential", 25).solution) == {3}
    assert stops_of(run(problem, "grasp-vnd", 25).solution) == {1, 2}


def test_the_baseline_makes_room_for_a_home_that_its_greedy_rule_leaves_out():
    walks = [(home, stop, 0) for home in range(4) for stop in (1, 2)]
    problem = on_a_line([1, 2], [2, 2, 3, 3], walks, seats=5, **RULES)
    assert [route.load for route in run(problem, "sequential", 1).solution.routes] == [5, 5]


def milp_values(problem, stop_of_home):
    """The paper's two objectives: over buses, grouped as well as can be, and over stops."""
    loads, seats = np.bincount(stop_of_home), problem.fleet[0].seats
    trips, stops = 2 * problem.distance[0], np.flatnonzero(loads).tolist()
    by_buses = [
        sum(trips[bus].max() for bus in buses)
        for buses in partitions(stops)
        if all(loads[bus].sum() <= seats for bus in buses)
    ]
    return round(min(by_buses, default=np.inf), 6), round(trips[stops].sum(), 6)


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_the_four_milps_reach_the_optima_of_brute_force(seed):
    problem = plane_problem(seed, 5, [1] * 6, 35, fleet=[BusType(3)])
    reach = [problem.walks.stop[problem.walks.home == home] for home in range(6)]
    values = {milp_values(problem, stops) for stops in product(*reach)}
    values = [value for value in values if value[0] < np.inf]
    model = lay_out(problem, problem.walks).model
    one, two, three, four = (
        milp_values(problem, stops) for stops in selections(model, Watch(Limits()), 5)
    )
    assert (one[0], three) == (min(values)[0], min(values))
    assert (two[1], four[::-1]) == (four[1], min(value[::-1] for value in values))
