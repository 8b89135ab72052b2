"""Sciortino, Lewis and Thompson (2022), appendix: least journey time for a number of buses."""

from solvers.exact.formulation import Formulation
from solvers.exact.layer import array, integers
from solvers.exact.models.boarding import board_by_count
from solvers.exact.models.capacity_cuts import add_capacity_cuts
from solvers.legs import ENDS


def build(form: Formulation) -> None:
    model, graph = form.model, form.graph
    form.add_each_bus()  # (9) to (11)
    add_capacity_cuts(form)
    board_by_count(form)  # (12) to (16)
    for layer in form.each_layer():
        aboard = array([0, *integers(model, len(graph.clusters), layer.seats)])
        for (tail, head), driven in layer.links.items():
            if head != ENDS:  # (17), (18)
                grows = aboard[head] == aboard[tail] + layer.boarding[head]
                model.add(grows).only_enforce_if(driven)
        layer.forbid_subtours()  # implied, but much tighter
    form.limit_each_bus()  # (19)
    seconds = graph.along_arcs(graph.legs.duration_s)
    form.minimise([(layer.arcs, seconds) for layer in form.layers])  # (8)
