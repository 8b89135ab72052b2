"""The default solver: the engine, and after it whatever rules for particular pupils call for."""

from solvers import engine
from solvers.compiled.entry import Announce
from solvers.limits import Limits
from solvers.methods import PUPIL_RULES, Options, rules_of
from solvers.problem import Problem
from solvers.solution import Outcome


def load(announce: Announce = None) -> None:
    engine.load(announce)


def search(problem: Problem, limits: Limits, options: Options) -> Outcome:
    if not rules_of(problem) & PUPIL_RULES:
        return engine.search(problem, limits, options)
    from solvers.needs.stages import search_in_stages  # it loads the search over duties

    return search_in_stages(problem, limits, options)
