"""Random problems under rules that each heuristic honours."""

from dataclasses import replace

import numpy as np

from solvers import BusType, Limits, Problem, Walks, solve
from tests.solvers.brute_force import random_problem

ONE_SIZE = ("grasp-vnd", "sequential", "pals")
HEURISTICS = ("ils", "ils-sp", *ONE_SIZE)


def run(problem, solver, iterations, seed=1, **options):
    quick = {"milp_work": 0} if solver == "pals" else {}
    return solve(problem, solver, Limits(iterations=iterations, seed=seed), quick | options)


def rough_problem(solver, seed, *size, **rules):
    """Asymmetric, not metric, with two-sided stops, siblings, and now and then no way."""
    drawn = {
        "walk_weight": 0,
        "share_stops": solver == "ils",
        "objective": ("buses", "cost", "distance")[seed % 3],
    }
    if solver in ONE_SIZE:
        drawn |= {
            "objective": ("cost", "distance")[seed % 2],
            "allocation": ("closest_to_school", "any", "any")[seed % 3],
            "fleet": [BusType(3 + seed % 5 + 4 * bool(size), 40, 1.5)],
        }
    return random_problem(seed, *size, **(drawn | rules))


def plane_problem(seed, stops, pupils, reach, **rules):
    """Round trips in the plane. Each home reaches a stop of its own, and any within `reach`."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (stops + 1, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    return Problem(
        travel_s=distance,
        pupils=pupils,
        walks=Walks.within(distance[1 + np.arange(len(pupils)) % stops], reach),
        **{
            "fleet": [BusType(3)],
            "start": 0,
            "allocation": "any",
            "objective": "distance",
            "share_stops": False,
        }
        | rules,
    )


def large_problem(solver):
    """Hard enough that different searches end differently."""
    pupils = np.random.default_rng(0).integers(1, 4, 120)
    problem = plane_problem(0, 60, pupils, 8, fleet=[BusType(20)])
    return replace(problem, share_stops=solver == "ils")


def stops_of(solution):
    return frozenset(visit.stop for route in solution.routes for visit in route.visits)
