"""The solver `walk-lagrangian`: one route, with its stops chosen by Lagrangian relaxation."""

from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem
from solvers.published.walk.kernels.entry import load
from solvers.published.walk.one_route import one_route
from solvers.published.walk.run import Run
from solvers.solution import Outcome

__all__ = ["load", "search"]


def search(problem: Problem, limits: Limits, _options: Options) -> Outcome:
    return Run(problem, limits, exact=False).perform(one_route)
