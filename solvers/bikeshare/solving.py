"""Solving a problem, with and without its train, and verifying what is found."""

import math
import threading
import time
from contextlib import suppress
from dataclasses import replace

from solvers.bikeshare.kernels import entry
from solvers.bikeshare.matheuristic import Matheuristic
from solvers.bikeshare.milp import solve_milp
from solvers.bikeshare.problem import BikeProblem, Train
from solvers.bikeshare.solution import BikeResult, BikeSolution, BikeTotals, Found
from solvers.bikeshare.verifier import StockError, verify
from solvers.compiled.entry import Announce
from solvers.errors import InfeasibleError, NoSolutionFoundError
from solvers.interruption import run_interruptibly
from solvers.limits import Limits
from solvers.verifier import BrokenRuleError

# Of the time or steps. A shorter search for the van alone would overstate the train's saving.
_SHARE_ALONE = 0.5

Pair = tuple[Found, BikeSolution | None]  # the second is for the van alone


def compile_kernels(announce: Announce = None) -> None:
    entry.load(announce)


def solve(problem: BikeProblem, limits: Limits, *, exact: bool = False) -> BikeResult:
    """By the matheuristic, or if `exact` by the MILP. Ctrl-C gives the best so far.

    Raises:
        InfeasibleError: Riders' use is sure to empty or fill some station.
        NoSolutionFoundError: No way to prevent that was found.
        UnsupportedError: The problem is too large for the MILP.
    """
    _check_help_can_come(problem)
    if not exact:
        compile_kernels()
    alone = replace(problem, train=Train())
    began, stop = time.monotonic(), threading.Event()
    method = _by_milp if exact else _by_matheuristic

    def search() -> tuple[Found, BikeTotals, BikeTotals | None]:
        found, by_van = method(problem, alone, limits, stop)
        without_train = None
        if by_van is not None:
            with suppress(StockError):
                without_train = verify(alone, by_van)
        try:
            totals = verify(problem, found.solution)
        except StockError as error:
            raise NoSolutionFoundError(f"in the best that it found, {error}") from None
        if by_van and without_train and without_train.cost <= totals.cost:
            idle_train = replace(by_van, train_loads=(0,) * len(problem.train.calls))
            found, totals = found._replace(solution=idle_train), verify(problem, idle_train)
        return found, totals, without_train

    (found, totals, without_train), interrupted = run_interruptibly(search, stop)
    search_s = time.monotonic() - began
    return BikeResult(
        found.solution, totals, found.is_optimal, without_train, search_s, interrupted
    )


def _deadlines(limits: Limits) -> tuple[float, float]:
    """For the van alone, and for the whole solve."""
    now, time_s = time.monotonic(), limits.time_s or math.inf
    return now + _SHARE_ALONE * time_s, now + time_s


def _by_matheuristic(
    problem: BikeProblem, alone: BikeProblem, limits: Limits, stop: threading.Event
) -> Pair:
    halfway, deadline = _deadlines(limits)
    steps = limits.iterations or math.inf
    steps_alone = int(_SHARE_ALONE * steps) if limits.iterations else math.inf
    van = Matheuristic(alone, limits.seed)
    if not problem.train.runs:
        van.search(deadline, steps, stop)
        return Found(van.best()), None
    van.search(halfway, steps_alone, stop)
    both = Matheuristic(problem, limits.seed)
    both.offer(van.best().visits)
    both.search(deadline, steps - steps_alone if limits.iterations else math.inf, stop)
    best = both.best()
    van.offer(best.visits)  # a route that is merely better is no saving by the train
    return Found(best), van.best()


def _by_milp(
    problem: BikeProblem, alone: BikeProblem, limits: Limits, stop: threading.Event
) -> Pair:
    halfway, deadline = _deadlines(limits)
    by_van = None
    if problem.train.runs:
        with suppress(InfeasibleError):
            by_van = _without_idle_stops(alone, solve_milp(alone, halfway, stop).solution)
    solution, is_optimal = solve_milp(problem, deadline, stop)
    return Found(_without_idle_stops(problem, solution), is_optimal), by_van


def _without_idle_stops(problem: BikeProblem, solution: BikeSolution) -> BikeSolution:
    """The MILP is free to make a stop that moves no bike and costs nothing."""
    for idle in [visit for visit in solution.visits if not visit.load]:
        plainer = replace(solution, visits=tuple(v for v in solution.visits if v != idle))
        with suppress(BrokenRuleError):
            if verify(problem, plainer).cost <= verify(problem, solution).cost:
                solution = plainer
    return solution


def _check_help_can_come(problem: BikeProblem) -> None:
    """Raises InfeasibleError if a station runs out before any vehicle could be there."""
    if not any(station.use for station in problem.stations):
        return
    first_help = [problem.horizon + 1] * len(problem.stations)
    by_van = zip(problem.station_at[1:], problem.earliest_times()[1:].tolist(), strict=True)
    for index, when in (*by_van, *problem.train.calls):
        first_help[index] = min(first_help[index], when)
    for station, helped in zip(problem.stations, first_help, strict=True):
        for when, stock in station.stock_if_left_alone():
            if when < helped and not station.can_hold(stock):
                raise InfeasibleError(
                    f"{station.name} runs out of {'bikes' if stock < 0 else 'docks'} at "
                    f"{problem.when(when)}, before the van or a train can be there"
                )
