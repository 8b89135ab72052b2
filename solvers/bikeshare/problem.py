"""A bike-share system, the van and the train. Time is counted in whole steps from 0."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

DEPOT = 0
MOST_STATIONS = 2_500
MOST_BIKES = 100_000  # in any one count
MOST_CALLS = 1_000
MOST_COST = 1e9

DAY_S = 86_400


def time_of_day(seconds: int) -> str:
    return f"{seconds % DAY_S // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


@dataclass(frozen=True)
class Station:
    """It should end with `low` to `high` bikes, and can never hold more than `docks`.

    `use` is pairs of a time and the bikes that riders bring then; negative if they take some.
    """

    name: str
    bikes: int
    low: int
    high: int
    docks: int | None = None
    use: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        if self.low > self.high:
            raise ValueError(
                f"{self.name}: its low target, {self.low}, is over its high one, {self.high}"
            )
        if not self.can_hold(self.bikes):
            raise ValueError(f"{self.name}: {self.bikes} bikes do not fit in {self.docks} docks")

    def can_hold(self, bikes: int) -> bool:
        return bikes >= 0 and (self.docks is None or bikes <= self.docks)

    def off_target(self, bikes: int) -> int:
        return max(self.low - bikes, bikes - self.high, 0)

    @cached_property
    def net_use(self) -> Counter[int]:
        """By time, earliest first."""
        net: Counter[int] = Counter()
        for time, bikes in sorted(self.use):
            net[time] += bikes
        return net

    @property
    def bikes_if_left_alone(self) -> int:
        return self.bikes + self.net_use.total()

    def stock_if_left_alone(self) -> Iterator[tuple[int, int]]:
        """Each time that it changes, and the stock from then on."""
        stock = self.bikes
        for time, bikes in self.net_use.items():
            stock += bikes
            yield time, stock


class Call(NamedTuple):
    station: int  # an index of the problem's stations
    time: int


@dataclass(frozen=True)
class Train:
    """Each run begins and ends empty.

    A call can move bikes only if it is `handover_time` clear of the van's stops at its station.
    Where that is 0, the van and the train can swap bikes within one step.
    """

    capacity: int = 0
    runs: tuple[tuple[Call, ...], ...] = ()
    load_cost: float = 0.0
    unload_cost: float = 0.0
    handover_time: int = 0

    @cached_property
    def calls(self) -> list[Call]:
        return [call for run in self.runs for call in run]

    @cached_property
    def room_after(self) -> list[int]:
        """For each of `calls`."""
        return [self.capacity * (call != run[-1]) for run in self.runs for call in run]


@dataclass(frozen=True, eq=False)
class BikeProblem:
    """The van drives between places. Place 0 is the depot, and each other is at a station.

    Attributes:
        station_at: For each place, its station; -1 for the depot. Rising, so that the places of
            one station, such as the two sides of its street, are together.
        drive_time: Place x place, as `drive_cost` is.
        horizon: When the stocks are held against their targets. The van has finished by then.
        deviation_cost: For each bike by which a station misses its range.
        stop_time: How long each stop takes. Its bikes count as moved when it begins.
        returns: Whether the van ends at the depot, or at its last stop.
        start_s: The time of day of step 0, where steps are seconds.
    """

    stations: tuple[Station, ...]
    station_at: tuple[int, ...]
    drive_time: NDArray[np.int64]
    drive_cost: NDArray[np.float64]
    capacity: int
    horizon: int
    deviation_cost: float
    load_cost: float = 0.0
    unload_cost: float = 0.0
    stop_time: int = 0
    returns: bool = False
    train: Train = Train()
    start_s: int | None = None

    def __post_init__(self) -> None:
        check_timetable(self.train.runs, self.horizon, self.when)
        if self.train.runs and self.stop_time and not self.train.handover_time:
            raise ValueError("the train needs a handover_time, since the van's stops take time")
        for station in self.stations:
            if late := [time for time, _ in station.use if not 0 <= time <= self.horizon]:
                raise ValueError(
                    f"{station.name}: its use at {self.when(late[0])} is outside the horizon"
                )

    def when(self, time: int) -> str:
        return f"time {time}" if self.start_s is None else time_of_day(self.start_s + time)

    def leg_times(self) -> NDArray[np.int64]:
        """From the start of one stop to the start of the next; in column 0, to the van's finish.

        At least one step, so that the van is in one place at a time.
        """
        times = np.maximum(self.drive_time + self.stop_time, 1)
        if not self.returns:
            times[:, DEPOT] = max(self.stop_time, 1)
        times[DEPOT] = self.drive_time[DEPOT]
        times[DEPOT, DEPOT] = 0
        return times

    def leg_costs(self) -> NDArray[np.float64]:
        costs = self.drive_cost.copy()
        costs[:, DEPOT] *= self.returns
        costs[DEPOT, DEPOT] = 0
        return costs

    def earliest_times(self) -> NDArray[np.int64]:
        """The soonest that the van can be at each place, by any way."""
        legs = self.leg_times()
        earliest: NDArray[np.int64] = legs[DEPOT]
        while ((sooner := (earliest[:, None] + legs).min(axis=0)) < earliest).any():
            earliest = sooner
        return earliest


def check_timetable(
    runs: Sequence[Sequence[Call]], horizon: int, when: Callable[[int], str]
) -> None:
    """Raises ValueError for a timetable that no train could keep."""
    if sum(map(len, runs)) > MOST_CALLS:
        raise ValueError(f"the train makes more calls than the limit of {MOST_CALLS:,}")
    run_making: dict[Call, int] = {}
    for number, run in enumerate(runs, 1):
        if len(run) < 2:
            raise ValueError(f"train run {number}: a run needs at least two calls")
        for index, call in enumerate(run):
            place = f"train run {number}, call {index + 1}: {when(call.time)}"
            if not 0 <= call.time <= horizon:
                raise ValueError(
                    f"{place} is outside the van's hours, {when(0)} to {when(horizon)}"
                )
            if index and call.time <= run[index - 1].time:
                raise ValueError(
                    f"{place} is not after the call before it, at {when(run[index - 1].time)}"
                )
            if (other := run_making.setdefault(call, number)) != number:
                raise ValueError(f"{place} is also when run {other} calls there; move one of them")
