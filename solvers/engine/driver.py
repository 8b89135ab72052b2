import time

import numpy as np

from solvers.engine import kernels
from solvers.engine.chain import Chain
from solvers.engine.model import lay_out
from solvers.errors import NoSolutionFoundError
from solvers.feasibility import fewest_buses, usable_walks
from solvers.finishing import finish
from solvers.limits import Limits
from solvers.problem import Problem
from solvers.solution import Outcome


def search(problem: Problem, limits: Limits) -> Outcome:
    walks = usable_walks(problem)
    kernels.load()
    began = time.monotonic()
    chain = Chain(lay_out(problem, walks), np.random.SeedSequence(limits.seed))
    chain.build()
    if problem.objective == "buses":
        best, floor = chain.best(), fewest_buses(problem)
        chain.limit_routes(
            max(floor, best.route_count - 1) if best else chain.layout.most_routes, floor
        )
    chain.anneal(limits.iterations or 10_000, 0.3, 0.01)
    best = chain.best()
    if best is None:
        raise NoSolutionFoundError("the search found no solution, though one may exist")
    solution = finish(problem, walks, chain.sketch(best), None)
    return Outcome(solution, chain.steps, time.monotonic() - began)
