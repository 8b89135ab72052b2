"""The engine, then the cap at a stop, then wheelchairs and each home's ride limit."""

import time
from dataclasses import replace

import numpy as np

from solvers import engine
from solvers.errors import InfeasibleError, NoSolutionFoundError
from solvers.feasibility import usable_walks
from solvers.limits import Limits
from solvers.methods import PUPIL_RULES, Options, rules_of
from solvers.needs.reseating import reseat
from solvers.needs.stop_cap import is_over_the_cap, stops_within_the_cap
from solvers.problem import Problem, Walks
from solvers.solution import Outcome, Solution


def search_in_stages(problem: Problem, limits: Limits, options: Options) -> Outcome:
    began, stages = time.monotonic(), _Stages(problem, limits, options)
    try:
        solution = stages.solve()
    except NoSolutionFoundError:
        if stages.interrupted:
            raise KeyboardInterrupt from None
        raise
    iterations = sum(outcome.iterations for outcome in stages.outcomes)
    return Outcome(solution, iterations, time.monotonic() - began, stages.interrupted)


class _Stages:
    def __init__(self, problem: Problem, limits: Limits, options: Options) -> None:
        rules = rules_of(problem) & PUPIL_RULES
        self.outcomes: list[Outcome] = []
        self._capped, self._particular = "stop cap" in rules, bool(rules - {"stop cap"})
        count = 1 + self._capped + self._particular
        self._share = replace(
            limits,
            time_s=limits.time_s and limits.time_s / count,
            iterations=limits.iterations and max(1, limits.iterations // count),
        )
        self._problem, self._options = problem, options
        self._plain = replace(problem.without_pupil_rules(), walks=usable_walks(problem))

    @property
    def interrupted(self) -> bool:
        return any(outcome.interrupted for outcome in self.outcomes)

    def solve(self) -> Solution:
        first = self._record(engine.search(self._plain, self._limits, self._options))
        try:
            return self._meet_the_rules(first)
        except NoSolutionFoundError:
            if self._problem.share_stops or not self._particular:
                raise
        # One bus must take all at a stop, which is easier with homes spread over more stops.
        return self._meet_the_rules(self._route(_shortest_of_each_home(self._plain.walks)))

    @property
    def _limits(self) -> Limits:
        """After Ctrl-C, the rules must still be met."""
        return replace(self._share, iterations=1) if self.interrupted else self._share

    def _meet_the_rules(self, solution: Solution) -> Solution:
        if self._capped and is_over_the_cap(self._problem, solution):
            solution = self._route(stops_within_the_cap(self._problem, self._plain.walks, solution))
        if self._particular:
            solution = self._record(reseat(self._problem, solution, self._limits))
        return solution

    def _route(self, chosen: Walks) -> Solution:
        fixed = replace(self._plain, walks=chosen, allocation="any")
        try:
            return self._record(engine.search(fixed, self._limits, self._options))
        except InfeasibleError as error:  # which proves nothing of other choices
            raise NoSolutionFoundError(f"at the stops that were chosen, {error}") from None

    def _record(self, outcome: Outcome) -> Solution:
        self.outcomes.append(outcome)
        return outcome.solution


def _shortest_of_each_home(walks: Walks) -> Walks:
    order = np.lexsort((walks.stop, walks.distance, walks.home))
    return walks.where(order[np.unique(walks.home[order], return_index=True)[1]])
