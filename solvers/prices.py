"""Every objective as prices: on legs, on walks, and on what no choice can change."""

import numpy as np

from solvers.legs import Floats, Legs, to_school
from solvers.problem import Problem, Walks


def walk_prices(problem: Problem, walks: Walks) -> Floats:
    """What each walk adds to the objective, for all of its home's pupils."""
    own = {"walk": 1.0, "arrival": 1 / problem.walk_speed}.get(problem.objective, 0.0)
    return (own + problem.walk_weight) * walks.distance * problem.pupils[walks.home]


def pupil_prices(legs: Legs) -> Floats:
    """What each walk adds at least: for `arrival`, with the quickest ride from its stop."""
    problem, walks = legs.problem, legs.walks
    prices = walk_prices(problem, walks)
    if problem.objective == "arrival":
        prices += problem.pupils[walks.home] * legs.least_by_walk(to_school(legs.ride_s))
    return np.where(np.isfinite(prices), prices, prices[np.isfinite(prices)].max(initial=0))


def leg_prices(legs: Legs) -> Floats:
    """What each leg adds at least, whichever bus drives it and whoever is aboard."""
    problem = legs.problem
    if problem.objective == "buses":
        return legs.duration_s
    rate = {"distance": 1.0, "cost": least_rate(problem)}.get(problem.objective, 0.0)
    return np.multiply(rate, legs.length, np.full_like(legs.length, np.inf), where=legs.drivable)


def least_rate(problem: Problem) -> float:
    return min(bus.cost_per_distance for bus in problem.available_fleet)


def boarding_price(problem: Problem) -> float:
    """The seconds that pupils take to board, if route seconds are the objective."""
    return (problem.objective == "buses") * problem.dwell_per_pupil_s * int(problem.pupils.sum())
