"""What the van and the train do, and what it comes to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Visit(NamedTuple):
    place: int
    time: int  # when the stop begins, after any wait
    load: int  # negative for a drop


@dataclass(frozen=True)
class BikeSolution:
    visits: tuple[Visit, ...]
    train_loads: tuple[int, ...] = ()  # for each of the train's calls


@dataclass(frozen=True)
class BikeTotals:
    """As the verifier measures them."""

    drive_cost: float
    handling_cost: float
    off_target: int  # bikes
    cost: float
    final_bikes: tuple[int, ...]
    bikes_after: Mapping[tuple[int, int], int]  # by station and time, wherever the stock changes


class Found(NamedTuple):
    """A solver's answer, not yet verified."""

    solution: BikeSolution
    is_optimal: bool = False  # proven so


@dataclass(frozen=True)
class BikeResult:
    solution: BikeSolution
    totals: BikeTotals
    is_optimal: bool
    without_train: BikeTotals | None  # None with no train, or if no plan was found without it
    search_s: float
    interrupted: bool

    @property
    def train_saving(self) -> float | None:
        return None if self.without_train is None else self.without_train.cost - self.totals.cost
