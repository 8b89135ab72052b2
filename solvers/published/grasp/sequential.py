"""The paper's baseline: each home is given its stop first, and the same search then routes them."""

from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem
from solvers.published.first_stops import fill_stops, room_at_stops
from solvers.published.grasp.driver import grasp
from solvers.published.grasp.kernels.entry import load
from solvers.published.layout import walks_in_play
from solvers.published.running import Watch, run, walks_to
from solvers.solution import Outcome

__all__ = ["load", "search"]


def search(problem: Problem, limits: Limits, _options: Options) -> Outcome:
    load()

    def work(watch: Watch) -> Outcome:
        stops = fill_stops(problem, walks_in_play(problem), room_at_stops(problem))
        return grasp(problem, walks_to(problem, stops), stops, watch)

    return run(work, limits)
