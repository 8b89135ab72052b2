import threading
from collections import Counter
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import (
    BusType,
    InfeasibleError,
    Limits,
    NoSolutionFoundError,
    UnsupportedError,
    solve,
    verify,
)
from solvers.interruption import interrupted_when
from solvers.published import layout, running
from tests.solvers.brute_force import optimum
from tests.solvers.cases import on_a_line
from tests.solvers.published.problems import (
    HEURISTICS,
    ONE_SIZE,
    large_problem,
    plane_problem,
    rough_problem,
    run,
)

every_heuristic = pytest.mark.parametrize("solver", HEURISTICS)


def score(problem, result):
    return result.totals.buses * (problem.objective == "buses"), result.totals.value


@every_heuristic
def test_on_rough_problems_it_finds_a_solution_nearly_whenever_brute_force_does(solver):
    tally = Counter()
    for seed in range(60):
        problem = rough_problem(solver, seed)
        best = optimum(problem)
        try:
            found = score(problem, run(problem, solver, 30))
        except InfeasibleError:
            assert best is None
        except NoSolutionFoundError:
            tally["missed"] += best is not None
        else:
            assert found >= (best[0], best[1] - 1e-6)
            tally["solved"] += 1
    assert tally["solved"] >= 45
    assert tally["missed"] <= 2


@every_heuristic
@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_larger_rough_problems_end_in_a_verified_solution_or_a_plain_failure(solver, seed):
    problem = rough_problem(solver, seed, 20, 25, 45)
    try:
        result = run(problem, solver, 15, seed)
    except (InfeasibleError, NoSolutionFoundError):
        return
    assert sum(route.load for route in result.solution.routes) == problem.pupils.sum()
    assert verify(problem, result.solution) == result.totals


def gaps_to_brute_force(problems, solver, **options):
    values = [run(problem, solver, 100, **options).totals.value for problem in problems]
    gaps = np.array(values) / [optimum(problem)[1] for problem in problems] - 1
    assert gaps.min() > -1e-9
    return gaps


@every_heuristic
def test_with_fixed_stops_it_nearly_always_routes_as_well_as_brute_force(solver):
    problems = [plane_problem(n, 6, [1] * 6, 0, share_stops=solver == "ils") for n in range(20)]
    gaps = gaps_to_brute_force(problems, solver)
    assert np.count_nonzero(gaps < 1e-9) >= 17
    assert gaps.mean() < 0.005


@pytest.mark.parametrize("pupils", [[1] * 6, [2, 1, 2, 1]])
@pytest.mark.parametrize(("solver", "options"), [("grasp-vnd", {}), ("pals", {"milp_work": 1})])
def test_it_nearly_always_chooses_stops_as_well_as_brute_force(solver, options, pupils):
    problems = [plane_problem(seed, 5, pupils, 35) for seed in range(20)]
    gaps = gaps_to_brute_force(problems, solver, **options)
    assert np.count_nonzero(gaps < 1e-9) >= 17
    assert gaps.mean() < 0.005


@pytest.mark.parametrize("solver", ["ils", "ils-sp", "pals"])
def test_a_lone_route_ends_with_no_stretch_worth_reversing(solver):
    for seed in range(5):
        problem = plane_problem(seed, 25, [1] * 25, 0, fleet=[BusType(25)], share_stops=True)
        (route,) = run(problem, solver, 100).solution.routes
        legs, d = list(pairwise([0, *(call.place for call in route.visits), 0])), problem.distance
        gains = [d[a, b] + d[c, e] - d[a, c] - d[b, e] for (a, b), (c, e) in combinations(legs, 2)]
        assert max(gains) < 1e-4


@every_heuristic
def test_each_stop_is_passed_on_the_side_that_a_bus_can_use(solver):
    # Places 1 and 2 are the wrong sides of their stops, and 3 and 4 the right ones.
    problem = on_a_line([10, 20, 10, 20], walks=[(0, 1, 0), (1, 2, 0)])
    seconds = problem.travel_s.copy()
    seconds[1, :], seconds[2, :] = np.inf, seconds[2] + 50
    rules = {"objective": "distance", "allocation": "any", "stop_of_place": [0, 1, 2, 1, 2]}
    problem = replace(problem, travel_s=seconds, distance=seconds, **rules)
    (route,) = run(problem, solver, 20).solution.routes
    assert [visit.place for visit in route.visits] == [4, 3]


