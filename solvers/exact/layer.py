"""The routing variables of one bus, or of all buses of one type."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.sat.python.cp_model import LinearExpr

from solvers.exact.graph import Graph
from solvers.legs import ENDS

Model = Any  # a CpModel, whose types differ between releases of OR-Tools
Expression = Any
Variables = NDArray[Any]
Values = Callable[[Expression], int]


def array(variables: Iterable[Expression]) -> Variables:
    return np.fromiter(variables, dtype=object)


def booleans(model: Model, count: int) -> Variables:
    return array(model.new_bool_var("") for _ in range(count))


def integers(model: Model, count: int, most: int) -> Variables:
    return array(model.new_int_var(0, most, "") for _ in range(count))


def total(terms: Iterable[Expression], weights: ArrayLike | None = None) -> Expression:
    if weights is None:
        return LinearExpr.sum(list(terms))
    return LinearExpr.weighted_sum(list(terms), np.asarray(weights).tolist())


class Layer:
    """Up to `most_routes` routes, which leave every node that they enter.

    Attributes:
        arcs: Whether each arc is driven.
        visited: By node.
        visits: By cluster.
        boarding: By cluster, how many board if it is visited.
        load: How many board in all.
    """

    def __init__(self, model: Model, graph: Graph, bus_type: int, most_routes: int) -> None:
        self.model, self.graph = model, graph
        self.bus_type, self.most_routes = bus_type, most_routes
        self.seats = graph.legs.problem.fleet[bus_type].seats
        self.arcs = booleans(model, len(graph.tail))
        self.routes = model.new_int_var(0, most_routes, "")
        self.visited = array([self.routes, *booleans(model, len(graph.origin) - 1)])
        for node, visited in enumerate(self.visited):
            model.add(total(self.arcs[graph.leaving[node]]) == visited)
            model.add(total(self.arcs[graph.entering[node]]) == visited)
        self.visits = array(self._one_of(self.visited[nodes]) for nodes in graph.nodes_in)
        for visits in self.visits[1:]:
            model.add(visits <= self.routes)
        self.boarding = array(graph.pupils.tolist())
        self.load = total(self.visits, graph.pupils)

    @cached_property
    def links(self) -> dict[tuple[int, int], Expression]:
        """Whether a route goes from one cluster to another."""
        return {link: self._one_of(self.arcs[arcs]) for link, arcs in self.graph.links.items()}

    def set_boarding(self, by_cluster: Variables) -> None:
        """For a graph of stops, where it is a decision. It must be 0 where there is no visit."""
        self.boarding, self.load = by_cluster, total(by_cluster)

    def forbid_subtours(self) -> None:
        """For one bus. CP-SAT adds Dantzig, Fulkerson and Johnson's inequalities as needed."""
        graph = self.graph
        arcs = zip(graph.tail.tolist(), graph.head.tolist(), self.arcs, strict=True)
        skips = ((node, node, ~visited) for node, visited in enumerate(self.visited))
        self.model.add_circuit([*arcs, *skips])

    def trace(self, values: Values) -> tuple[list[list[int]], list[list[int]]]:
        """The arcs of each route, and of each subtour that misses the school."""
        graph = self.graph
        driven = [arc for arc, variable in enumerate(self.arcs) if values(variable)]
        onward = {graph.tail[arc]: arc for arc in driven if graph.tail[arc] != ENDS}

        def follow(first: int) -> list[int]:
            arcs = [first]
            while graph.head[arcs[-1]] in onward:
                arcs.append(onward.pop(graph.head[arcs[-1]]))
            return arcs

        routes = [follow(arc) for arc in driven if graph.tail[arc] == ENDS]
        subtours = []
        while onward:
            subtours.append(follow(onward.popitem()[1]))
        return routes, subtours

    def _one_of(self, options: Variables) -> Expression:
        if len(options) == 1:
            return options[0]
        taken = self.model.new_bool_var("")
        self.model.add(total(options) == taken)
        return taken
