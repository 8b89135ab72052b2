"""What the three heuristics do alike: watch their limits, and turn plans into a solution."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from solvers.errors import NoSolutionFoundError
from solvers.feasibility import usable_walks
from solvers.finishing import finish
from solvers.interruption import run_interruptibly
from solvers.limits import Limits
from solvers.problem import Problem
from solvers.published.walk.kernels import entry
from solvers.published.walk.pickups import Pickups, Plan, check_size
from solvers.sketch import Call, Sketch, Trip
from solvers.solution import Outcome

_FINISHING_S = 1.0


class Run:
    """One search. A heuristic counts its own `steps`."""

    def __init__(self, problem: Problem, limits: Limits, exact: bool) -> None:
        check_size(problem)
        entry.load()
        self.problem, self.limits, self.steps = problem, limits, 0
        self._began, self._stop = time.monotonic(), threading.Event()
        self.pickups = Pickups(problem, usable_walks(problem), exact)
        available = (index for index, bus in enumerate(problem.fleet) if bus.count != 0)
        self.bus_type = max(available, key=lambda index: problem.fleet[index].seats)
        self.seats = problem.fleet[self.bus_type].seats

    def has_time(self) -> bool:
        elapsed_s = time.monotonic() - self._began
        return not self._stop.is_set() and elapsed_s < (self.limits.time_s or math.inf)

    def take_step(self) -> bool:
        """Counts one, and returns whether another is allowed."""
        self.steps += 1
        return self.has_time() and self.steps < (self.limits.iterations or math.inf)

    def perform(self, heuristic: Callable[["Run"], Sequence[Plan]]) -> Outcome:
        outcome, interrupted = run_interruptibly(lambda: self._finish(heuristic(self)), self._stop)
        return replace(outcome, interrupted=interrupted)

    def _finish(self, plans: Sequence[Plan]) -> Outcome:
        problem, legs = self.problem, self.pickups.legs
        if not plans:
            raise NoSolutionFoundError(
                "no order of homes that was tried gave routes within the seats, the buses and "
                f"{self.pickups.limit_name}; allow more of them or more time, or use solver 'auto'"
            )
        search_s = time.monotonic() - self._began
        stop_of_home = np.zeros(problem.home_count, np.int64)
        trips = []
        for plan in plans:
            stop_of_home[plan.homes] = legs.stop[plan.nodes]
            nodes = plan.nodes[plan.calls]
            loads = np.add.reduceat(problem.pupils[plan.homes], plan.calls)
            calls = np.column_stack([legs.stop[nodes], legs.place[nodes], loads]).tolist()
            trips.append(Trip(self.bus_type, tuple(Call(*call) for call in calls)))
        hurried = self.limits.time_s or self._stop.is_set()
        deadline = time.monotonic() + _FINISHING_S if hurried else None
        solution = finish(problem, legs.walks, Sketch(tuple(trips), stop_of_home), deadline)
        return Outcome(solution, self.steps, search_s)
