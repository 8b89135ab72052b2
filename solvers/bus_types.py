"""Choosing a type of bus for each of a set of finished routes."""

from collections.abc import Sequence

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solvers.problem import BusType

_DEAREST_ARC = 10**13  # the flow takes whole numbers, and multiplies them by its node count


def route_cost(kind: BusType, length: float) -> float:
    return kind.fixed_cost + kind.cost_per_distance * length


def choose_types(
    loads: Sequence[int],
    lengths: Sequence[float],
    fleet: Sequence[BusType],
    wheelchairs: Sequence[int] = (),
) -> list[int]:
    """For routes that run at once, the types of least cost, then of fewest empty seats."""
    routes, sink = len(loads), len(loads) + len(fleet)
    costs = np.array([[route_cost(kind, length) for kind in fleet] for length in lengths])
    above_all_empty_seats = routes * max(kind.seats for kind in fleet) + 1
    cost_steps = _DEAREST_ARC // above_all_empty_seats
    steps = np.rint(costs * cost_steps / (costs.max(initial=0) or 1)).astype(np.int64)
    flow = SimpleMinCostFlow()
    choices = {}
    for index, kind in enumerate(fleet):
        supply = routes if kind.count is None else min(kind.count, routes)
        flow.add_arc_with_capacity_and_unit_cost(routes + index, sink, supply, 0)
        for route, load in enumerate(loads):
            if load <= kind.seats and (
                not wheelchairs or wheelchairs[route] <= kind.wheelchair_places
            ):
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
