"""Bounds from each pupil's most direct way to school. They are quick at any size."""

import math

import numpy as np

from solvers.exact.relaxations.route_count import most_seats
from solvers.legs import Floats, Legs
from solvers.mip import add_row, minimise, new_program
from solvers.prices import least_rate

_DISTANCE_BANDS = 20
_MOST_NODES = 1_000


def least_driving(legs: Legs, prices: Floats, routes: int) -> float:
    """A route costs as much as its farthest pupil's would alone, so let the farthest share."""
    farthest_first = -np.sort(-np.repeat(legs.least_route_by_home(prices), legs.problem.pupils))
    full_buses = farthest_first[:: most_seats(legs.problem)]
    others = np.full(max(0, routes - len(full_buses)), farthest_first[-1])
    return math.fsum([*full_buses, *others])


def least_fleet_cost(legs: Legs, routes: int) -> float:
    """Fixed costs, and running costs above the fleet's lowest rate, of the cheapest mix of buses.

    A pupil is charged for one seat, over the shortest route that could serve them.
    """
    problem = legs.problem
    lengths = np.sort(np.repeat(legs.least_route_by_home(legs.length), problem.pupils))
    bands = np.array_split(lengths[np.isfinite(lengths)], _DISTANCE_BANDS)
    bands = [band for band in bands if len(band)]
    program = new_program()
    cost = program.Objective()
    counts, seated = [], []
    for bus in problem.available_fleet:
        count = program.IntVar(0, len(lengths) if bus.count is None else bus.count, "")
        cost.SetCoefficient(count, bus.fixed_cost)
        riders = [program.NumVar(0, len(band), "") for band in bands]
        seat_rate = (bus.cost_per_distance - least_rate(problem)) / bus.seats
        for band, pupils in zip(bands, riders, strict=True):
            cost.SetCoefficient(pupils, seat_rate * float(band[0]))
        add_row(program, [(count, bus.seats), *((pupils, -1) for pupils in riders)], 0, math.inf)
        counts.append(count)
        seated.append(riders)
    for band, by_type in zip(bands, zip(*seated, strict=True), strict=True):
        add_row(program, [(pupils, 1) for pupils in by_type], len(band), len(band))
    add_row(program, [(count, 1) for count in counts], routes, math.inf)
    return float(cost.BestBound()) if minimise(program, _MOST_NODES) else 0.0
