"""Problems that are malformed, impossible or refused."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import (
    BusType,
    InfeasibleError,
    Limits,
    NoSolutionFoundError,
    UnsupportedError,
    Walks,
    registry,
    solve,
    unservable_homes,
)
from tests.solvers.brute_force import optimum, random_problem
from tests.solvers.cases import on_a_line

QUICK = Limits(iterations=2000)
BOTH_WAYS = on_a_line([100, -100], [3, 3])


@pytest.mark.parametrize(
    ("rules", "binds"),
    [
        ({"walks": Walks([0], [1], [0])}, "home 1 .* walking limit"),
        ({"travel_s": np.full((3, 3), np.inf)}, "no bus can drive"),
        ({"max_ride_s": 110, "dwell_s": 11}, "ride limit"),
        ({"max_route_length": 199, "start": 0}, "route length limit"),
        ({"fleet": [BusType(2)], "share_stops": False}, "do not fit in one bus"),
        ({"fleet": [BusType(5, count=1)]}, "5 seats for 6 pupils"),
        ({"fleet": []}, "0 seats for 6 pupils"),
        ({"fleet": [BusType(9, count=1)], "max_ride_s": 299}, "too small: under the ride limit"),
        ({"fleet": [BusType(9, count=1)], "max_route_length": 299}, "under the route length"),
        (
            {"walks": Walks([0, 1], [1, 1], [0, 0]), "fleet": [BusType(5)], "share_stops": False},
            "6 pupils can use only stop 1",
        ),
        (
            {
                "walks": Walks([0, 1], [1, 1], [0, 0]),
                "dwell_per_pupil_s": 10,
                "max_ride_s": 150,
                "share_stops": False,
            },
            "boarding them all",
        ),
        (
            {
                "pupils": [2, 2, 2],
                "walks": Walks([0, 0, 1, 1, 2, 2], [1, 2] * 3, [1] * 6),
                "fleet": [BusType(2)],
                "share_stops": False,
            },
            "2 pupils still have no seat",
        ),
    ],
)
def test_an_impossible_problem_names_what_binds(rules, binds):
    with pytest.raises(InfeasibleError, match=binds):
        solve(replace(BOTH_WAYS, **rules), limits=QUICK)


def test_a_search_that_fails_claims_no_proof():
    problem = on_a_line([1, 2, 3], [6, 6, 6], fleet=[BusType(10, count=2)], share_stops=False)
    with pytest.raises(NoSolutionFoundError, match="seats"):
        solve(problem)


def test_no_problem_with_a_solution_is_called_impossible():
    proofs = 0
    for seed in range(300):
        problem = random_problem(seed, max_ride_s=130, fleet=[BusType(4, count=2)])
        try:
            solve(problem, limits=Limits(iterations=1, threads=1))
        except InfeasibleError:
            proofs += 1
            assert optimum(problem) is None, seed
        except NoSolutionFoundError:
            pass
    assert proofs > 30


def test_a_stop_too_far_on_its_own_is_served_by_way_of_another():
    travel_s = np.array([[0, 9, 9], [500, 0, 10], [10, 9, 0]])
    problem = replace(BOTH_WAYS, travel_s=travel_s, max_ride_s=20)
    assert unservable_homes(problem) == {}
    assert solve(problem, limits=QUICK).totals.value == 20


def test_each_unservable_home_has_its_own_rule():
    problem = on_a_line([10, 500, 20], [1, 1, 11, 1], [(0, 1, 0), (1, 2, 0), (2, 3, 0)])
    problem = replace(problem, max_ride_s=100, share_stops=False)
    assert unservable_homes(problem) == {1: "max_ride", 2: "seats", 3: "no_stop"}


def test_a_school_with_no_pupils_needs_no_bus():
    assert solve(replace(BOTH_WAYS, pupils=[], walks=Walks([], [], []))).solution.routes == ()


def test_an_unknown_solver_is_refused_with_the_choices():
    with pytest.raises(UnsupportedError, match="choose from auto"):
        solve(BOTH_WAYS, "quickest")


def test_a_solver_refuses_by_name_the_rules_that_it_does_not_honour(monkeypatch):
    entry = registry.SOLVERS["auto"]
    plain = replace(
        entry, honours={"any": entry.honours["any"] - {"round trips", "ride limit", "walk weight"}}
    )
    monkeypatch.setitem(registry.SOLVERS, "plain", plain)
    with pytest.raises(UnsupportedError, match=r"honour: ride limit, round trips$"):
        solve(replace(BOTH_WAYS, start=0, max_ride_s=900), "plain")


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        ({"travel_s": np.ones((2, 3))}, "square"),
        ({"travel_s": np.full((3, 3), np.nan)}, "NaN"),
        ({"distance": np.ones((2, 2))}, "must match"),
        ({"pupils": [1, 0]}, "at least one pupil"),
        ({"pupils": [1, 1.5]}, "whole numbers"),
        ({"walks": Walks([2], [1], [0])}, "unknown home"),
        ({"walks": Walks([0], [0], [0])}, "no stop"),
        ({"walks": Walks([0, 0], [1, 1], [0, 1])}, "twice"),
        ({"stop_of_place": [0, 2, 1]}, "names itself"),
        ({"start": 3}, "start"),
        ({"objective": "time"}, "objective must be one of"),
        ({"dwell_s": -1}, "dwell_s"),
        ({"max_ride_s": np.nan}, "max_ride_s"),
    ],
)
def test_a_malformed_problem_is_refused_when_it_is_made(rules, complaint):
    with pytest.raises(ValueError, match=complaint):
        replace(BOTH_WAYS, **rules)


def test_a_problem_does_not_change_with_the_arrays_that_it_was_made_from():
    travel_s = np.ones((3, 3))
    problem = replace(BOTH_WAYS, travel_s=travel_s)
    travel_s[1, 0] = 99
    assert problem.travel_s[1, 0] == 1
    assert not problem.travel_s.flags.writeable


@pytest.mark.parametrize("allocation", ["nearest", "any"])
def test_with_buses_to_spare_even_the_shortest_search_meets_a_tight_ride_limit(allocation):
    for seed in range(150):
        rules = {"share_stops": True, "max_route_length": np.inf, "dwell_per_pupil_s": 7}
        problem = random_problem(
            seed, 12, 30, 90, fleet=[BusType(30)], allocation=allocation, **rules
        )
        # Each stop can be served from its quicker side, and the farthest by one pupil at a time.
        travel_s, distance = (np.minimum(m, 500) for m in (problem.travel_s, problem.distance))
        drive_s = max(travel_s[problem.stop_of_place == stop, 0].min() for stop in range(1, 13))
        limit_s = drive_s + problem.dwell_s + 7
        problem = replace(problem, travel_s=travel_s, distance=distance, max_ride_s=limit_s)
        routes = solve(problem, limits=Limits(iterations=1, threads=1)).solution.routes
        assert sum(route.load for route in routes) == problem.pupils.sum()
