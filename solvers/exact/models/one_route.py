"""Farzadnia (2022), section 2.3.1: least walking, on one route of limited length.

Subtour cuts (2.5) are added as needed: here to the linear relaxation until it breaks none, and
then by `Formulation.cut_off` to each integer answer.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from solvers.exact.formulation import Formulation
from solvers.exact.linear import incidence, minimum_cut, solve_linear
from solvers.exact.models.boarding import board_by_node
from solvers.exact.relaxations.route_count import route_limits
from solvers.legs import Floats, Ints
from solvers.prices import walk_prices

_CONNECTED = 0.99


def build(form: Formulation) -> None:
    form.add_each_bus()  # (2.3)
    board_by_node(form)  # (2.2)
    form.limit_each_bus()  # (2.4)
    for clusters in _cuts_of_relaxation(form):
        form.connect(clusters)
    form.minimise([])  # (2.1)


def _cuts_of_relaxation(form: Formulation) -> Iterator[Ints]:
    """Its columns are the arcs, and then their sums from each cluster to each other."""
    graph, effort = form.graph, form.effort
    size = graph.clusters.stop
    link_tail, link_head = np.divmod(np.arange(size**2), size)
    links = incidence(graph.cluster[graph.tail] * size + graph.cluster[graph.head], size**2)
    entering, leaving = (incidence(ends, len(graph.origin)) for ends in (graph.head, graph.tail))
    blocks = [[entering - leaving, None], [links, -eye_array(size**2)]]
    blocks.append([None, incidence(link_head, size)])
    low = [0.0] * (len(graph.origin) + size**2) + [1.0] * size
    high = low.copy()
    for used, per_pupil, limit in route_limits(graph.legs):
        blocks.append([csr_array(graph.along_arcs(used)[None]), None])
        low.append(0)
        high.append(limit - per_pupil * graph.pupils.sum())
    costs = np.r_[_walk_by_node(form)[graph.head], np.zeros(size**2)]

    for seconds in effort.rounds_of_relaxation():
        matrix = block_array(blocks)
        effort.charge_for(matrix.nnz)
        optimum = solve_linear(costs, matrix, np.array(low), np.array(high), seconds)
        if optimum is None:
            return
        flow = optimum.columns[len(graph.tail) :]
        driven = link_tail[flow > 0], link_head[flow > 0], flow[flow > 0]
        cuts = (minimum_cut(*driven, cluster) for cluster in graph.clusters)
        sides = sorted({tuple(np.sort(side)) for crossing, side in cuts if crossing < _CONNECTED})
        if not sides:
            return
        for side in sides:
            yield np.array(side)
            crosses = np.isin(link_tail, side) & ~np.isin(link_head, side)
            blocks.append([None, csr_array(crosses[None].astype(float))])
            low.append(1)
            high.append(np.inf)


def _walk_by_node(form: Formulation) -> Floats:
    graph, walks = form.graph, form.walks
    prices = np.zeros((graph.clusters.stop, form.problem.place_count))
    prices[1 + walks.home, walks.stop] = walk_prices(form.problem, walks)  # riders are homes
    return prices[graph.cluster, graph.stop]
