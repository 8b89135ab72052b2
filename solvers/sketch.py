"""A solution as a search leaves it: loads at calls and a stop for each home, but no seating."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solvers.problem import SCHOOL, TOLERANCE, Problem


@dataclass(frozen=True)
class Call:
    stop: int
    place: int
    load: int


@dataclass(frozen=True)
class Trip:
    bus_type: int
    calls: tuple[Call, ...]

    @property
    def load(self) -> int:
        return sum(call.load for call in self.calls)

    def empty_ride_s(self, problem: Problem) -> float:
        """First stop to school, without the time that pupils take to board."""
        legs = pairwise([call.place for call in self.calls] + [SCHOOL])
        return math.fsum(problem.travel_s[leg] + problem.dwell_s for leg in legs)

    def length(self, problem: Problem) -> float:
        start = [] if problem.start is None else [problem.start]
        legs = pairwise(start + [call.place for call in self.calls] + [SCHOOL])
        return math.fsum(problem.distance[leg] for leg in legs)

    def capacity(self, problem: Problem) -> int:
        """The most pupils that it can take within its seats and the ride limit."""
        most = float(problem.fleet[self.bus_type].seats)
        if problem.dwell_per_pupil_s > 0:
            spare_s = problem.max_ride_s + TOLERANCE - self.empty_ride_s(problem)
            most = min(most, spare_s / problem.dwell_per_pupil_s)
        return math.floor(max(self.load, most))  # `most` is -inf if a leg has no way


@dataclass(frozen=True)
class Sketch:
    trips: tuple[Trip, ...]
    stop_of_home: NDArray[np.int64]
