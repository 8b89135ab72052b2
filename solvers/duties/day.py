"""A district's day as a problem, and buses' duties as its solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.problem import BusType, Problem
from solvers.solution import Route, Solution

DEPOT = -1  # in place of a school: wherever a bus starts and ends its day


class Drives(NamedTuple):
    seconds: NDArray[np.float64]
    distance: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Bell:
    """One school in one direction. An afternoon is posed backwards, like its problem.

    Attributes:
        time_s: When buses reach the school in the morning, or leave it in the afternoon.
        empty: From each school, and last from the depot, to each of the problem's places.
        max_aboard_s: A limit on the ride that leaves out the first stop's dwell.
    """

    school: int
    morning: bool
    time_s: float
    problem: Problem
    empty: Drives
    max_aboard_s: float = math.inf


@dataclass(frozen=True, eq=False)
class Day:
    """A bus runs its mornings, then its afternoons, for one school at a time.

    Attributes:
        fleet: Shared by all. A bus's fixed cost is paid once, and it pays for empty running.
        between: From each school to each; the last row and column are the depot's, or zero.
        turnaround_s: Spent at a school between one route and the next.
        objective: The fewest `buses`, then little cost and time; or the least `cost`.
    """

    bells: Sequence[Bell]
    fleet: Sequence[BusType]
    between: Drives
    turnaround_s: float
    objective: Literal["buses", "cost"] = "buses"


@dataclass(frozen=True)
class Run:
    """A route for `day.bells[bell]`.

    Attributes:
        least_rides_s: For each visit, or empty. Where the ride between that stop and the school
            would be shorter, the bus waits on the way, and so keeps a time that was published.
        earlier: Which route of an earlier plan this one carries on.
    """

    bell: int
    route: Route
    least_rides_s: tuple[float, ...] = ()
    earlier: int | None = None


@dataclass(frozen=True)
class Duty:
    """One bus's runs, in order of time. `earlier` is which bus of an earlier plan it is."""

    bus_type: int
    runs: tuple[Run, ...]
    earlier: int | None = None


@dataclass(frozen=True)
class Roster:
    """Duties for a whole district, and how they were found."""

    duties: tuple[Duty, ...]
    iterations: int = 0
    search_s: float = 0.0
    interrupted: bool = False

    def solutions(self, day: Day) -> list[Solution]:
        routes: list[list[Route]] = [[] for _ in day.bells]
        for duty in self.duties:
            for run in duty.runs:
                routes[run.bell].append(run.route)
        return [Solution(tuple(each)) for each in routes]