@every_heuristic
def test_boarding_time_counts_towards_the_ride_limit(solver):
    rules = {"objective": "distance", "allocation": "any", "dwell_per_pupil_s": 10}
    problem = on_a_line([10, 20], pupils=[3, 3], **rules)
    assert run(replace(problem, max_ride_s=80), solver, 20).totals.buses == 1
    assert run(replace(problem, max_ride_s=79), solver, 20).totals.buses == 2


@every_heuristic
def test_a_seed_and_iterations_give_one_solution_on_any_number_of_threads(solver):
    problem, options = large_problem(solver), {"milp_work": 0.005} if solver == "pals" else {}
    one, two, other = (
        solve(problem, solver, Limits(None, 3, seed, threads), options)
        for seed, threads in ((7, 1), (7, 4), (8, 1))
    )
    assert one.solution == two.solution != other.solution
    assert one.iterations == 3


@pytest.mark.parametrize(
    ("solver", "iterations"),
    [("ils", 17_000), ("grasp-vnd", 25), ("sequential", 25), ("ils-sp", 500), ("pals", 21)],
)
def test_with_no_limit_it_stops_by_its_papers_rule(solver, iterations):
    problem = on_a_line([10, 20], objective="distance", allocation="any")
    assert solve(problem, solver).iterations == iterations


@every_heuristic
def test_it_ends_when_its_clock_reaches_the_limit(solver, monkeypatch):
    ticks = count()
    monkeypatch.setattr(running.Watch, "elapsed_s", property(lambda _: next(ticks)))
    options = {"milp_work": 0} if solver == "pals" else {}
    result = solve(large_problem(solver), solver, Limits(time_s=60, iterations=10**12), options)
    assert result.search_s >= 60
    assert result.iterations <= 60


@every_heuristic
def test_a_first_solution_is_built_however_short_the_time(solver):
    assert solve(large_problem(solver), solver, Limits(time_s=1e-9)).iterations == 1


@every_heuristic
def test_ctrl_c_returns_the_best_solution_so_far(solver, monkeypatch):
    is_over, pressed = running.Watch.is_over.fget, threading.Event()

    def after_ctrl_c(watch):
        if watch.best is not None:
            pressed.set()
            assert watch.stop.wait(60)
        return is_over(watch)

    monkeypatch.setattr(running.Watch, "is_over", property(after_ctrl_c))
    problem, options = large_problem(solver), {"milp_work": 0} if solver == "pals" else {}
    with interrupted_when(pressed.is_set):
        result = solve(problem, solver, Limits(time_s=3600), options)
    assert result.interrupted
    assert verify(problem, result.solution) == result.totals


@pytest.mark.parametrize(
    ("solvers", "rules", "refused"),
    [
        (HEURISTICS, {"objective": "walk"}, "objective walk"),
        (HEURISTICS, {"objective": "arrival"}, "objective arrival"),
        (HEURISTICS, {"walk_weight": 1}, "walk weight"),
        (["ils"], {"share_stops": False}, "unshared stops"),
        (ONE_SIZE, {"objective": "buses"}, "objective buses"),
        (ONE_SIZE, {"allocation": "nearest"}, "allocation nearest"),
        (ONE_SIZE, {"fleet": [BusType(5, count=3)]}, "limited fleet"),
        (ONE_SIZE, {"fleet": [BusType(5), BusType(9)], "objective": "cost"}, "(cost|mixed fleet)"),
    ],
)
def test_other_rules_are_refused_by_name(solvers, rules, refused):
    problem = on_a_line([10, 20], **{"objective": "distance", "allocation": "any"} | rules)
    for solver in solvers:
        with pytest.raises(UnsupportedError, match=f"'{solver}' does not honour: .*{refused}"):
            solve(problem, solver)


@every_heuristic
def test_too_many_stops_are_refused(solver, monkeypatch):
    monkeypatch.setattr(layout, "MOST_STOPS", 2)
    with pytest.raises(UnsupportedError, match=r"up to 2 stops .* there are 3"):
        solve(on_a_line([1, 2, 3], objective="distance", allocation="any"), solver)


@pytest.mark.parametrize("solver", ["ils-sp", *ONE_SIZE])
def test_a_solver_that_shares_no_stop_says_so_when_one_would_have_to_be(solver):
    problem = on_a_line([10], pupils=[11], objective="distance", allocation="any")
    with pytest.raises(NoSolutionFoundError, match="one bus to a stop"):
        solve(problem, solver)
