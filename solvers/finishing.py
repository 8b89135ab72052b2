"""From a search's sketch to a solution: walks, then seats, then buses."""

from dataclasses import replace

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solvers.mip import Deadline, part_way
from solvers.problem import Problem, Walks
from solvers.seating import seat_pupils
from solvers.sketch import Sketch
from solvers.solution import Solution
from solvers.verifier import BrokenRuleError, verify
from solvers.walk_pass import shorten_walks

_SAME_VALUE = 1e-9
_WALKS_SHARE = 0.8  # of the time left; seating needs the rest
_COST_STEPS = 1e13


def finish(problem: Problem, walks: Walks, sketch: Sketch, deadline: Deadline) -> Solution:
    """The deadline cuts short the integer programs; most solutions need none."""
    solution = seat_pupils(problem, sketch, deadline)
    if problem.allocation != "nearest" and len(walks.home) > problem.home_count:
        shortened = shorten_walks(problem, walks, sketch, part_way(deadline, _WALKS_SHARE))
        candidate = seat_pupils(problem, shortened, deadline)
        if _is_no_worse(problem, candidate, solution):
            sketch, solution = shortened, candidate
    lengths = [trip.length(problem) for trip in sketch.trips]
    return _with_cheapest_buses(problem, solution, lengths)


def _is_no_worse(problem: Problem, candidate: Solution, solution: Solution) -> bool:
    """Dropping a call can lengthen a route, since real matrices break the triangle inequality."""
    try:
        new, old = verify(problem, candidate), verify(problem, solution)
    except BrokenRuleError:
        return False
    if abs(new.value - old.value) <= _SAME_VALUE * old.value:
        return new.walk <= old.walk
    return new.value < old.value


def _with_cheapest_buses(problem: Problem, solution: Solution, lengths: list[float]) -> Solution:
    """An optimal assignment of bus types to routes: least cost, then fewest empty seats."""
    routes, fleet = solution.routes, problem.fleet
    cost = np.array(
        [[bus.fixed_cost + bus.cost_per_distance * length for bus in fleet] for length in lengths]
    )
    seats = np.array([bus.seats for bus in fleet])
    share = cost / (cost.max() or 1.0)
    steps = np.rint(share * _COST_STEPS / seats.max()).astype(np.int64) * seats.max() + seats
    flow, sink = SimpleMinCostFlow(), len(routes) + len(fleet)
    arcs = {}
    for bus_type, bus in enumerate(fleet):
        node = len(routes) + bus_type
        supply = len(routes) if bus.count is None else min(bus.count, len(routes))
        flow.add_arc_with_capacity_and_unit_cost(node, sink, supply, 0)
        for number, route in enumerate(routes):
            if route.load <= bus.seats:
                arc = flow.add_arc_with_capacity_and_unit_cost(
                    number, node, 1, steps[number, bus_type]
                )
                arcs[number, bus_type] = arc
    flow.set_nodes_supplies(np.arange(len(routes)), np.ones(len(routes), np.int64))
    flow.set_node_supply(sink, -len(routes))
    if (status := flow.solve()) != flow.OPTIMAL:
        raise RuntimeError(f"the bus assignment ended as {status}, though the search found one")
    chosen = {number: bus_type for (number, bus_type), arc in arcs.items() if flow.flow(arc)}
    return Solution(tuple(replace(route, bus_type=chosen[n]) for n, route in enumerate(routes)))
