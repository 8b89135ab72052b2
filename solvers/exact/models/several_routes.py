"""Farzadnia (2022), section 3.3: least walking, on several routes of limited length."""

from solvers.exact.formulation import Formulation
from solvers.exact.layer import Layer, array, integers
from solvers.exact.models.boarding import board_by_node
from solvers.legs import ENDS


def build(form: Formulation) -> None:
    form.add_each_bus()  # (3.3) to (3.5)
    board_by_node(form)  # (3.2)
    form.limit_each_bus()  # (3.6), (3.7)
    for layer in form.each_layer():
        count_seats(layer)  # (3.12), (3.13)
    form.minimise([])  # (3.1)


def count_seats(layer: Layer) -> None:
    """Miller, Tucker and Zemlin's constraints between clusters, lifted: (4.45) to (4.47).

    A rider's count is of the seats that are not needed by those who board later.
    """
    model, seats, pupils = layer.model, layer.seats, layer.graph.pupils.tolist()
    count = array([0, *integers(model, len(layer.graph.clusters), seats)])
    for cluster in layer.graph.clusters:
        own = min(seats, pupils[cluster])
        model.add(count[cluster] >= own + (seats - own) * layer.links.get((cluster, ENDS), 0))
    for (tail, head), driven in layer.links.items():
        if ENDS in (tail, head):
            continue
        if (spare := seats - pupils[tail] - pupils[head]) < 0:
            model.add(driven == 0)
            continue
        lifted = seats * driven + spare * layer.links.get((head, tail), 0)
        model.add(count[tail] - count[head] + lifted <= seats - pupils[head])
