"""What every published heuristic does around its iterations: limits, Ctrl-C and finishing."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from solvers.errors import NoSolutionFoundError
from solvers.finishing import finish
from solvers.interruption import run_interruptibly
from solvers.limits import Limits
from solvers.problem import Problem, Walks
from solvers.published.kernels.model import Integers, Plan
from solvers.sketch import Sketch
from solvers.solution import Outcome, Solution

SAME_COST = 1e-9

_POLL_S = 0.02
_FINISHING_S = 1.0


class Watch:
    """Counts a search's iterations and time, and keeps its best solution."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.stop = limits, threading.Event()
        self.iterations = 0
        self.best: Sketch | None = None
        self.best_cost = math.inf
        self.improved_at = 0  # the iteration that found the best
        self.repeats = 0  # how often its cost has been reached since
        self._began = time.monotonic()

    @property
    def is_limited(self) -> bool:
        return self.limits.time_s is not None or self.limits.iterations is not None

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def left_s(self) -> float:
        return (self.limits.time_s or math.inf) - self.elapsed_s

    @property
    def iterations_left(self) -> float:
        return (self.limits.iterations or math.inf) - self.iterations

    @property
    def is_over(self) -> bool:
        return self.stop.is_set() or self.left_s <= 0 or self.iterations_left <= 0

    def offer(self, cost: float, sketch: Callable[[], Sketch]) -> None:
        if cost < self.best_cost * (1 - SAME_COST):
            self.best, self.best_cost = sketch(), cost
            self.improved_at, self.repeats = self.iterations, 0
        elif cost <= self.best_cost * (1 + SAME_COST) < math.inf:
            self.repeats += 1

    def goes_on(self, by_own_rule: bool, most_repeats: float, most_failures: int) -> bool:
        """Whether to make another fresh start. Its own rule holds only where no limit is set."""
        if self.best is None:
            tried = self.iterations >= most_failures or (self.iterations > 0 and self.left_s <= 0)
            return not (self.stop.is_set() or tried)
        if not self.is_limited:
            return by_own_rule and not self.is_over
        settled = self.limits.iterations is None and self.repeats >= most_repeats
        return not (self.is_over or settled)

    def halting(self, halt: Callable[[], object]) -> AbstractContextManager[None]:
        """Keep calling `halt` after Ctrl-C, or once time is up and there is a solution."""
        return _polling(lambda: self._must_halt and halt())

    def halting_kernels(self, plan: Plan, always_feasible: bool) -> AbstractContextManager[None]:
        """If routes are always feasible, even the first are not improved once time is up."""

        def signal() -> None:
            if self._must_halt:
                plan.control["abandon"] = plan.control["halt"] = True
            elif always_feasible and self.left_s <= 0:
                plan.control["halt"] = True

        return _polling(signal)

    @property
    def _must_halt(self) -> bool:
        return self.stop.is_set() or (self.left_s <= 0 and self.best is not None)

    def finish(self, problem: Problem, walks: Walks | None, sketch: Sketch) -> Solution:
        """Without `walks` to choose from, every home keeps its stop."""
        hurried = self.limits.time_s is not None or self.stop.is_set()
        deadline = time.monotonic() + _FINISHING_S if hurried else None
        return finish(problem, walks or walks_to(problem, sketch.stop_of_home), sketch, deadline)

    def outcome(self, problem: Problem, walks: Walks | None) -> Outcome:
        if self.best is None:
            raise NoSolutionFoundError(
                "no try kept within the fleet and the limits; allow more time, more buses or "
                "looser limits, or use the solver 'auto'"
            )
        search_s = self.elapsed_s
        return Outcome(self.finish(problem, walks, self.best), self.iterations, search_s)


def run(search: Callable[[Watch], Outcome], limits: Limits) -> Outcome:
    watch = Watch(limits)
    outcome, interrupted = run_interruptibly(lambda: search(watch), watch.stop)
    return replace(outcome, interrupted=interrupted)


def walks_to(problem: Problem, stop_of_home: Integers) -> Walks:
    return problem.walks.where(problem.walks.stop == stop_of_home[problem.walks.home])


@contextmanager
def _polling(look: Callable[[], object]) -> Iterator[None]:
    done = threading.Event()

    def poll() -> None:
        while not done.wait(_POLL_S):
            look()

    thread = threading.Thread(target=poll)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
