from itertools import product

import pytest

from solvers import BusType, NoSolutionFoundError, UnsupportedError, verify
from tests.solvers.cases import boardings, on_a_line
from tests.solvers.published.problems import large_problem, run, stops_of

FORMS = list(product(["I", "II", "III", "IV"], ["steepest", "vnd"]))


def test_every_variant_and_descent_is_its_own_search_and_improves_on_its_start():
    problem, solutions = large_problem("ils"), set()
    for variant, descent in FORMS:
        first, later = (run(problem, "ils", n, variant=variant, descent=descent) for n in (1, 40))
        assert later.totals.value < first.totals.value
        solutions.add(later.solution)
    assert len(solutions) == len(FORMS)


def test_a_stop_is_shared_to_keep_to_the_fewest_buses():
    result = run(on_a_line([10, 20, 30], pupils=[7, 7, 6]), "ils", 5)
    assert [route.load for route in result.solution.routes] == [10, 10]


def test_buses_are_added_until_the_ride_limit_is_met():
    problem = on_a_line([-50, 50, 49], pupils=[1, 3, 3], dwell_per_pupil_s=2, max_ride_s=57)
    assert run(problem, "ils", 1).totals.buses == 3


def test_a_stop_is_split_when_boarding_takes_too_long_for_one_bus():
    result = run(on_a_line([10], pupils=[9], dwell_per_pupil_s=10, max_ride_s=40), "ils", 20)
    assert [route.load for route in result.solution.routes] == [3, 3, 3]


def test_no_bus_is_added_beyond_the_fleet():
    rules = {"dwell_per_pupil_s": 10, "max_ride_s": 40, "fleet": [BusType(10, count=2)]}
    with pytest.raises(NoSolutionFoundError):
        run(on_a_line([10], pupils=[9], **rules), "ils", 20)


def test_sets_of_stops_that_tie_are_returned_on_request():
    problem = on_a_line([10, -10, 10, 11], walks=[(0, stop, stop) for stop in (1, 2, 3, 4)])
    result = run(problem, "ils", 100, ties=5)
    solutions = [result.solution, *result.ties]
    assert sorted(min(stops_of(solution)) for solution in solutions) == [1, 2, 3]
    assert {verify(problem, solution).value for solution in solutions} == {10}
    assert len(run(problem, "ils", 100, ties=1).ties) == 1
    assert run(problem, "ils", 100).ties == ()


def test_of_equal_totals_the_most_even_routes_are_chosen():
    # The third home may use a stop on the way of either bus, and adds the same time to both.
    walks = [(0, 1, 0), (1, 2, 0), (2, 3, 0), (2, 4, 0)]
    problem = on_a_line([30, -20, 10, -10], [6, 6, 1], walks, dwell_s=5)
    for seed in range(5):
        totals = run(problem, "ils", 30, seed).totals
        assert (totals.duration_s, totals.spread_s) == (65, 5)


@pytest.mark.parametrize(("small_buses", "cost"), [(2, 10 + 10 + 360), (1, 100 + 360)])
def test_round_trips_take_the_cheapest_buses_that_there_are(small_buses, cost):
    fleet = [BusType(4, 10, 1, count=small_buses), BusType(12, 100, 1.0)]
    problem = on_a_line([90, -90], pupils=[4, 4], fleet=fleet, objective="cost", start=0)
    assert run(problem, "ils", 20).totals.cost == cost


def test_homes_can_be_sent_to_the_stop_in_use_that_is_closest_to_the_school():
    walks = [(0, 1, 0), (1, 2, 0), (2, 1, 9), (2, 2, 1)]
    problem = on_a_line([10, 20], walks=walks, allocation="any")
    for home_stop, stop in (("nearest", 2), ("closest_to_school", 1)):
        assert 2 in boardings(run(problem, "ils", 5, home_stop=home_stop).solution)[0][stop]
    with pytest.raises(UnsupportedError, match="allocation nearest"):
        run(on_a_line([10, 20], walks=walks), "ils", 5, home_stop="closest_to_school")
