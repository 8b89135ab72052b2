from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solvers import BrokenRuleError, BusType, Limits, NoSolutionFoundError, Solution
from solvers.duties.bell_times import best_shifts, shifted
from solvers.duties.bound import bus_bound
from solvers.duties.chaining import chain, route_and_chain
from solvers.duties.day import Duty, Roster, Run
from solvers.duties.matching import Links, time_trips
from solvers.duties.verifier import verify_duties
from solvers.feasibility import fewest_buses
from solvers.interruption import interrupted_when
from tests.solvers.duties.days import best_of, random_day, rosters_of, route_through

LIMITS = Limits(iterations=6_000, threads=1)


def a_route_for_each_stop(day):
    trips = [(b, (stop,)) for b, bell in enumerate(day.bells) for stop in bell.problem.walks.stop]
    solutions = [
        Solution(tuple(route_through(bell.problem, [int(s)]) for s in bell.problem.walks.stop))
        for bell in day.bells
    ]
    return trips, solutions


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_what_trying_everything_does(seed):
    objective = ("buses", "cost")[seed % 2]
    # Either two schools' mornings, or one school's whole day.
    day = random_day(seed, 1 + seed % 3 // 2, 2, objective, mornings_only=seed % 3 == 2)
    best = best_of(day, lambda totals: getattr(totals, objective))
    for roster in (
        route_and_chain(day, LIMITS),
        chain(day, a_route_for_each_stop(day)[1], LIMITS, reshape=True),
    ):
        assert getattr(verify_duties(day, roster), objective) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(20))
def test_given_routes_go_on_the_fewest_buses(seed):
    day = random_day(seed, schools=3, stops=1)
    trips, solutions = a_route_for_each_stop(day)
    fewest = min(totals.buses for totals in rosters_of(day, trips, (0,)))
    roster = chain(day, solutions, LIMITS, reshape=False)
    assert len(roster.duties) == fewest
    assert Links(day, time_trips(day, solutions)).fewest_buses(np.zeros(3)) == fewest
    assert bus_bound(day, [fewest_buses(bell.problem) for bell in day.bells]) <= fewest
    for ours, given in zip(roster.solutions(day), solutions, strict=True):
        assert {route.visits for route in ours.routes} == {route.visits for route in given.routes}


@pytest.mark.parametrize("seed", range(8))
def test_bell_times_save_as_many_buses_as_any_could(seed):
    day = random_day(seed, schools=3, stops=2)
    solutions, allowed_s = a_route_for_each_stop(day)[1], [(-900, 0, 900)] * 3

    def buses(shifts_s):
        return len(chain(shifted(day, shifts_s), solutions, Limits(iterations=2), False).duties)

    by_shifts = {shifts_s: buses(shifts_s) for shifts_s in product(*allowed_s)}
    chosen = tuple(best_shifts(day, solutions, allowed_s, seed))
    assert by_shifts[chosen] == min(by_shifts.values())
    for school in np.flatnonzero(chosen):
        assert by_shifts[(*chosen[:school], 0, *chosen[school + 1 :])] > by_shifts[chosen]


def test_the_same_seed_gives_the_same_roster_on_any_number_of_threads():
    day = random_day(1, schools=5, stops=9)
    one, two = (route_and_chain(day, replace(LIMITS, threads=count)) for count in (1, 2))
    assert one.duties == two.duties


def test_counts_that_cannot_be_kept_are_a_failure():
    day = random_day(1, schools=2, stops=6)
    with pytest.raises(NoSolutionFoundError, match="counts"):
        route_and_chain(replace(day, fleet=[BusType(4, count=1), BusType(8, count=0)]), LIMITS)


def test_the_verifier_knows_to_the_second_when_a_bus_is_late():
    day = random_day(1, schools=2, stops=1, mornings_only=True)
    first, then = day.bells
    runs = tuple(Run(n, route_through(bell.problem, [1])) for n, bell in enumerate(day.bells))
    needed_s = 60 + then.empty.seconds[0, 1] + 10 + 5 * then.problem.pupils[0]
    needed_s += then.problem.travel_s[1, 0]

    def verdict(gap_s, runs=runs):
        bells = [first, replace(then, time_s=first.time_s + gap_s)]
        return verify_duties(replace(day, bells=bells), Roster((Duty(0, runs),)))

    metres = first.empty.distance[-1, 1] + first.problem.distance[1, 0] + then.empty.distance[0, 1]
    metres += then.problem.distance[1, 0] + day.between.distance[1, -1]
    assert verdict(needed_s) == pytest.approx((1, 50 + 0.01 * metres, metres))
    with pytest.raises(BrokenRuleError, match="late"):
        verdict(needed_s - 1)
    waiting = replace(runs[1], least_rides_s=(then.problem.travel_s[1, 0] + 1,))
    with pytest.raises(BrokenRuleError, match="late"):
        verdict(needed_s, (runs[0], waiting))
    with pytest.raises(BrokenRuleError, match="pupils ride"):
        verdict(needed_s, runs[:1])


def test_ctrl_c_is_not_taken_for_a_failure():
    day = random_day(1, schools=4, stops=40)
    hopeless = replace(day, fleet=[BusType(4, count=1), BusType(8, count=0)])
    with interrupted_when(lambda: True), pytest.raises(KeyboardInterrupt):
        route_and_chain(hopeless, Limits(threads=1))
