"""What is left of a search's time and steps, and how much of it one run gets."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from solvers.limits import Limits

# Between slices, a run looks at the clock and at Ctrl-C.
_SLICES = 25  # at least
_SLICE_S = 0.01
_SLICE_STEPS = 1_000
_FIRST_SLICE_STEPS = 20


@dataclass(frozen=True)
class Share:
    """A run ends after `steps` or at `deadline`, whichever is first."""

    steps: float
    deadline: float
    stop: threading.Event

    @property
    def is_over(self) -> bool:
        return self.stop.is_set() or time.monotonic() >= self.deadline

    def slices(self) -> Iterator[tuple[int, float, float]]:
        """Steps to take next, and how far through the run they begin and end, from 0 to 1."""
        began, done = time.monotonic(), 0
        timed = self.deadline < math.inf
        # Without a clock, slices must not depend on the machine's pace.
        size = _FIRST_SLICE_STEPS if timed else min(_SLICE_STEPS, math.ceil(self.steps / _SLICES))
        while done < self.steps and not self.is_over:
            size = int(min(size, self.steps - done))
            by_clock = (time.monotonic() - began) / (self.deadline - began)
            yield size, max(by_clock, done / self.steps), max(by_clock, (done + size) / self.steps)
            done += size
            if timed:
                slice_s = min(_SLICE_S, (self.deadline - began) / _SLICES)
                steps_per_s = done / (time.monotonic() - began + 1e-9)
                size = 1 + int(min(2 * size, slice_s * steps_per_s, self.steps / _SLICES))


class Budget:
    """Counts in steps of one lane; the lanes run side by side."""

    def __init__(self, limits: Limits, lanes: int) -> None:
        self.stop = threading.Event()
        self.spent_steps = 0.0
        self._began = time.monotonic()
        self._deadline = self._began + (limits.time_s or math.inf)
        self._steps = math.ceil(limits.iterations / lanes) if limits.iterations else math.inf
        self._step_s = 0.0

    @property
    def is_limited(self) -> bool:
        return min(self._steps, self._deadline) < math.inf

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def steps_left(self) -> float:
        """Under a time limit, an estimate from the pace of the last round."""
        by_clock = (self._deadline - time.monotonic()) / (self._step_s or 1e-9)
        return 0 if self.stop.is_set() else max(0, min(self._steps - self.spent_steps, by_clock))

    def record(self, steps: float, seconds: float) -> None:
        self.spent_steps += steps
        if steps:
            self._step_s = seconds / steps

    def share(self, steps: float) -> Share:
        """Under a time limit, all lanes end at one moment, so that none waits for another."""
        most_steps = min(steps, self._steps - self.spent_steps)
        if self._deadline == math.inf:
            return Share(math.ceil(most_steps), math.inf, self.stop)
        deadline = min(self._deadline, time.monotonic() + steps * self._step_s)
        return Share(
            math.inf if self._steps == math.inf else math.ceil(most_steps), deadline, self.stop
        )
