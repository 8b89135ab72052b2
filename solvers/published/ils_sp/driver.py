"""Runs of the local search, and set partitioning over the routes that they have pooled."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem
from solvers.published.first_stops import cover_for_fleet
from solvers.published.ils_sp.kernels import entry
from solvers.published.ils_sp.kernels.pool import drain
from solvers.published.ils_sp.partition import Column, partition
from solvers.published.layout import lay_out, walks_in_play
from solvers.published.running import Watch, run, walks_to
from solvers.sketch import Sketch
from solvers.solution import Outcome

_RUN_ITERATIONS = 500  # the paper's Maxiter
_PLAIN_STARTS = 5  # that may fail in a row, before stops are inserted by size
_MOST_FAILED_STARTS = 2_000
_SEARCH_SHARE = 0.3  # of the time left
_PARTITION_SHARE = 0.3  # of the time limit
_MOST_IDLE_ROUNDS = 6


def search(problem: Problem, limits: Limits, options: Options) -> Outcome:
    entry.load()
    return run(lambda watch: _Search(problem, watch).run(options["partition"]), limits)


class _Search:
    def __init__(self, problem: Problem, watch: Watch) -> None:
        self._problem, self._watch = problem, watch
        self._stop_of_home = cover_for_fleet(problem, walks_in_play(problem))
        self._layout = lay_out(problem, walks_to(problem, self._stop_of_home))
        self._state = entry.empty_state(self._layout.model, watch.limits.seed)
        self._iterate = partial(entry.load(), self._layout.model, self._state)
        self._best: Sequence[Column] = ()
        self._runs = self._age = self._failed_starts = 0

    def run(self, partitioning: bool) -> Outcome:
        """Under a time limit it goes in rounds, as long as the partitioning can keep up with."""
        watch = self._watch
        runs = 1 if watch.limits.time_s or not watch.is_limited else math.inf
        idle_rounds = 0
        with watch.halting_kernels(self._state.plan, always_feasible=False):
            while watch.goes_on(self._runs == 0, math.inf, 1) and idle_rounds < _MOST_IDLE_ROUNDS:
                cost, runs_before = watch.best_cost, self._runs
                self._search(runs)
                if watch.best is None:
                    break
                in_time = watch.left_s > 0 and not watch.stop.is_set()
                proven = self._partition() if partitioning and in_time else True
                if not proven or self._state.pool.counts["full"][0]:
                    drain(self._state.pool)
                if watch.limits.time_s:
                    runs = max(1, (self._runs - runs_before) * (2 if proven else 1))
                    idle = proven and watch.best_cost == cost and not watch.limits.iterations
                    idle_rounds = idle_rounds + 1 if idle else 0
        return watch.outcome(self._problem, None)

    def _search(self, runs: float) -> None:
        watch, last_run = self._watch, self._runs + runs
        left_at_end_s = watch.left_s * (1 - _SEARCH_SHARE)
        while watch.goes_on(True, math.inf, _MOST_FAILED_STARTS):
            self._step()
            done = self._runs >= last_run or self._state.pool.counts["full"][0]
            if watch.best is not None and (done or watch.left_s < left_at_end_s):
                break

    def _step(self) -> None:
        start = entry.START if self._failed_starts < _PLAIN_STARTS else entry.START_LARGEST_FIRST
        cost, _ = self._iterate(entry.GO_ON if self._age else start)
        self._watch.iterations += 1
        self._failed_starts = self._failed_starts + 1 if cost == math.inf else 0
        if cost < math.inf:
            self._age = (self._age + 1) % _RUN_ITERATIONS
            self._runs += self._age == 0
            self._watch.offer(cost, lambda: self._adopt(self._best_of_run()))

    def _partition(self) -> bool:
        watch = self._watch
        most_s = _PARTITION_SHARE * (watch.limits.time_s or math.inf)
        chosen, proven = partition(self._layout.model, self._state.pool, self._best, watch, most_s)
        watch.offer(sum(column.cost for column in chosen), partial(self._adopt, chosen))
        return proven

    def _best_of_run(self) -> list[Column]:
        saved = self._state.plan.saved[entry.BEST, : len(self._layout.model.stops)]
        routes = np.split(saved, 1 + np.flatnonzero(np.diff(saved["route"])))
        return [
            Column(calls["cost"][0], calls["bus"][0], calls["place"].copy()) for calls in routes
        ]

    def _adopt(self, columns: Sequence[Column]) -> Sketch:
        self._best = columns
        loads = self._state.stops.loads[self._layout.model.places["stop"]]
        trips = (self._layout.trip(bus, places, loads[places]) for _, bus, places in columns)
        return Sketch(tuple(trips), self._stop_of_home)
