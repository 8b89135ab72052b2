import os
import signal
import threading
from itertools import count

import pytest

from solvers import BusType, Limits, budget, solve, verify
from solvers.engine import driver
from tests.solvers.brute_force import random_problem

RULES = {
    "fleet": [BusType(8, 50, 1), BusType(13, 70, 1.2)],
    "share_stops": True,
    "max_ride_s": float("inf"),
    "max_route_length": float("inf"),
}
PROBLEM = random_problem(1, 60, 80, 120, objective="cost", allocation="any", **RULES)


def test_a_seed_and_iterations_give_one_solution_on_any_number_of_threads():
    first, *others = (solve(PROBLEM, limits=Limits(None, 30_000, 7, n)) for n in (1, 2, 5))
    assert [other.solution for other in others] == [first.solution] * 2
    assert 30_000 <= first.iterations < 31_000


def test_another_seed_searches_differently():
    one, two = (solve(PROBLEM, limits=Limits(iterations=500, seed=n)) for n in (1, 2))
    assert one.solution != two.solution


def test_with_no_limit_the_search_stops_by_itself_and_can_be_repeated():
    problem = random_problem(2, 15, 20, 30, **RULES)
    assert solve(problem).solution == solve(problem, limits=Limits(threads=1)).solution


@pytest.mark.parametrize("iterations", [None, 10**12])
def test_the_search_ends_when_its_clock_reaches_the_limit(monkeypatch, iterations):
    class Clock:
        ticks = count()

        @classmethod
        def monotonic(cls):
            return next(cls.ticks) / 100

    monkeypatch.setattr(budget, "time", Clock)
    monkeypatch.setattr(driver, "time", Clock)
    result = solve(PROBLEM, limits=Limits(time_s=10, iterations=iterations, threads=1))
    assert 10 <= result.search_s < 10.2


def test_ctrl_c_returns_the_best_solution_so_far(monkeypatch):
    perform, once = driver.perform, threading.Lock()

    def perform_after_ctrl_c(run, share, chain):
        if once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        assert share.stop.wait(60)
        return perform(run, share, chain)

    monkeypatch.setattr(driver, "perform", perform_after_ctrl_c)
    result = solve(PROBLEM, limits=Limits(time_s=3600))
    assert result.interrupted
    assert verify(PROBLEM, result.solution) == result.totals


@pytest.mark.parametrize(
    "limits",
    [{"time_s": 0}, {"time_s": float("nan")}, {"iterations": 0}, {"seed": -1}, {"threads": 0}],
)
def test_senseless_limits_are_refused(limits):
    with pytest.raises(ValueError, match="must"):
        Limits(**limits)
