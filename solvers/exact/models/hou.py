"""Hou and others (2020), section III: least fixed and running cost, with a mixed fleet."""

import numpy as np

from solvers.exact.formulation import Formulation, Limit
from solvers.exact.layer import Layer, array, integers
from solvers.exact.models.boarding import board_by_count
from solvers.legs import ENDS


def build(form: Formulation) -> None:
    graph = form.graph
    form.add_each_bus_type()  # (3), (8)
    board_by_count(form)  # (2)
    limits = list(form.limits())  # (6), (7)
    lengths = graph.along_arcs(graph.legs.length)
    costs = []
    for layer in form.each_layer():
        for limit in (Limit(np.zeros_like(graph.tail), 1, layer.seats), *limits):  # (4), (5)
            _limit_each_route(layer, limit)
            form.limit_in_all(layer, limit)  # implied, but much tighter
        bus = form.problem.fleet[layer.bus_type]
        costs.append((array([layer.routes]), np.array([bus.fixed_cost])))
        costs.append((layer.arcs, bus.cost_per_distance * lengths))
    form.minimise(costs)  # (1)


def _limit_each_route(layer: Layer, limit: Limit) -> None:
    """By how much of the limit a bus has used when it leaves each stop."""
    model, graph = layer.model, layer.graph
    used = array([0, *integers(model, len(graph.clusters), limit.most)])
    tails, heads = graph.cluster[graph.tail], graph.cluster[graph.head]
    for tail, head, step, driven in zip(tails, heads, limit.by_arc, layer.arcs, strict=True):
        after = used[tail] + int(step) + limit.per_pupil * layer.boarding[head]
        model.add(after <= (limit.most if head == ENDS else used[head])).only_enforce_if(driven)
