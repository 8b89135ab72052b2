"""Farzadnia (2022), section 4.3: the least sum of arrival times, in six formulations.

The thesis drives from the school. These are its mirror image: a time is what remains to the
school, and a flow grows at each stop.
"""

import numpy as np

from solvers.exact.formulation import Formulation, Priced
from solvers.exact.graph import riders_of
from solvers.exact.layer import Expression, Layer, Variables, array, integers, total
from solvers.exact.models.boarding import Pickups, board_by_node, board_by_rider
from solvers.exact.models.several_routes import count_seats
from solvers.exact.ticks import Ticks
from solvers.legs import ENDS, Floats, Ints, to_school
from solvers.prices import walk_prices


def build(form: Formulation, by_bus: bool, by_flow: bool) -> None:
    """`by_bus` is the third index. `by_flow` is Gavish and Graves in place of MTZ."""
    problem, graph = form.problem, form.graph
    form.add_each_bus() if by_bus else form.add_each_bus_type()
    if graph.riders:
        pickups = None
        board_by_node(form)
    else:
        pickups = board_by_rider(form)
    if by_bus:
        form.limit_each_bus()

    seconds = np.where(graph.tail == ENDS, 0, graph.along_arcs(graph.legs.ride_s))
    ticks = Ticks(seconds, problem.dwell_per_pupil_s, walk_prices(problem, form.walks))
    pupils = riders_of(graph.legs).pupils.astype(np.float64)
    terms: list[Priced] = []
    if by_flow:
        terms += [(_flows(layer), seconds) for layer in form.each_layer()]
    elif pickups:
        times = [_times(layer, ticks.of(seconds)) for layer in form.each_layer()]
        most = _horizon(form.layers[0], ticks.of(seconds))
        terms.append((_of_riders(form, pickups, times, most), pupils / ticks.per_unit))  # (4.4)
    else:
        for layer in form.each_layer():
            count_seats(layer)
            terms.append((_times(layer, ticks.of(seconds))[1:], pupils / ticks.per_unit))
    if problem.dwell_per_pupil_s:
        later = _later_at_stops(form, pickups) if pickups else _later_than_riders(form)
        terms.append((later, pupils * problem.dwell_per_pupil_s))
    form.minimise(terms, ticks)


def _flows(layer: Layer) -> Variables:
    """The pupils aboard on each arc: (4.24) to (4.27), (4.59) to (4.62), (4.86) to (4.89)."""
    model, graph = layer.model, layer.graph
    aboard = integers(model, len(graph.tail), layer.seats)
    least = graph.pupils[graph.cluster[graph.tail]]
    most = np.where(graph.tail == ENDS, 0, layer.seats - graph.pupils[graph.cluster[graph.head]])
    for flow, driven, low, high in zip(aboard, layer.arcs, least, most, strict=True):
        model.add(flow >= int(low) * driven)
        model.add(flow <= int(high) * driven)

    def gain(node: int) -> Expression:
        return total(aboard[graph.leaving[node]]) - total(aboard[graph.entering[node]])

    for cluster in graph.clusters:
        if graph.riders:
            for node in graph.nodes_in[cluster]:
                model.add(gain(node) == layer.boarding[cluster] * layer.visited[node])
        else:
            model.add(total(map(gain, graph.nodes_in[cluster])) == layer.boarding[cluster])
    return aboard


def _horizon(layer: Layer, arc_ticks: Ints) -> int:
    """Longer than any ride: proposition 1."""
    longest = np.sort(arc_ticks)[::-1][: min(layer.seats, len(layer.graph.clusters))]
    return int(longest.sum() + longest.max(initial=0))


def _times(layer: Layer, arc_ticks: Ints) -> Variables:
    """From each cluster to the school: (4.16), or (4.50) and (4.53) on the auxiliary graph."""
    model, graph = layer.model, layer.graph
    horizon = _horizon(layer, arc_ticks)
    times = array([0, *integers(model, len(graph.clusters), horizon)])
    drive = {link: total(layer.arcs[arcs], arc_ticks[arcs]) for link, arcs in graph.links.items()}
    for (tail, head), driven in layer.links.items():
        if head == ENDS:
            model.add(times[tail] >= drive[tail, head])
        elif tail != ENDS:
            either_way = driven + layer.links.get((head, tail), 0)
            apart = drive[tail, head] - drive.get((head, tail), 0)
            model.add(times[head] - times[tail] + apart + horizon * either_way <= horizon)
    if graph.riders:
        matrix: Floats = np.full((len(graph.origin),) * 2, np.inf)
        matrix[graph.tail, graph.head] = arc_ticks
        least = np.minimum(arc_ticks + to_school(matrix)[graph.head], horizon).astype(np.int64)
        for cluster in graph.clusters:
            arcs = np.flatnonzero(graph.cluster[graph.tail] == cluster)
            model.add(times[cluster] >= total(layer.arcs[arcs], least[arcs]))
    return times


def _of_riders(
    form: Formulation, pickups: Pickups, at_stops: list[Variables], most: int
) -> Variables:
    """For each rider, at least the value that their bus has at their stop."""
    values = integers(form.model, int(pickups.rider.max()) + 1, most)
    for taken, by_cluster in zip(pickups.taken, at_stops, strict=True):
        for rider, cluster, pickup in zip(pickups.rider, pickups.cluster, taken, strict=True):
            form.model.add(values[rider] >= by_cluster[cluster]).only_enforce_if(pickup)
    return values


def _later_at_stops(form: Formulation, pickups: Pickups) -> Variables:
    """For each rider, the pupils who board at later calls. The thesis has no dwell."""
    seats = form.layers[0].seats
    at_stops = []
    for layer in form.each_layer():
        later = array([0, *integers(form.model, len(form.graph.clusters), seats)])
        at_stops.append(later)
        for (tail, head), driven in layer.links.items():
            if ENDS not in (tail, head):
                grows = later[tail] >= later[head] + layer.boarding[head]
                form.model.add(grows).only_enforce_if(driven)
    return _of_riders(form, pickups, at_stops, seats)


def _later_than_riders(form: Formulation) -> Variables:
    """The same on the auxiliary graph, where the next rider may board at the same call."""
    model, graph = form.model, form.graph
    after, later = (integers(model, graph.clusters.stop, form.layers[0].seats) for _ in range(2))
    tails, heads = graph.cluster[graph.tail], graph.cluster[graph.head]
    for layer in form.each_layer():
        for tail, head, stays, driven in zip(tails, heads, graph.stays, layer.arcs, strict=True):
            if ENDS not in (tail, head):
                model.add(after[tail] >= after[head] + layer.boarding[head]).only_enforce_if(driven)
                waits = later[tail] >= (later[head] if stays else after[tail])
                model.add(waits).only_enforce_if(driven)
    return later[1:]
