"""What every model has: a choice of walks, layers of routes, an objective, and a way back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel

from solvers.exact.effort import Effort
from solvers.exact.graph import Graph, indices_by_value
from solvers.exact.layer import Layer, Model, Values, Variables, booleans, total
from solvers.exact.relaxations.route_count import route_limits
from solvers.exact.ticks import Ticks
from solvers.legs import ENDS, Floats, Ints
from solvers.prices import boarding_price, walk_prices
from solvers.problem import TOLERANCE
from solvers.sketch import Call, Sketch, Trip
from solvers.solution import Route, Solution

Priced = tuple[Variables, Floats]


class RouteRange(NamedTuple):
    fewest: int
    most: int


class Limit(NamedTuple):
    """A limit on each route, in ticks."""

    by_arc: Ints
    per_pupil: int
    most: int


class Formulation:
    """A model adds its layers and its own constraints, and then calls `minimise`."""

    def __init__(self, graph: Graph, routes: RouteRange, effort: Effort) -> None:
        self.graph, self.routes, self.effort = graph, routes, effort
        self.problem, self.walks = graph.legs.problem, graph.legs.walks
        self.model: Model = CpModel()
        self.layers: list[Layer] = []
        self.relaxed_bound = 0.0  # on the value, from the linear relaxation of the added cuts
        self._by_type = False
        self.walked = booleans(self.model, len(self.walks.home))
        self.walks_from = indices_by_value(self.walks.home, self.problem.home_count)
        for walks in self.walks_from:
            self.model.add_exactly_one(list(self.walked[walks]))
        if self.problem.allocation == "nearest":
            self._require_nearest_stops()

    def each_layer(self) -> Iterator[Layer]:
        """A large model takes seconds to build, so this also watches the clock."""
        for layer in self.layers:
            self.effort.check()
            yield layer

    def add_each_bus(self) -> None:
        """A layer for each of the largest buses. They are loaded in that order."""
        fleet, most = self.problem.fleet, self.routes.most
        largest_first = sorted(range(len(fleet)), key=lambda index: -fleet[index].seats)
        buses = [index for index in largest_first for _ in range(self._supply(index))]
        self._add_layers([(bus_type, 1) for bus_type in buses[:most]])

    def add_each_bus_type(self) -> None:
        self._by_type = True
        supplies = [(index, self._supply(index)) for index in range(len(self.problem.fleet))]
        self._add_layers([(bus_type, supply) for bus_type, supply in supplies if supply])

    def limit_each_bus(self) -> None:
        """Seats, ride and length. Buses that could swap routes are put in order of load."""
        for layer in self.layers:
            self.model.add(layer.load <= layer.seats * layer.routes)
        for limit in self.limits():
            for layer in self.each_layer():
                self.limit_in_all(layer, limit)
        for first, second in pairwise(self.layers):
            self.model.add(first.load >= second.load)
            self.model.add(first.routes >= second.routes)

    def limit_in_all(self, layer: Layer, limit: Limit) -> None:
        used = total(layer.arcs, limit.by_arc) + limit.per_pupil * layer.load
        self.model.add(used <= limit.most * layer.routes)

    def limits(self) -> Iterator[Limit]:
        for by_leg, per_pupil, limit in route_limits(self.graph.legs):
            by_arc = self.graph.along_arcs(by_leg)
            ticks = Ticks(by_arc, per_pupil)
            ample = by_arc.max(initial=0) * len(self.graph.origin)
            ample += per_pupil * self.problem.pupils.sum()
            yield Limit(ticks.of(by_arc), int(ticks.of(per_pupil)), ticks.limit(min(limit, ample)))

    def minimise(self, terms: Sequence[Priced], ticks: Ticks | None = None) -> None:
        """The price of walking is added to these terms."""
        terms = [*terms, (self.walked, walk_prices(self.problem, self.walks))]
        variables, prices = (np.concatenate(part) for part in zip(*terms, strict=True))
        self._ticks = ticks or Ticks(prices)
        self._objective = total(variables, self._ticks.of(prices))
        self.model.minimize(self._objective)

    def value_of(self, objective_ticks: float) -> float:
        return objective_ticks / self._ticks.per_unit + boarding_price(self.problem)

    def start_from(self, solution: Solution, value: float) -> None:
        """The model must still find this solution, or one as good, for itself."""
        cutoff = self._ticks.limit(value * (1 + TOLERANCE) - boarding_price(self.problem))
        self.model.add(self._objective <= cutoff)
        routes = sorted(solution.routes, key=lambda route: -route.load)
        visits = [visit for route in routes for visit in route.visits]
        taken = {(home, visit.stop) for visit in visits for home, _ in visit.board}
        for home, stop, walked in zip(self.walks.home, self.walks.stop, self.walked, strict=True):
            self.model.add_hint(walked, (home, stop) in taken)
        seated: Counter[int] = Counter()
        for layer in self.each_layer():
            of_type = [route for route in routes if route.bus_type == layer.bus_type]
            own = of_type if self._by_type else routes[:1]
            routes = [route for route in routes if route not in own]
            driven = {leg for route in own for leg in pairwise(self._nodes_on(route, seated))}
            arcs = zip(self.graph.tail.tolist(), self.graph.head.tolist(), strict=True)
            for arc, variable in zip(arcs, layer.arcs, strict=True):
                self.model.add_hint(variable, arc in driven)

    def cut_off(self, values: Values) -> bool:
        """Forbid this answer's subtours and second calls at a stop. Returns whether it had any."""
        found = False
        for layer in self.layers:
            routes, subtours = layer.trace(values)
            for arcs in subtours:
                self.connect(np.unique(self.graph.cluster[self.graph.head[arcs]]))
            loops = [loop for arcs in routes if (loop := self._loop_in(arcs))]
            for loop in loops:
                self.model.add_bool_or([~driven for driven in layer.arcs[loop]])
            found |= bool(subtours or loops)
        return found

    def connect(self, clusters: Ints) -> None:
        """No subtour may stay within these clusters."""
        inside = clusters.tolist()
        for layer in self.layers:
            links = (layer.links.get((tail, head), 0) for tail in inside for head in inside)
            self.model.add(total(links) <= total(layer.visits[inside[1:]]))

    def forbid(self, values: Values) -> None:
        """For an answer that meets a limit only because ticks are rounded down."""
        decisions = [self.walked, *(layer.arcs for layer in self.layers)]
        changes = [~taken for taken in np.concatenate(decisions) if values(taken)]
        for layer in self.layers if self.graph.riders is None else ():
            for boarding in layer.boarding[1:]:
                changes.append(self.model.new_bool_var(""))
                self.model.add(boarding != values(boarding)).only_enforce_if(changes[-1])
        self.model.add_bool_or(changes)

    def sketch(self, values: Values) -> Sketch:
        graph = self.graph
        trips = []
        for layer in self.layers:
            for arcs in layer.trace(values)[0]:
                calls = []
                for origin, nodes in groupby(graph.head[arcs[:-1]], graph.origin.__getitem__):
                    load = sum(values(layer.boarding[graph.cluster[node]]) for node in nodes)
                    stop, place = graph.legs.stop[origin], graph.legs.place[origin]
                    calls.append(Call(int(stop), int(place), load))
                trips.append(Trip(layer.bus_type, tuple(calls)))
        taken = self.walks.where(np.array([bool(values(walked)) for walked in self.walked]))
        return Sketch(tuple(trips), taken.stop[np.argsort(taken.home)])

    def _supply(self, bus_type: int) -> int:
        count = self.problem.fleet[bus_type].count
        return self.routes.most if count is None else min(count, self.routes.most)

    def _add_layers(self, supplies: list[tuple[int, int]]) -> None:
        for bus_type, most_routes in supplies:
            self.effort.check()
            self.layers.append(Layer(self.model, self.graph, bus_type, most_routes))
        self.model.add_linear_constraint(total(each.routes for each in self.layers), *self.routes)

    def _require_nearest_stops(self) -> None:
        stop, distance = self.walks.stop, self.walks.distance
        in_use = {each: self.model.new_bool_var("") for each in np.unique(stop)}
        for walks in self.walks_from:
            for walk in walks:
                self.model.add_implication(self.walked[walk], in_use[stop[walk]])
                no_farther = walks[distance[walks] <= distance[walk] + 2 * TOLERANCE]
                self.model.add(total(self.walked[no_farther]) >= in_use[stop[walk]])

    def _nodes_on(self, route: Route, seated: Counter[int]) -> list[int]:
        """`seated` counts each home's pupils on earlier routes."""
        graph, riders = self.graph, self.graph.riders
        nodes = [ENDS]
        for visit in route.visits:
            here = graph.legs.place[graph.origin] == visit.place
            if riders:
                boarding = []
                for home, pupils in visit.board:
                    boarding.append(np.flatnonzero(riders.home == home)[seated[home] :][:pupils])
                    seated[home] += pupils
                here &= np.isin(graph.cluster, 1 + np.concatenate(boarding))
            nodes += np.flatnonzero(here).tolist()
        return [*nodes, ENDS]

    def _loop_in(self, arcs: list[int]) -> list[int]:
        """The arcs of a route between leaving a stop and coming back to it, if it does."""
        left_at: dict[int, int] = {}
        for position, arc in enumerate(arcs[1:], 1):
            if not self.graph.stays[arc]:
                left_at[self.graph.stop[self.graph.tail[arc]]] = position
                if (left := left_at.get(self.graph.stop[self.graph.head[arc]])) is not None:
                    return arcs[left : position + 1]
        return []
