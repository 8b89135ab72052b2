"""Wheelchairs, ride limits by home, and a cap at a stop."""

import contextlib
import math
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from solvers import (
    BrokenRuleError,
    BusType,
    Limits,
    NoSolutionFoundError,
    Problem,
    Route,
    Solution,
    UnsupportedError,
    Visit,
    Walks,
    solve,
    unservable_homes,
    verify,
)
from tests.solvers.duties.days import partitions

LIMITS = Limits(iterations=4_000, threads=1)
FLEET = [BusType(9, 50, 0.02), BusType(4, 70, 0.01, wheelchair_places=1)]


def scattered(seed, stops, homes, reach, **rules):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 500, (stops + 1, 2))
    seconds = np.abs(points[:, None] - points).sum(axis=2)
    seconds = np.rint(seconds * random.uniform(1, 1.2, seconds.shape))
    near = np.array([(np.arange(reach) + home) % stops + 1 for home in range(homes)])
    return Problem(
        travel_s=seconds,
        pupils=random.integers(1, 4, homes),
        walks=Walks(
            np.repeat(np.arange(homes), reach), near.ravel(), random.uniform(0, 9, near.size)
        ),
        fleet=FLEET,
        dwell_s=10,
        dwell_per_pupil_s=5,
        max_ride_s=3000,
        wheelchairs=(random.random(homes) < 0.3).astype(int),
        dwell_per_wheelchair_s=100,
        max_ride_of_home_s=random.choice([1300, np.inf], homes),
        **rules,
    )


def best_by_trying_everything(problem):
    """For a stop to each home."""
    best = math.inf, math.inf
    for groups in partitions(list(range(problem.home_count))):
        for orders in product(*map(permutations, groups)):
            calls = [
                tuple(Visit(h + 1, h + 1, ((h, int(problem.pupils[h])),)) for h in order)
                for order in orders
            ]
            for kinds in product((0, 1), repeat=len(groups)):
                with contextlib.suppress(BrokenRuleError):
                    totals = verify(problem, Solution(tuple(map(Route, kinds, calls))))
                    best = min(best, (totals.buses * (problem.objective == "buses"), totals.value))
    return best


@pytest.mark.parametrize("seed", range(18))
def test_the_search_finds_what_trying_everything_does(seed):
    objective = ("buses", "cost", "distance")[seed % 3]
    problem = scattered(seed, 4, 4, 1, objective=objective, share_stops=False)
    totals = solve(problem, limits=LIMITS).totals
    found = totals.buses * (objective == "buses"), totals.value
    assert found == pytest.approx(best_by_trying_everything(problem))


@pytest.mark.parametrize("seed", range(15))
def test_every_rule_holds_together(seed):
    objective = ("buses", "cost", "distance", "walk", "arrival")[seed % 5]
    allocation = ("nearest", "any")[seed % 2]
    rules = {"objective": objective, "allocation": allocation, "max_pupils_at_stop": 7}
    problem = scattered(seed, 12, 24, 4, start=(None, 0, None)[seed % 3], **rules)
    routes = solve(problem, limits=LIMITS).solution.routes
    visits = [visit for route in routes for visit in route.visits]
    assert np.bincount([v.stop for v in visits], [v.load for v in visits]).max() <= 7
    for route in routes:
        chairs = sum(problem.wheelchairs[home] for v in route.visits for home, _ in v.board)
        assert chairs <= FLEET[route.bus_type].wheelchair_places


def in_a_row(**rules):
    """Stops 100 s and 200 s from the school, with a home of two at each."""
    seconds = 100.0 * np.abs(np.arange(3)[:, None] - np.arange(3))
    walks = Walks([0, 0, 1, 1], [1, 2, 1, 2], [0, 5, 5, 0])
    return Problem(travel_s=seconds, pupils=[2, 2], walks=walks, fleet=FLEET, dwell_s=10, **rules)


@pytest.mark.parametrize(
    ("rules", "bus_type", "fault"),
    [
        ({"wheelchairs": [1, 0]}, 0, "no place for a wheelchair"),
        ({"wheelchairs": [1, 1]}, 1, "no place for a wheelchair"),
        ({"max_ride_of_home_s": [109, np.inf]}, 0, "ride limit of home 0"),
        ({"max_ride_of_home_s": [110, 220]}, 0, None),
        ({"wheelchairs": [1, 0], "dwell_per_wheelchair_s": 1, "max_ride_s": 220}, 1, "ride limit"),
    ],
)
def test_the_verifier_knows_each_rule(rules, bus_type, fault):
    solution = Solution((Route(bus_type, (Visit(2, 2, ((1, 2),)), Visit(1, 1, ((0, 2),)))),))
    with pytest.raises(BrokenRuleError, match=fault) if fault else contextlib.nullcontext():
        assert verify(in_a_row(**rules), solution).duration_s == 220


def test_a_cap_opens_a_stop_but_never_splits_a_home():
    assert solve(in_a_row(), limits=LIMITS).totals.duration_s == 110
    for cap in (1, 3):
        assert solve(in_a_row(max_pupils_at_stop=cap), limits=LIMITS).totals.duration_s == 220
    together = Solution((Route(0, (Visit(1, 1, ((0, 2), (1, 2))),)),))
    with pytest.raises(BrokenRuleError, match="over the cap"):
        verify(in_a_row(max_pupils_at_stop=3), together)
    one_stop = replace(in_a_row(max_pupils_at_stop=3), walks=Walks([0, 1], [1, 1], [0, 5]))
    with pytest.raises(NoSolutionFoundError, match="no room for all who live near stop 1"):
        solve(one_stop, limits=LIMITS)


def test_homes_that_no_bus_can_take_are_named():
    problem = in_a_row(wheelchairs=[2, 0], max_ride_of_home_s=[np.inf, 109])
    assert unservable_homes(problem) == {0: "wheelchair", 1: "max_ride"}


@pytest.mark.parametrize("solver", ["ils", "exact"])
def test_other_solvers_refuse_these_rules_by_name(solver):
    problem = in_a_row(wheelchairs=[1, 0], max_ride_of_home_s=[500, np.inf], max_pupils_at_stop=3)
    with pytest.raises(UnsupportedError, match="ride limits by pupil, stop cap, wheelchairs"):
        solve(problem, solver)
