"""Valid inequalities for the graph of stops: the cuts that bind in `relaxations.cuts`.

A model with a layer for each bus has a weak linear relaxation, and on its own gives no useful gap.
"""

import numpy as np

from solvers.exact.formulation import Formulation
from solvers.exact.layer import integers, total
from solvers.exact.relaxations.cuts import CutProgram
from solvers.prices import boarding_price, leg_prices


def add_capacity_cuts(form: Formulation) -> None:
    model, graph = form.model, form.graph
    free_walks = np.zeros(len(form.walks.home))
    program = CutProgram(graph.legs, leg_prices(graph.legs), free_walks, form.routes.fewest)
    for seconds in form.effort.rounds_of_relaxation():
        before = program.entries
        unfinished = program.improve(seconds)
        form.effort.charge_for(program.entries - before)
        if not unfinished:
            break
    form.relaxed_bound = program.bound + boarding_price(form.problem)
    drives = integers(model, len(graph.tail), form.routes.most)
    for count, *by_layer in zip(drives, *(layer.arcs for layer in form.layers), strict=True):
        model.add(count == total(by_layer))
    for cut in program.binding_cuts:
        form.effort.check()
        model.add(total(drives[cut.inside[graph.tail] & ~cut.inside[graph.head]]) >= cut.need)
