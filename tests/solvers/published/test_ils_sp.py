import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import BusType, Limits, solve
from tests.solvers.brute_force import optimum
from tests.solvers.cases import on_a_line
from tests.solvers.published.problems import plane_problem, run, stops_of


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), count=st.sampled_from([None, 2]))
def test_it_mixes_the_fleet_as_well_as_brute_force(seed, count):
    fleet = [BusType(2, 50, 1, count), BusType(3, 90, 1.2, count), BusType(5, 200, 1.5, count)]
    problem = plane_problem(seed, 5, [1, 2, 1, 2, 1], 0, fleet=fleet, objective="cost")
    assert run(problem, "ils-sp", 1_000).totals.cost == pytest.approx(optimum(problem)[1])


def test_set_partitioning_improves_on_the_local_search():
    fleet = [BusType(27, 1000, 1), BusType(54, 2500, 1.5), BusType(72, 3000, 1.7)]
    gains = []
    for seed in range(4):
        pupils = np.random.default_rng(seed).integers(5, 25, 22)
        problem = plane_problem(seed, 22, pupils, 0, fleet=fleet, objective="cost")
        without, after = (run(problem, "ils-sp", 200, partition=on) for on in (False, True))
        gains.append(without.totals.cost - after.totals.cost)
    assert min(gains) >= -1e-6
    assert max(gains) > 1


def test_a_fleet_with_no_seat_to_spare_is_filled():
    pupils, fleet = [7, 3, 6, 4, 5, 5, 9, 8, 3], [BusType(10, count=3), BusType(20, count=1)]
    problem = plane_problem(1, 9, pupils, 0, fleet=fleet, objective="buses")
    assert sorted(route.load for route in run(problem, "ils-sp", 20).solution.routes) == [
        10
    ] * 3 + [20]


@pytest.mark.parametrize("allocation", ["any", "nearest"])
def test_the_cover_opens_enough_stops_for_the_buses_that_there_are(allocation):
    # Every home reaches all three stops, and is nearest to its own.
    walks = [(home, stop, int(stop != 1 + home % 3)) for home in range(6) for stop in (1, 2, 3)]
    fleet = [BusType(2), BusType(3, count=1)]
    problem = on_a_line([10, 20, 30], walks=walks, fleet=fleet, allocation=allocation)
    assert stops_of(run(problem, "ils-sp", 20).solution) == {1, 2, 3}


def test_under_a_time_limit_it_ends_once_rounds_stop_gaining():
    assert solve(on_a_line([10, 20]), "ils-sp", Limits(time_s=3600)).iterations <= 500 * 2**7
