"""The outer loop: which set of stops to go on from, when to add a bus, and the tied solutions."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.errors import UnsupportedError
from solvers.feasibility import fewest_buses
from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import SCHOOL, Problem, Walks
from solvers.published.ils.kernels.entry import empty_state, load
from solvers.published.layout import lay_out, walks_in_play
from solvers.published.running import SAME_COST, Watch, run
from solvers.sketch import Sketch
from solvers.solution import Outcome

# The paper stops after five minutes, in which its median case made about this many.
_ITERATIONS = 17_000
_SHARE_BEFORE_ADDING = 0.2  # of the time or iterations left
_MOST_BUSES = 1_000  # or twice the fewest, if that is more


class _Score(NamedTuple):
    buses: float
    cost: float

    def beats(self, other: "_Score") -> bool:
        return self < (other.buses, other.cost * (1 - SAME_COST))


_NO_SCORE = _Score(math.inf, math.inf)


def search(problem: Problem, limits: Limits, options: Options) -> Outcome:
    load()
    if limits.time_s is None and limits.iterations is None:
        limits = replace(limits, iterations=_ITERATIONS)
    return run(lambda watch: _Search(problem, options, watch).run(), limits)


class _Search:
    def __init__(self, problem: Problem, options: Options, watch: Watch) -> None:
        self._problem, self._options, self._watch = problem, options, watch
        walks = walks_in_play(problem)
        preference = _preference(problem, walks, options["home_stop"])
        self._layout = lay_out(problem, walks, soft_limits=True, preference=preference)
        self._priced_buses = problem.objective != "buses"
        self._buses = fewest_buses(problem)
        self._most_buses = min(
            int(self._layout.model.buses["supply"].sum()),
            int(problem.pupils.sum()),
            max(_MOST_BUSES, 2 * self._buses),
        )
        self._state = empty_state(self._layout.model, self._most_buses, watch.limits.seed)
        self._random = np.random.default_rng(watch.limits.seed)
        self._iterate = partial(load(), self._layout.model, self._state)
        self._best = self._best_of_run = _NO_SCORE
        self._stops_of_run: NDArray[np.bool_] | None = None  # the latest to score its best
        self._stalled = 0
        self._ties: dict[bytes, tuple[float, Sketch]] = {}  # by set of stops, with the spread

    def run(self) -> Outcome:
        watch = self._watch
        with watch.halting_kernels(self._state.plan, always_feasible=False):
            while self._try_for_a_solution():
                self._buses += 1
            while not watch.is_over:
                self._step(fresh=self._run_has_settled())
        sketches = [sketch for _, sketch in sorted(self._ties.values(), key=lambda tie: tie[0])]
        watch.best = sketches[0] if sketches else None
        outcome = watch.outcome(self._problem, None)
        return replace(
            outcome, ties=tuple(watch.finish(self._problem, None, s) for s in sketches[1:])
        )

    def _try_for_a_solution(self) -> bool:
        """Start afresh with the present number of buses. Returns whether to add one."""
        watch = self._watch
        tries = min(self._options["patience"], _SHARE_BEFORE_ADDING * watch.iterations_left)
        last_iteration = watch.iterations + tries
        left_at_end_s = watch.left_s * (1 - _SHARE_BEFORE_ADDING)
        most_used = self._step(fresh=True)
        while watch.best is None and watch.iterations < last_iteration and not watch.is_over:
            if watch.left_s < left_at_end_s:
                break
            most_used = max(most_used, self._step(fresh=False))
        if watch.best is not None or watch.stop.is_set():
            return False
        return most_used >= self._buses and self._buses < self._most_buses

    def _run_has_settled(self) -> bool:
        """With no optional stop open, further iterations would change nothing."""
        optional = self._state.stops["open"] & ~self._layout.model.places["compulsory"]
        patience = self._options["restart"]
        return bool(patience) and (self._stalled >= patience or not optional.any())

    def _step(self, fresh: bool) -> int:
        """One iteration. Returns the number of buses that it used."""
        variant, stops, plan = self._options["variant"], self._state.stops, self._state.plan
        if fresh:
            self._best_of_run, self._stops_of_run, self._stalled = _NO_SCORE, None, 0
        self._stalled += 1
        from_best = variant == "III" or (variant == "IV" and self._random.random() < 0.5)
        if from_best and self._stops_of_run is not None:
            stops["open"] = self._stops_of_run
        fresh_buses = self._buses if fresh or variant == "I" else 0
        if fresh_buses and self._priced_buses and self._watch.best is not None:
            most = min(2 * fresh_buses, self._most_buses)
            fresh_buses = int(self._random.integers(fresh_buses, most + 1))
        steepest = self._options["descent"] == "steepest"
        cost, _ = self._iterate(fresh_buses, self._priced_buses, steepest)
        self._watch.iterations += 1
        routes = plan.routes[: plan.control["slots"][0]]
        used = int(np.count_nonzero(routes["calls"]))
        if cost < math.inf:
            self._record(_Score(0 if self._priced_buses else used, cost), routes)
        return used

    def _record(self, score: _Score, routes: NDArray[np.void]) -> None:
        if self._best_of_run.beats(score):
            return
        state = self._state
        self._stops_of_run = state.stops["open"].copy()
        if score.beats(self._best_of_run):
            self._best_of_run, self._stalled = score, 0
        if self._best.beats(score):
            return
        sketch = partial(self._layout.sketch, state.plan, state.stop_of_home)
        if score.beats(self._best):
            self._best, self._watch.best = score, sketch()
            self._ties.clear()
        key = self._stops_of_run.tobytes()
        spread_s = float(np.ptp(routes["duration_s"][routes["calls"] > 0]))
        if key not in self._ties and len(self._ties) > self._options["ties"]:
            widest = max(self._ties, key=lambda other: self._ties[other][0])
            if spread_s >= self._ties[widest][0]:
                return
            del self._ties[widest]
        if key not in self._ties or spread_s < self._ties[key][0]:
            self._ties[key] = spread_s, sketch()


def _preference(problem: Problem, walks: Walks, home_stop: str) -> NDArray[np.float64]:
    if home_stop == "nearest":
        return walks.distance
    if problem.allocation == "nearest":
        raise UnsupportedError(
            f"solver 'ils' with home_stop={home_stop} does not honour: allocation nearest"
        )
    to_school = np.full(problem.place_count, np.inf)
    np.minimum.at(to_school, problem.stop_of_place, problem.distance[:, SCHOOL])
    return to_school[walks.stop]
