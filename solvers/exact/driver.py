"""The solver `exact`: a warm start, then a model, until it is proven or the limits are reached."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers import engine
from solvers.errors import InfeasibleError, NoSolutionFoundError
from solvers.exact.choice import choose_model
from solvers.exact.effort import Effort, OutOfEffortError
from solvers.exact.formulation import RouteRange
from solvers.exact.relaxations.route_count import fewest_routes, most_routes
from solvers.feasibility import usable_walks
from solvers.finishing import finish
from solvers.interruption import run_interruptibly
from solvers.legs import Legs, from_start, to_school
from solvers.limits import Limits
from solvers.methods import Options, rules_of
from solvers.problem import Problem
from solvers.solution import Outcome, Proof, Solution, Totals
from solvers.verifier import BrokenRuleError, verify

# A solution is called optimal if the bound is within this share of its value.
_CLOSED_GAP = 1e-6
_WARM_START_STEPS = 60_000
_WARM_START_SHARE = 0.25
_FEWER_BUSES_SHARE = 0.5
_FINISHING_S = 1.0
_LIMITING_RULES = {"ride limit", "route length limit", "limited fleet", "unshared stops"}


def load(announce: Callable[[str], None] | None = None) -> None:
    engine.load(announce)


def search(problem: Problem, limits: Limits, options: Options) -> Outcome:
    prover = _Prover(Legs(problem, usable_walks(problem)), options["formulation"])
    if options["warm_start"]:
        load()
    effort = Effort(limits)
    if options["warm_start"]:
        with suppress(NoSolutionFoundError):
            warm = engine.search(problem, _warm_start_limits(limits), {})
            prover.keep(warm.solution)
            if warm.interrupted:
                effort.stop.set()
    stopped_early = effort.stop.is_set()
    outcome, interrupted = run_interruptibly(lambda: prover.run(effort), effort.stop)
    return replace(outcome, interrupted=interrupted or stopped_early)


def _warm_start_limits(limits: Limits) -> Limits:
    steps = _WARM_START_STEPS
    if limits.iterations:
        steps = min(steps, 6 * limits.iterations)
    seconds = limits.time_s and _WARM_START_SHARE * limits.time_s
    return replace(limits, time_s=seconds, iterations=steps)


class _Prover:
    """Holds the best solution so far, and the bounds that are proven."""

    def __init__(self, legs: Legs, formulation: int) -> None:
        self._legs, self._problem = legs, legs.problem
        self._choice = choose_model(legs, formulation)
        self._most = most_routes(legs.problem, legs.walks)
        self._choice.check_size(legs, 1)  # before the bound, which takes longer on a large school
        self._fewest = fewest_routes(legs.problem, legs.walks)
        counted = legs.problem.objective in ("buses", "distance")  # from the warm start
        self._choice.check_size(legs, self._fewest if counted else self._most)
        self._best: tuple[Solution, Totals] | None = None
        self._bound = 0.0

    def keep(self, solution: Solution) -> None:
        def rank(totals: Totals) -> tuple[int, float]:
            return totals.buses * (self._problem.objective == "buses"), totals.value

        totals = verify(self._problem, solution)
        if self._best is None or rank(totals) < rank(self._best[1]):
            self._best = solution, totals

    def run(self, effort: Effort) -> Outcome:
        with suppress(OutOfEffortError):
            if self._fewest > self._most:
                self._bound = math.inf
            elif self._problem.objective == "buses":
                self._prove_buses_first(effort)
            else:
                self._prove(RouteRange(self._fewest, self._most_worth_trying()), effort)
        name = self._choice.name
        if self._bound == math.inf:
            if self._best:
                raise RuntimeError(f"{name} has no solution, yet the problem has one")
            rules = ", ".join(sorted(rules_of(self._problem) & _LIMITING_RULES))
            raise InfeasibleError(
                f"{name} proves that no routes meet all of: {rules or 'the ways open to a bus'}"
            )
        if self._best is None:
            raise NoSolutionFoundError(
                f"{name} found no solution within its limits; allow more time or iterations"
            )
        solution, totals = self._best
        bound = float(min(self._bound, totals.value))
        proof = Proof(name, bound, self._fewest, self._is_proven())
        return Outcome(solution, effort.steps, effort.elapsed_s, proof=proof)

    def _prove_buses_first(self, effort: Effort) -> None:
        """The model is for a given number of buses. One is added while it has no solution."""
        known = self._best[1].buses if self._best else 0
        self._choice.check_size(self._legs, known)
        for routes in range(self._fewest, (known or self._most) + 1):
            self._fewest, self._bound = routes, 0.0
            share = _FEWER_BUSES_SHARE if routes < known else 1.0
            self._prove(RouteRange(routes, routes), effort, share)
            if self._bound < math.inf:
                break
        if self._best and self._fewest < known and not self._is_proven():
            if self._best[1].buses > self._fewest:
                self._bound = 0.0  # undecided, so find a bound that holds for either number
            self._prove(RouteRange(self._fewest, self._best[1].buses), effort)

    def _prove(self, routes: RouteRange, effort: Effort, share: float = 1.0) -> None:
        form = self._choice.blank(self._legs, routes, effort)
        try:
            self._choice.build(form)
        finally:
            self._bound = max(self._bound, form.relaxed_bound)
        if self._best and self._best[1].buses <= routes.most:
            form.start_from(self._best[0], self._best[1].value)
        while not (effort.is_spent or self._is_proven()):
            verdict = effort.solve(form.model, share)
            self._bound = max(self._bound, form.value_of(verdict.bound))
            if verdict.values is None or self._is_proven():
                return
            if form.cut_off(verdict.values):
                continue
            hurried = effort.limits.time_s or effort.stop.is_set()
            deadline = time.monotonic() + _FINISHING_S if hurried else None
            sketch = form.sketch(verdict.values)
            try:
                self.keep(finish(self._problem, self._legs.walks, sketch, deadline))
                return
            except BrokenRuleError:
                form.forbid(verdict.values)

    def _is_proven(self) -> bool:
        if self._best is None:
            return False
        totals = self._best[1]
        fewest = self._problem.objective != "buses" or totals.buses == self._fewest
        return fewest and bool(self._bound >= totals.value * (1 - _CLOSED_GAP))

    def _most_worth_trying(self) -> int:
        """With one bus to a stop, more routes than this are longer than the best solution."""
        if self._best is None or self._problem.objective != "distance":
            return self._most
        lengths = self._legs.length
        by_walk = self._legs.least_by_walk(from_start(lengths) + to_school(lengths))
        by_stop = by_walk[np.unique(self._legs.walks.stop, return_index=True)[1]]
        affordable = np.cumsum(np.sort(by_stop)) <= self._best[1].value * (1 + _CLOSED_GAP)
        return min(self._most, int(affordable.sum()))
