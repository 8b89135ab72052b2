"""Random instances by the recipe in section 5.1 of Schittekat and others (2013)."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.formats.text import MOST_PUPILS, MOST_STOPS


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The square runs from (0, 0) to (size, size). The school defaults to its middle."""

    stops: int
    pupils_per_stop: int
    seats: int
    max_walk: float
    size: float = 100.0
    school: tuple[float, float] | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        faults = {
            f"stops must be from 1 to {MOST_STOPS:,}": not 1 <= self.stops <= MOST_STOPS,
            "there must be at least 1 pupil per stop": self.pupils_per_stop < 1,
            f"there may be at most {MOST_PUPILS:,} pupils": self.pupils > MOST_PUPILS,
            f"seats must be from 1 to {MOST_PUPILS:,}": not 1 <= self.seats <= MOST_PUPILS,
            "a stop's pupils must fit in one bus, since stops are not shared": (
                self.pupils_per_stop > self.seats
            ),
            "the size must be above 0 and at most 1,000,000": not 0 < self.size <= 1e6,
            "the walking limit must be from 0 to half of the size": (
                not 0 <= self.max_walk <= self.size / 2
            ),
            "the school's x and y must be numbers": not all(map(math.isfinite, self.school or ())),
            "the seed must not be negative": self.seed < 0,
        }
        for message, applies in faults.items():
            if applies:
                raise ValueError(message)

    @property
    def pupils(self) -> int:
        return self.stops * self.pupils_per_stop

    def xpress(self) -> str:
        """The instance as a file. Points are not rounded, so nobody ends up out of reach."""
        random = np.random.default_rng(self.seed)
        stops = random.uniform(self.max_walk, self.size - self.max_walk, (self.stops, 2))
        angles = random.uniform(0, 2 * math.pi, self.pupils)
        walks = random.uniform(0, self.max_walk, (self.pupils, 1))
        homes = (
            stops.repeat(self.pupils_per_stop, axis=0)
            + walks * np.c_[np.cos(angles), np.sin(angles)]
        )
        points = np.vstack([self.school or (self.size / 2, self.size / 2), stops, homes])
        head = f"{self.stops} {self.pupils} {self.stops} {self.seats} {self.max_walk}"
        return "\n".join([head, *(f"{x} {y}" for x, y in points.tolist()), ""])
