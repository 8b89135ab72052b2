"""The models against brute force. Most run without a warm start, which would hide their faults."""

import math
import signal
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import (
    BusType,
    InfeasibleError,
    Limits,
    NoSolutionFoundError,
    Problem,
    UnsupportedError,
    Walks,
    read_instance,
    solve,
)
from solvers.exact.effort import Effort
from solvers.exact.ticks import Ticks
from tests.solvers.brute_force import optimum, random_problem
from tests.solvers.cases import boardings, on_a_line

BENCH = Path(__file__).parents[4] / "shared" / "bench"
COLD = {"warm_start": False}
NO_LIMITS = {"max_ride_s": math.inf, "max_route_length": math.inf}
RULES_OF_MODEL = {
    "Sciortino's model": {"objective": "buses"},
    "Schittekat's model": {"objective": "distance", "share_stops": False},
    "Hou's model": {"objective": "cost", "share_stops": False},
    "Farzadnia's model for one route": {"objective": "walk", "fleet": [BusType(6, count=1)]},
    "Farzadnia's model for several routes": {
        "objective": "walk",
        "fleet": [BusType(2, count=1), BusType(4, count=2)],
    },
    "Farzadnia's cumulative model 4": {
        "objective": "arrival",
        "fleet": [BusType(3, count=2)],
        **NO_LIMITS,
    },
}


def assert_proves_the_optimum(problem, options):
    """Returns the proof, or None if it is proven that there is no solution."""
    expected = optimum(problem)
    if expected is None:
        with pytest.raises(InfeasibleError):
            solve(problem, "exact", options=options)
        return None
    result = solve(problem, "exact", options=options)
    assert result.totals.value == pytest.approx(expected[1], rel=1e-6)
    assert result.proof.optimal is True
    assert result.proof.bound == pytest.approx(expected[1], rel=1e-6)
    assert result.proof.bound <= expected[1] * (1 + 1e-9)
    assert result.proof.buses <= result.totals.buses
    if problem.objective == "buses":
        assert result.proof.buses == result.totals.buses == expected[0]
    return result.proof


def hard_problem():
    """Far too large to prove in a test."""
    drawn = {"objective": "buses", "fleet": [BusType(9)], "start": None, **NO_LIMITS}
    return random_problem(1, stops=40, homes=60, most_pupils=72, allocation="any", **drawn)


@pytest.mark.parametrize("model", RULES_OF_MODEL)
@pytest.mark.parametrize("warm_start", [False, True])
def test_each_model_matches_brute_force(model, warm_start):
    seeds = range(100, 104) if warm_start else range(20)
    problems = [random_problem(seed, **RULES_OF_MODEL[model]) for seed in seeds]
    options = {"warm_start": warm_start}
    proofs = [proof for each in problems if (proof := assert_proves_the_optimum(each, options))]
    assert len(proofs) >= len(seeds) / 2
    assert {proof.method for proof in proofs} == {model}


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), seats=st.integers(3, 5), buses=st.integers(1, 2))
def test_the_six_cumulative_formulations_match_brute_force(seed, seats, buses):
    fleet = [BusType(seats + 2 * (buses == 1), count=buses)]
    problem = random_problem(seed, most_pupils=5, objective="arrival", fleet=fleet, **NO_LIMITS)
    for formulation in range(1, 7):
        proof = assert_proves_the_optimum(problem, COLD | {"formulation": formulation})
        assert proof is None or proof.method == f"Farzadnia's cumulative model {formulation}"


@pytest.mark.parametrize("formulation", range(1, 7))
def test_no_bus_calls_twice_at_a_stop_even_where_that_is_a_shortcut(formulation):
    seconds = np.array([[0, 1, 1, 1], [1, 0, 1, 1], [90, 1, 0, 80], [70, 1, 60, 0]])
    problem = Problem(
        travel_s=seconds,
        pupils=[2, 1, 1],
        walks=Walks([0, 1, 2], [1, 2, 3], [0, 0, 0]),
        fleet=[BusType(4, count=1)],
        objective="arrival",
    )
    assert_proves_the_optimum(problem, COLD | {"formulation": formulation})


def test_nor_does_one_of_several_buses_in_a_model_without_a_bus_index():
    seconds = np.full((5, 5), 50) + np.arange(5)
    seconds[1] = seconds[:, 1] = 1
    problem = Problem(
        travel_s=seconds,
        pupils=[3, 1, 1, 1],
        walks=Walks([0, 1, 2, 3], [1, 2, 3, 4], [0] * 4),
        fleet=[BusType(6, count=2)],
        objective="arrival",
    )
    assert assert_proves_the_optimum(problem, COLD).bound > 50


