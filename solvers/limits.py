"""How long a search may run, and on how many cores."""

import math
import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """With neither `time_s` nor `iterations`, a search stops once it has stopped improving.

    Attributes:
        time_s: Wall-clock seconds of search. Compilation does not count.
        iterations: Search steps, over all threads. Without `time_s`, the same seed gives the same
            solution on any number of cores.
        seed: Seeds every random choice.
        threads: Default: every core that this process may use.
    """

    time_s: float | None = None
    iterations: int | None = None
    seed: int = 1
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.time_s is not None and not 0 < self.time_s < math.inf:
            raise ValueError("the time limit must be a positive number of seconds")
        if self.iterations is not None and self.iterations < 1:
            raise ValueError("iterations must be at least 1")
        if self.seed < 0:
            raise ValueError("the seed must not be negative")
        if self.threads is not None and self.threads < 1:
            raise ValueError("threads must be at least 1")

    @property
    def thread_count(self) -> int:
        if self.threads is not None:
            return self.threads
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
