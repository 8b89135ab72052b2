"""Searches side by side on this computer's cores."""

import json
import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from pipeline import cache
from pipeline.errors import ImpossibleError, InputError
from pipeline.routing import with_counts
from pipeline.routing.search import answer, answer_all, known_answer
from pipeline.runner import Job, Runner
from pipeline.workers.cores import divide_cores
from pipeline.workers.order import Order
from solvers.engine import driver
from tests.questions import questions_of, three_schools, with_search
from tests.servers import PATIENCE_S

pytestmark = pytest.mark.usefixtures("empty_cache")


@pytest.fixture
def batch(town):
    return questions_of(three_schools(town))


def test_answers_keep_their_order_and_are_those_of_single_searches(batch):
    questions, settings = batch
    questions[1] = with_counts(questions[1], [1])
    assert [known_answer(question, settings.solver) for question in questions] == [None] * 3
    first, impossible, last = answer_all(questions, with_search(settings, threads=3), Runner())
    assert isinstance(impossible, ImpossibleError)
    assert "elm, morning" in str(impossible)
    for question, found in ((questions[0], first), (questions[2], last)):
        assert (
            found.solution
            == solvers.solve(question.problem, limits=settings.solver.limits).solution
        )
        assert known_answer(question, settings.solver).solution == found.solution


@pytest.mark.parametrize(("cores", "threads"), [(1, [1, 1, 1]), (3, [1, 1, 1]), (7, [3, 2, 2])])
def test_cores_are_divided_and_the_largest_goes_first(batch, monkeypatch, cores, threads):
    questions, settings = batch
    together, solve, calls = threading.Barrier(min(cores, 3)), solvers.solve, []

    def solve_together(problem, name, limits, options):
        calls.append((problem.home_count, limits.threads))
        together.wait(PATIENCE_S)
        return solve(problem, name, limits, options)

    monkeypatch.setattr(solvers, "solve", solve_together)
    answer_all(questions, with_search(settings, threads=cores, time_limit_s=60), Runner())
    ranked = calls if cores == 1 else sorted(calls, reverse=True)
    assert ranked == list(zip([16, 12, 8], threads, strict=True))


@given(st.lists(st.integers(0, 2000), min_size=1, max_size=300), st.integers(1, 64))
def test_timed_searches_fill_every_core_in_the_fewest_waves(sizes, cores):
    sizes.sort(reverse=True)
    threads = divide_cores(sizes, cores, timed=True)
    waves = -(-len(sizes) // cores)
    assert threads == sorted(threads, reverse=True)
    assert min(threads) >= 1
    assert sum(threads) == waves * cores
    assert set(range(cores, waves * cores + 1, cores)) <= set(np.cumsum(threads))
    assert all(1 <= count <= cores for count in divide_cores(sizes, cores, timed=False))


def test_one_large_school_gets_more_cores_when_there_is_no_clock():
    assert divide_cores([900, 40, 30, 30], 4, timed=False) == [4, 1, 1, 1]


def test_jobs_never_hold_more_cores_than_there_are():
    held, peaks = [], []

    def hold(cores):
        held.append(cores)
        threading.Event().wait(0.01)
        peaks.append(sum(held))
        held.remove(cores)
        return cores

    wanted = [3, 2, 2, 1, 4, 1, 1, 3, 1, 1, 1, 1, 1]
    jobs = [Job("job", lambda cores=cores: hold(cores), cores) for cores in wanted]
    assert Runner().run_all("jobs", jobs, 4) == wanted
    assert max(peaks) <= 4


@pytest.mark.parametrize("ending", [KeyboardInterrupt, InputError])
def test_ctrl_c_or_a_failure_ends_every_search_and_none_is_kept(batch, monkeypatch, ending):
    questions, settings = batch
    settings = with_search(settings, threads=2, time_limit_s=3600, iterations=None)
    questions = questions + questions[:1]
    both_searching, stopped = threading.Barrier(2), []

    def search_until_stopped(run, share, chain):
        if both_searching.wait(PATIENCE_S):
            if ending is InputError:
                raise solvers.UnsupportedError("too large")
            os.kill(os.getpid(), signal.SIGINT)
        stopped.append(share.stop.wait(PATIENCE_S))
        return perform(run, share, chain)

    perform = driver.perform
    monkeypatch.setattr(driver, "perform", search_until_stopped)
    with pytest.raises(ending):
        answer_all(questions, settings, Runner())
    assert stopped == [True] * (2 if ending is KeyboardInterrupt else 1)
    assert not any(known_answer(question, settings.solver) for question in questions)


def test_a_stored_solution_that_breaks_a_rule_is_searched_for_again(batch):
    [question, *_], settings = batch
    search = settings.solver
    right = answer(question, search)
    key = Order(question.problem, search.name, search.limits, search.options).key
    routes, *rest = json.loads(cache.look_up("routes", key)["json"].tobytes())
    short_of_a_route = json.dumps([routes[1:], *rest]).encode()
    cache.keep("routes", key, {"json": np.frombuffer(short_of_a_route, np.uint8)})
    assert known_answer(question, search) is None
    assert replace(answer(question, search), search_s=right.search_s) == right