def test_stops_at_one_point_make_no_subtour_in_the_first_formulation():
    problem = on_a_line([9, 9, 9, -1], objective="arrival", fleet=[BusType(4, count=1)])
    assert assert_proves_the_optimum(problem, COLD | {"formulation": 1}).bound == 34


@pytest.mark.parametrize("objective", ["buses", "distance", "cost"])
@pytest.mark.parametrize(("over_s", "buses"), [(0, 1), (1e-6, 2)])
def test_rounding_neither_breaks_a_limit_nor_rules_out_a_route_at_it(objective, over_s, buses):
    far = 1e4 * math.pi
    problem = on_a_line(
        [far, far - 1, far - 2],
        fleet=[BusType(9, fixed_cost=5)],
        dwell_s=math.e,
        max_ride_s=far + 3 * math.e - over_s,
        objective=objective,
        share_stops=False,
    )
    result = solve(problem, "exact", options=COLD)
    assert result.totals.buses == buses
    assert result.proof.optimal


@given(st.lists(st.floats(1e-6, 1e9) | st.integers(0, 999).map(lambda n: n / 10), min_size=1))
def test_ticks_round_down_by_a_few_billionths_at_most(amounts):
    ticks = Ticks(amounts)
    lost = np.array(amounts) - ticks.of(amounts) / ticks.per_unit
    assert np.all(lost >= -2e-12 * max(amounts))
    assert np.all(lost <= 2e-9 * max(amounts))
    assert ticks.of(amounts).sum() <= ticks.limit(math.fsum(amounts))


def pentagon(**rules):
    """Five stops round the school. A ride can take in two neighbours, so any two buses fail."""
    ring = np.abs(np.arange(5)[:, None] - np.arange(5)) % 3 == 1
    seconds = np.pad(np.where(ring, 10, 50), (1, 0), constant_values=30)
    walks = Walks(range(5), range(1, 6), [0] * 5)
    drawn = {"fleet": [BusType(9)], "max_ride_s": 45} | rules
    return Problem(travel_s=seconds, pupils=[1] * 5, walks=walks, **drawn)


@pytest.mark.parametrize("warm_start", [False, True])
def test_buses_are_added_until_the_model_has_a_solution(warm_start):
    proof = assert_proves_the_optimum(pentagon(), {"warm_start": warm_start})
    assert (proof.buses, proof.bound) == (3, 110)


def test_a_proof_of_no_solution_names_the_rules():
    with pytest.raises(InfeasibleError, match=r"Sciortino's .* limited fleet, ride limit"):
        solve(pentagon(fleet=[BusType(9, count=2)]), "exact", Limits(iterations=500))


def test_a_search_cut_short_claims_only_a_gap_and_repeats():
    first, again = (solve(hard_problem(), "exact", Limits(iterations=300)) for _ in range(2))
    assert not first.proof.optimal
    assert 0 < first.proof.gap(first.totals) < 0.5
    assert (first.solution, first.proof) == (again.solution, again.proof)


def test_without_a_warm_start_it_may_find_nothing():
    with pytest.raises(NoSolutionFoundError, match="allow more time"):
        solve(hard_problem(), "exact", Limits(iterations=1), COLD)


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    solve_model = Effort.solve

    def solve_until_ctrl_c(*arguments):
        main = threading.main_thread().ident
        threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT]).start()
        return solve_model(*arguments)

    monkeypatch.setattr(Effort, "solve", solve_until_ctrl_c)
    result = solve(hard_problem(), "exact", Limits(time_s=3600, threads=1))
    assert result.interrupted
    assert not result.proof.optimal


def test_a_size_that_it_cannot_hold_is_refused():
    with pytest.raises(UnsupportedError, match=r"too large .* Sciortino's model .* 150,000"):
        solve(on_a_line(range(1, 200), seats=20), "exact")


def test_siblings_may_part_where_that_saves_a_bus():
    problem = on_a_line([5, 6, 7], pupils=[2, 2, 2], fleet=[BusType(3, count=2)])
    for objective in ("buses", "walk", "arrival"):
        routes = boardings(
            solve(replace(problem, objective=objective), "exact", None, COLD).solution
        )
        assert len(routes) == 2
        assert routes[0].keys() & routes[1].keys()


@pytest.mark.skipif(not BENCH.is_dir(), reason="the published instances are not here")
@pytest.mark.parametrize(
    ("instance", "printed"),
    [("schittekat/inst11-1s5-50-c25-w10.xpress", 193.55), ("walk/R100-15-3.json", 4.07)],
)
def test_published_optima_are_proven(instance, printed):
    result = solve(read_instance(BENCH / instance), "exact", options=COLD)
    assert result.proof.optimal
    assert result.totals.value == pytest.approx(printed, abs=0.005)
