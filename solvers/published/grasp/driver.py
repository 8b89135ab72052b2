"""Fresh starts, one after another, of which the best is kept."""

from functools import partial

from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem, Walks
from solvers.published.first_stops import fill_stops, room_at_stops
from solvers.published.grasp.kernels.entry import empty_state, load
from solvers.published.kernels.model import Integers
from solvers.published.layout import lay_out, walks_in_play
from solvers.published.running import Watch, run
from solvers.solution import Outcome

_ITERATIONS = 25  # the paper's
_MOST_REPEATS = 1_000


def search(problem: Problem, limits: Limits, _options: Options) -> Outcome:
    load()

    def work(watch: Watch) -> Outcome:
        walks = walks_in_play(problem)
        return grasp(problem, walks, fill_stops(problem, walks, room_at_stops(problem)), watch)

    return run(work, limits)


def grasp(problem: Problem, walks: Walks, first_stops: Integers, watch: Watch) -> Outcome:
    layout = lay_out(problem, walks)
    state = empty_state(layout.model, watch.limits.seed)
    iterate = partial(load(), layout.model, state, first_stops[layout.homes])
    sketch = partial(layout.sketch, state.plan, state.stop_of_home)
    with watch.halting_kernels(state.plan, always_feasible=True):
        while watch.goes_on(watch.iterations < _ITERATIONS, _MOST_REPEATS, _ITERATIONS):
            watch.iterations += 1
            watch.offer(iterate()[0], sketch)
    return watch.outcome(problem, walks)
