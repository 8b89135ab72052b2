"""Runs the schedule's rounds on threads, and turns the best sketch into a solution."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.budget import Budget
from solvers.engine.chain import Chain
from solvers.engine.kernels import entry
from solvers.engine.layout import lay_out
from solvers.engine.run import Report, build, perform
from solvers.engine.schedule import schedule_for
from solvers.errors import NoSolutionFoundError
from solvers.feasibility import fewest_buses, usable_walks
from solvers.finishing import finish
from solvers.interruption import run_interruptibly
from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem
from solvers.solution import Outcome

# A search without a time limit has this many lanes on any machine, so that it can be repeated.
_REPEATABLE_LANES = 4
_FINISHING_SHARE = 0.05
_FINISHING_RANGE_S = (0.5, 2.0)


def search(problem: Problem, limits: Limits, _options: Options) -> Outcome:
    entry.load()
    lanes = _REPEATABLE_LANES if limits.time_s is None else limits.thread_count
    budget = Budget(limits, lanes)
    work = partial(_search, problem, limits, budget, lanes)
    outcome, interrupted = run_interruptibly(work, budget.stop)
    return replace(outcome, interrupted=interrupted)


def _search(problem: Problem, limits: Limits, budget: Budget, lanes: int) -> Outcome:
    walks = usable_walks(problem)
    layout = lay_out(problem, walks)
    schedule_seed, *chain_seeds = np.random.SeedSequence(limits.seed).spawn(1 + lanes)
    chains = [Chain(layout, seed) for seed in chain_seeds]
    with ThreadPoolExecutor(limits.thread_count) as threads:
        play = partial(_play_round, threads, chains, budget)
        first = play([build] * lanes)
        random = np.random.default_rng(schedule_seed)
        schedule = schedule_for(layout, fewest_buses(problem), chains[0].visit_count, random)
        schedule.record(first)
        while planned := schedule.next_round(budget, lanes):
            share = budget.share(planned.steps)
            schedule.record(play([partial(perform, run, share) for run in planned.runs]))
    search_s = budget.elapsed_s
    if schedule.best is None:
        raise NoSolutionFoundError(_failure(chains))

    hurried = limits.time_s is not None or budget.stop.is_set()
    finishing_s = float(np.clip(_FINISHING_SHARE * search_s, *_FINISHING_RANGE_S))
    deadline = time.monotonic() + finishing_s if hurried else None
    solution = finish(problem, walks, chains[0].sketch(schedule.best), deadline)
    return Outcome(solution, sum(chain.steps for chain in chains), search_s)


def _play_round(
    threads: ThreadPoolExecutor,
    chains: list[Chain],
    budget: Budget,
    jobs: list[Callable[[Chain], Report]],
) -> list[Report]:
    began, steps_before = time.monotonic(), sum(chain.steps for chain in chains)
    futures = [threads.submit(job, chain) for job, chain in zip(jobs, chains, strict=True)]
    reports = [future.result() for future in futures]
    steps = sum(chain.steps for chain in chains) - steps_before
    budget.record(steps / len(chains), time.monotonic() - began)
    return reports


def _failure(chains: list[Chain]) -> str:
    closest = min(chains, key=lambda chain: chain.least_excess)
    return (
        f"the closest try still broke {' and '.join(closest.broken_limits())}; "
        "allow more time, more buses or looser limits"
    )
