"""Every objective as one weighted sum, so that the search knows only weights."""

from dataclasses import dataclass

import numpy as np

from solvers.problem import SCHOOL, Problem, Walks

# Route time breaks ties in every objective: a typical route weighs this share of a typical value.
_TIE_SHARE = 1e-8


@dataclass(frozen=True)
class Weights:
    """Per bus type worth using (smallest first), and per second, pupil-second and pupil's walk."""

    bus_types: tuple[int, ...]
    fixed: list[float]
    per_length: list[float]
    time: float
    ride: float
    walk: float
    tie: float  # the part of `time` that only breaks ties
    unpriced_driving: bool
    prices_buses: bool
    trip_value: float  # of one bus from a typical stop
    trip_s: float
    trip_length: float


def weigh(problem: Problem, walks: Walks) -> Weights:
    objective = problem.objective
    bus_types = _types_worth_using(problem)
    buses = [problem.fleet[bus_type] for bus_type in bus_types]
    fixed = [bus.fixed_cost if objective == "cost" else 0.0 for bus in buses]
    per_length = [
        bus.cost_per_distance if objective == "cost" else float(objective == "distance")
        for bus in buses
    ]
    time = float(objective == "buses")
    ride = float(objective == "arrival")
    walk = problem.walk_weight + {"walk": 1.0, "arrival": 1 / problem.walk_speed}.get(objective, 0)

    trip_s = _typical(problem.travel_s[walks.stop, SCHOOL]) + problem.dwell_s
    trip_length = _typical(problem.distance[walks.stop, SCHOOL])
    driving = max(per_length) * trip_length + (time + ride) * trip_s
    trip_value = max(fixed) + driving + walk * _typical(walks.distance) or 1.0
    tie = 0.0 if time else _TIE_SHARE * trip_value / trip_s
    return Weights(
        bus_types=bus_types,
        fixed=[cost + tie * trip_s for cost in fixed],
        per_length=per_length,
        time=time + tie,
        ride=ride,
        walk=walk,
        tie=tie,
        unpriced_driving=driving == 0,
        prices_buses=max(fixed) > 0,
        trip_value=trip_value,
        trip_s=trip_s,
        trip_length=trip_length,
    )


def _typical(values: np.ndarray) -> float:
    usable = values[np.isfinite(values) & (values > 0)]
    return float(usable.mean()) if len(usable) else 1.0


def _types_worth_using(problem: Problem) -> tuple[int, ...]:
    """Drops each type that an unlimited one matches or beats in every way that counts."""
    fleet, priced = problem.fleet, problem.objective == "cost"
    best_first = sorted(
        (index for index, bus in enumerate(fleet) if bus.count != 0),
        key=lambda i: (-fleet[i].seats, fleet[i].fixed_cost, fleet[i].cost_per_distance),
    )
    kept: list[int] = []
    for index in best_first:
        bus = fleet[index]
        rivals = [fleet[other] for other in kept if fleet[other].count is None]
        if priced:
            rivals = [
                rival
                for rival in rivals
                if rival.fixed_cost <= bus.fixed_cost
                and rival.cost_per_distance <= bus.cost_per_distance
            ]
        if not rivals:
            kept.append(index)
    return tuple(reversed(kept))
