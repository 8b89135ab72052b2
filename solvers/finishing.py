"""From a search's sketch to a solution: walks, then seats, then buses."""

from dataclasses import replace

from solvers.bus_types import choose_types
from solvers.mip import Deadline, part_way
from solvers.problem import Problem, Walks
from solvers.seating import seat_pupils
from solvers.sketch import Sketch
from solvers.solution import Solution
from solvers.verifier import BrokenRuleError, verify
from solvers.walk_pass import shorten_walks

_SAME_VALUE = 1e-9
_WALKS_SHARE = 0.8  # of the time left; seating needs the rest


def finish(problem: Problem, walks: Walks, sketch: Sketch, deadline: Deadline) -> Solution:
    """The deadline cuts short the integer programs; most solutions need none."""
    solution = seat_pupils(problem, sketch, deadline)
    if problem.allocation != "nearest" and len(walks.home) > problem.home_count:
        shortened = shorten_walks(problem, walks, sketch, part_way(deadline, _WALKS_SHARE))
        candidate = seat_pupils(problem, shortened, deadline)
        if _is_no_worse(problem, candidate, solution):
            sketch, solution = shortened, candidate
    lengths = [trip.length(problem) for trip in sketch.trips]
    types = choose_types([route.load for route in solution.routes], lengths, problem.fleet)
    pairs = zip(solution.routes, types, strict=True)
    return Solution(tuple(replace(route, bus_type=bus_type) for route, bus_type in pairs))


def _is_no_worse(problem: Problem, candidate: Solution, solution: Solution) -> bool:
    """Dropping a call can lengthen a route, since real matrices break the triangle inequality."""
    try:
        new, old = verify(problem, candidate), verify(problem, solution)
    except BrokenRuleError:
        return False
    if abs(new.value - old.value) <= _SAME_VALUE * old.value:
        return new.walk <= old.walk
    return new.value < old.value
