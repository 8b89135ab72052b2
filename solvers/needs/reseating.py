"""Routing again at the stops that were chosen, now with wheelchairs and each home's ride limit.

The search over duties knows these rules, so the school is given to it as a day of one bell.
"""

from dataclasses import replace

import numpy as np

from solvers.bus_types import choose_types
from solvers.duties.chaining import chain
from solvers.duties.day import Bell, Day, Drives
from solvers.limits import Limits
from solvers.problem import Problem
from solvers.sketch import Call, Trip
from solvers.solution import Outcome, Solution


def reseat(problem: Problem, solution: Solution, limits: Limits) -> Outcome:
    """For the objectives `walk` and `arrival`, it is the routes' total time that is kept low."""
    fleet = problem.fleet
    if problem.objective != "cost":
        per_distance = float(problem.objective == "distance")
        fleet = [replace(bus, fixed_cost=0, cost_per_distance=per_distance) for bus in fleet]
    nowhere = np.zeros((2, problem.place_count))
    bell = Bell(0, True, 0.0, problem, Drives(nowhere, nowhere))
    between = Drives(np.zeros((2, 2)), np.zeros((2, 2)))
    day = Day([bell], fleet, between, 1.0, "buses" if problem.objective == "buses" else "cost")
    roster = chain(day, [solution], limits, reshape=True)
    routes = roster.solutions(day)[0].routes
    calls = [tuple(Call(v.stop, v.place, v.load) for v in route.visits) for route in routes]
    types = choose_types(
        [route.load for route in routes],
        [Trip(0, each).length(problem) for each in calls],
        problem.fleet,
        [sum(problem.wheelchairs_in(visit.board) for visit in route.visits) for route in routes],
    )
    typed = tuple(replace(route, bus_type=kind) for route, kind in zip(routes, types, strict=True))
    return Outcome(Solution(typed), roster.iterations, roster.search_s, roster.interrupted)
