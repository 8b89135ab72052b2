"""The three ways in which the models tie pupils' walks to the buses that they board."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solvers.exact.formulation import Formulation
from solvers.exact.graph import riders_of
from solvers.exact.layer import Variables, array, booleans, integers, total
from solvers.legs import ENDS, Ints


class Pickups(NamedTuple):
    """Each way for a rider to board at a stop, and for each layer whether it is taken."""

    rider: Ints
    cluster: Ints
    taken: list[Variables]


def board_by_count(form: Formulation) -> None:
    """On the graph of stops: a number of pupils boards each layer at each stop."""
    model, graph, walks = form.model, form.graph, form.walks
    pupils = form.problem.pupils[walks.home]
    no_choice = np.bincount(walks.home)[walks.home] == 1
    for layer in form.layers:
        layer.set_boarding(array([0, *integers(model, len(graph.clusters), layer.seats)]))
    for cluster in graph.clusters:
        here = np.flatnonzero(walks.stop == graph.stop[graph.nodes_in[cluster][0]])
        waiting = total(form.walked[here], pupils[here])
        model.add(total(layer.boarding[cluster] for layer in form.layers) == waiting)
        calls = total(layer.visits[cluster] for layer in form.layers)
        for walked in form.walked[here]:
            model.add(calls >= walked)
        fewest, most = 1, int(pupils[here].sum())
        if not form.problem.share_stops:
            model.add(calls <= 1)
            fewest = max(1, int(pupils[here][no_choice[here]].sum()))
        for layer in form.layers:
            model.add(layer.boarding[cluster] >= fewest * layer.visits[cluster])
            model.add(layer.boarding[cluster] <= min(most, layer.seats) * layer.visits[cluster])


def board_by_rider(form: Formulation) -> Pickups:
    """On the graph of stops: each rider boards one bus at one stop."""
    model, graph = form.model, form.graph
    riders = riders_of(graph.legs)
    options = [form.walks_from[home] for home in riders.home]
    walk = np.concatenate(options)
    rider = np.repeat(np.arange(len(options)), [len(walks) for walks in options])
    cluster = np.searchsorted(np.unique(graph.stop), form.walks.stop[walk])
    at_stop = [np.flatnonzero(cluster == each) for each in range(graph.clusters.stop)]
    pickups = Pickups(rider, cluster, [])
    for layer in form.each_layer():
        taken = booleans(model, len(walk))
        pickups.taken.append(taken)
        layer.set_boarding(array(total(taken[at], riders.pupils[rider[at]]) for at in at_stop))
        for pickup, visits in zip(taken, layer.visits[cluster], strict=True):
            model.add_implication(pickup, visits)
        for each in graph.clusters:
            model.add(total(taken[at_stop[each]]) >= layer.visits[each])
    for walked, *by_layer in zip(form.walked[walk], *pickups.taken, strict=True):
        model.add(total(by_layer) == walked)
    if not form.problem.share_stops:
        for each in graph.clusters:
            model.add_at_most_one([layer.visits[each] for layer in form.layers])
    return pickups


def board_by_node(form: Formulation) -> None:
    """On the auxiliary graph: to visit a node is to pick its rider up there."""
    model, graph = form.model, form.graph
    assert graph.riders
    for cluster, home in enumerate(graph.riders.home, 1):
        nodes = graph.nodes_in[cluster]
        for walk in form.walks_from[home]:
            sides = nodes[graph.stop[nodes] == form.walks.stop[walk]]
            visits = total(visited for layer in form.layers for visited in layer.visited[sides])
            model.add(visits == form.walked[walk])
    # Copies of a stop are separate nodes, so nothing yet keeps a bus from calling there twice.
    calls = defaultdict(list)
    for arc in np.flatnonzero(~graph.stays & (graph.head != ENDS)):
        calls[graph.stop[graph.head[arc]]].append(arc)
    for arcs in calls.values():
        if not form.problem.share_stops:
            model.add(total(call for layer in form.layers for call in layer.arcs[arcs]) <= 1)
        for layer in form.layers:
            model.add(total(layer.arcs[arcs]) <= layer.routes)
