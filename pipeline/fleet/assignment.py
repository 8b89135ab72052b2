"""Buses to routes: a type for each route, then a bus for each morning and afternoon pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.optimize import linear_sum_assignment

from pipeline.errors import NoneFoundError
from pipeline.routing import Trip
from solvers import BusType

_COST_STEPS = 10**7  # the flow takes whole numbers; the dearest route costs this many


@dataclass(frozen=True)
class Bus:
    bus_id: str
    kind: BusType


def route_cost(kind: BusType, distance_m: float) -> float:
    return kind.fixed_cost + kind.cost_per_distance * distance_m


def choose_types(
    loads: Sequence[int], distances_m: Sequence[float], fleet: Sequence[BusType]
) -> list[int]:
    """For routes that run at once, the types of least cost, then of fewest empty seats."""
    routes, sink = len(loads), len(loads) + len(fleet)
    costs = np.array([[route_cost(kind, metres) for kind in fleet] for metres in distances_m])
    steps = np.rint(costs * _COST_STEPS / (costs.max(initial=0) or 1)).astype(np.int64)
    above_all_empty_seats = routes * max(kind.seats for kind in fleet) + 1
    flow = SimpleMinCostFlow()
    choices = {}
    for index, kind in enumerate(fleet):
        supply = routes if kind.count is None else kind.count
        flow.add_arc_with_capacity_and_unit_cost(routes + index, sink, supply, 0)
        for route, load in enumerate(loads):
            if load <= kind.seats:
                price = int(steps[route, index]) * above_all_empty_seats + kind.seats - load
                arc = flow.add_arc_with_capacity_and_unit_cost(route, routes + index, 1, price)
                choices[arc] = route, index
    for route in range(routes):
        flow.set_node_supply(route, 1)
    flow.set_node_supply(sink, -routes)
    if (status := flow.solve()) != flow.OPTIMAL:
        raise RuntimeError(f"routes that were built to fit the fleet do not: {status}")
    chosen = dict(choice for arc, choice in choices.items() if flow.flow(arc))
    return [chosen[route] for route in range(routes)]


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
