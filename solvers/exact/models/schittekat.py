"""Schittekat and others (2013), section 3: least distance, with one bus to a stop."""

from solvers.exact.formulation import Formulation
from solvers.exact.models.boarding import board_by_rider
from solvers.exact.models.capacity_cuts import add_capacity_cuts


def build(form: Formulation) -> None:
    form.add_each_bus()  # (2)
    add_capacity_cuts(form)
    for layer in form.each_layer():
        layer.forbid_subtours()  # (3)
    board_by_rider(form)  # (4), (5), (7), (8)
    form.limit_each_bus()  # (6)
    lengths = form.graph.along_arcs(form.graph.legs.length)
    form.minimise([(layer.arcs, lengths) for layer in form.layers])  # (1)
