"""Running CP-SAT within what is left of a search's limits."""

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from solvers.exact.layer import Model, Values
from solvers.limits import Limits

# A step is a thousandth of CP-SAT's deterministic second, which counts work and not time.
_STEPS_PER_WORK = 1_000
_DEFAULT_STEPS = 10_000
_LEAST_STEPS = 10  # that a solve is charged, since CP-SAT does not count reading the model
_ENTRIES_PER_STEP = 500  # of a linear program's matrix
_RELAXATION_SHARE = 0.3
_ROOT_ITERATIONS = 100_000
_POLL_S = 0.05


class OutOfEffortError(Exception):
    """The limits were reached, or Ctrl-C pressed, before a model was built."""


class Verdict(NamedTuple):
    """`bound` is in the objective's ticks, and inf if the model has no solution."""

    bound: float
    values: Values | None


class Effort:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.stop = limits, threading.Event()
        self.steps = 0
        self._began = time.monotonic()
        self._most_steps = limits.iterations or (math.inf if limits.time_s else _DEFAULT_STEPS)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return (self.limits.time_s or math.inf) - self.elapsed_s

    @property
    def steps_left(self) -> float:
        return self._most_steps - self.steps

    @property
    def is_spent(self) -> bool:
        return self.stop.is_set() or min(self.seconds_left, self.steps_left) <= 0

    def check(self) -> None:
        if self.is_spent:
            raise OutOfEffortError

    def rounds_of_relaxation(self) -> Iterator[float]:
        """The seconds allowed for each round of cuts. They get only a share of what is left."""
        last_s = self.elapsed_s + _RELAXATION_SHARE * self.seconds_left
        last_step = self.steps + _RELAXATION_SHARE * self.steps_left
        while self.steps < last_step and self.elapsed_s < last_s and not self.stop.is_set():
            yield last_s - self.elapsed_s

    def charge_for(self, matrix_entries: int) -> None:
        self.steps += 1 + matrix_entries // _ENTRIES_PER_STEP

    def solve(self, model: Model, share: float = 1.0) -> Verdict:
        """Spends at most this share of what is left."""
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.catch_sigint_signal = False
        settings.random_seed = self.limits.seed % 2**31
        settings.max_time_in_seconds = max(0, share * self.seconds_left)
        settings.max_deterministic_time = max(0, share * self.steps_left / _STEPS_PER_WORK)
        # Workers race each other, so only a search that need not repeat has several.
        settings.num_workers = self.limits.thread_count if self.limits.time_s else 1
        # The bound comes from the linear relaxation, so all of it is solved, and at once.
        settings.linearization_level = 2
        settings.add_lp_constraints_lazily = False
        settings.root_lp_iterations = _ROOT_ITERATIONS
        # On these models, a full presolve takes longer than the search that it shortens.
        settings.cp_model_probing_level = settings.symmetry_level = 0
        settings.max_presolve_iterations = 1
        settings.find_big_linear_overlap = False
        if settings.num_workers > 1:
            settings.extra_subsolvers.append("max_lp")
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, model)
            while wait([solving], _POLL_S).not_done:
                if self.stop.is_set():
                    solver.stop_search()
        status = solving.result()
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
        work = solver.response_proto.deterministic_time
        self.steps += max(_LEAST_STEPS, math.ceil(work * _STEPS_PER_WORK))
        if status == cp_model.INFEASIBLE:
            return Verdict(math.inf, None)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return Verdict(max(0, solver.best_objective_bound), solver.value if found else None)
