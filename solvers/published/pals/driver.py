"""The outer loop: four sets of stops from MILPs, then random ones that favour the best so far."""

from functools import partial

import numpy as np

from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem
from solvers.published.first_stops import fill_stops, room_at_stops
from solvers.published.kernels.model import Integers
from solvers.published.layout import lay_out, walks_in_play
from solvers.published.pals.kernels.entry import load
from solvers.published.pals.kernels.state import FULL, KEPT, KNOWN, empty_state
from solvers.published.pals.selection import selections
from solvers.published.running import Watch, run
from solvers.solution import Outcome

# Both are the paper's.
_PATIENCE = 20
_POOL_SIZE = 10

_MOST_REPEATS = 200


def search(problem: Problem, limits: Limits, options: Options) -> Outcome:
    load()
    return run(partial(_search, problem, options["milp_work"]), limits)


def _search(problem: Problem, milp_work: float, watch: Watch) -> Outcome:
    walks = walks_in_play(problem)
    layout = lay_out(problem, walks)
    state = empty_state(layout.model, watch.limits.seed)
    stops, homes = state.lists.stops, state.lists.homes
    homes[KNOWN] = fill_stops(problem, walks, room_at_stops(problem))[layout.homes]
    iterate = partial(load(), layout.model, state)
    sketch = partial(layout.sketch, state.plan, homes[KEPT])
    from_milps = selections(layout.model, watch, milp_work)
    pool: dict[float, Integers] = {}  # the stops of the best solutions, by cost
    with watch.halting_kernels(state.plan, always_feasible=True):
        while watch.goes_on(
            watch.iterations - watch.improved_at < _PATIENCE, _MOST_REPEATS, _PATIENCE
        ):
            if (chosen := next(from_milps, None)) is not None:
                homes[FULL], stops["active"] = chosen, np.bincount(chosen, minlength=len(stops)) > 0
            watch.iterations += 1
            cost, _ = iterate(chosen is None)
            watch.offer(cost, sketch)
            if cost < np.inf:
                pool[float(f"{cost:.9e}")] = np.unique(homes[KEPT])
                pool = dict(sorted(pool.items(), key=lambda item: item[0])[:_POOL_SIZE])
                stops["weight"] = 1 + np.bincount(
                    np.hstack(list(pool.values())), minlength=len(stops)
                )
    return watch.outcome(problem, walks)
