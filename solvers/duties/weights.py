"""What the search pays for time, buses, walks and broken promises, in the fleet's money."""

from dataclasses import dataclass

import numpy as np

from solvers.duties.day import Day
from solvers.duties.parties import Draft
from solvers.problem import SCHOOL

# Each is so much dearer than the one before that no sum of the cheaper outweighs it.
_BUS_FIRST, _LAST_RESORT, _BEYOND_COUNT = 30, 1e3, 1e6
_CHANGE_OF_BUS = 0.05  # of a bus's day, as the next two are
_CHANGE_OF_TYPE = 0.05
_CHANGE_WITH_STOP = 0.01  # of route, for a pupil who needs another stop anyway
_FULL_ROUTE_LEGS = 1  # a joiner near a full route may need a bus of their own
_LEGS_IN_A_DAY = 40


@dataclass(frozen=True)
class Weights:
    per_second: float
    per_bus: float  # over its fixed cost
    per_seat: float  # so that, all else equal, the smaller bus goes
    per_walk: float
    leg: float  # the running cost of a typical leg
    bus_day: float  # the cost of a typical one
    pupil_move: float
    full_route: float

    @property
    def route_move(self) -> float:
        return _CHANGE_WITH_STOP * self.bus_day

    @property
    def bus_change(self) -> float:
        return _CHANGE_OF_BUS * self.bus_day

    @property
    def type_change(self) -> float:
        return _CHANGE_OF_TYPE * self.bus_day

    @property
    def last_resort(self) -> float:
        return _LAST_RESORT * self.bus_day

    @property
    def excess(self) -> float:
        return _BEYOND_COUNT * self.bus_day


def weigh(day: Day, draft: Draft) -> Weights:
    leg_s, leg_length = _typical_leg(day, draft)
    fleet = [bus for bus in day.fleet if bus.count != 0]
    running = float(np.mean([bus.cost_per_distance for bus in fleet])) * leg_length
    fixed = float(np.mean([bus.fixed_cost for bus in fleet]))
    # Where the fleet's costs alone are to count, time only breaks ties.
    on_cost = day.objective == "cost" or bool(draft.contracts and running + fixed)
    per_second = (running or fixed / _LEGS_IN_A_DAY or leg_s) / leg_s * (0.02 if on_cost else 1)
    leg = running + per_second * leg_s
    bus_day = fixed + _LEGS_IN_A_DAY * leg
    buses_first = 1 if draft.contracts else _BUS_FIRST  # a repair changes no bus lightly
    return Weights(
        per_second=per_second,
        per_bus=0.0 if day.objective == "cost" else buses_first * bus_day,
        per_seat=1e-6 * leg,
        per_walk=leg / leg_length,
        leg=leg,
        bus_day=bus_day,
        full_route=0.0
        if on_cost or not draft.routes or draft.contracts
        else _FULL_ROUTE_LEGS * leg,
        pupil_move=_LAST_RESORT * bus_day if draft.move_cost is None else draft.move_cost,
    )


def _typical_leg(day: Day, draft: Draft) -> tuple[float, float]:
    """A third of the mean drive to school, in seconds and in length."""
    drives = []
    for party in draft.parties:
        problem, stop = day.bells[party.bell].problem, next(iter(party.stops))
        drives.append((problem.travel_s[stop, SCHOOL], problem.distance[stop, SCHOOL]))
    legs = np.array(drives) / 3
    legs = legs[np.isfinite(legs).all(axis=1)]
    seconds, length = legs.sum(axis=0) / max(1, len(legs))
    return float(seconds) or 1.0, float(length) or 1.0
