"""Buses to routes: a type for each route, then a bus for each morning and afternoon pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from pipeline.errors import NoneFoundError
from pipeline.routing import Trip
from solvers import BusType
from solvers.bus_types import choose_types


@dataclass(frozen=True)
class Bus:
    bus_id: str
    kind: BusType


def assign_buses(
    trips: Sequence[Trip], fleet: Sequence[BusType], can_follow: Callable[[str, str], bool]
) -> list[Bus]:
    """A bus for each trip.

    `can_follow(a, b)` says whether a bus that ends its morning at school a can start its
    afternoon at school b.
    """
    by_type: list[dict[str, list[int]]] = [{"am": [], "pm": []} for _ in fleet]
    for direction in ("am", "pm"):
        running = [index for index, trip in enumerate(trips) if trip.direction == direction]
        loads = [trips[index].load for index in running]
        types = choose_types(loads, [trips[index].distance_m for index in running], fleet)
        for index, kind_index in zip(running, types, strict=True):
            by_type[kind_index][direction].append(index)
    buses = {}
    for kind, assigned in zip(fleet, by_type, strict=True):
        days = _pair(trips, assigned["am"], assigned["pm"], can_follow)
        if kind.count is not None and len(days) > kind.count:
            raise NoneFoundError(
                f"the fleet is too small: one school's afternoon starts before another's morning "
                f"is over, so the routes need {len(days)} buses of type {kind.name!r}, and there "
                f"are {kind.count}; raise that count under [[fleet]]"
            )
        for number, day in enumerate(days, start=1):
            buses.update(dict.fromkeys(day, Bus(f"{kind.name}-{number:02d}", kind)))
    return [buses[index] for index in range(len(trips))]


def _pair(
    trips: Sequence[Trip],
    mornings: list[int],
    afternoons: list[int],
    can_follow: Callable[[str, str], bool],
) -> list[tuple[int, ...]]:
    """As many pairs as can be, and of those, the ones that keep drivers with the same pupils."""
    pupils = {
        index: {pupil for call in trips[index].calls for pupil in call.walk_m_by_pupil}
        for index in mornings + afternoons
    }
    above_all_pupils = sum(map(len, pupils.values())) + 1
    worth = np.zeros((len(mornings), len(afternoons)))
    for row, morning in enumerate(mornings):
        for column, afternoon in enumerate(afternoons):
            if can_follow(trips[morning].school_id, trips[afternoon].school_id):
                worth[row, column] = above_all_pupils + len(pupils[morning] & pupils[afternoon])
    pairs: list[tuple[int, ...]] = [
        (mornings[row], afternoons[column])
        for row, column in zip(*linear_sum_assignment(worth, maximize=True), strict=True)
        if worth[row, column]
    ]
    paired = {index for pair in pairs for index in pair}
    return sorted(pairs + [(index,) for index in pupils if index not in paired])
