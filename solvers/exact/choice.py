"""Which model takes a problem, and whether it can hold it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from solvers.errors import UnsupportedError
from solvers.exact.effort import Effort
from solvers.exact.formulation import Formulation, RouteRange
from solvers.exact.graph import auxiliary_graph, auxiliary_node_count, graph_of_stops, riders_of
from solvers.exact.models import cumulative, hou, one_route, schittekat, sciortino, several_routes
from solvers.exact.relaxations.route_count import most_routes
from solvers.legs import Legs

MOST_VARIABLES = 150_000


@dataclass(frozen=True)
class Choice:
    """`by_bus` models have a layer for each bus, and the others one for each type of bus."""

    name: str
    build: Callable[[Formulation], None]
    auxiliary: bool = False
    by_bus: bool = True

    def check_size(self, legs: Legs, routes: int) -> None:
        """Counts a variable for each pair of nodes, and each walk, in each layer."""
        nodes = auxiliary_node_count(legs) if self.auxiliary else len(legs)
        layers = routes if self.by_bus else len(legs.problem.available_fleet)
        walks = len(legs.walks.home) * len(riders_of(legs).home) // legs.problem.home_count
        if (variables := layers * (nodes**2 + walks)) > MOST_VARIABLES:
            raise UnsupportedError(
                f"the problem is too large for solver 'exact': {self.name} would have "
                f"{variables:,} variables or more, and the limit is {MOST_VARIABLES:,}; "
                "allow fewer stops or buses, or use solver 'auto'"
            )

    def blank(self, legs: Legs, routes: RouteRange, effort: Effort) -> Formulation:
        """For `build` to fill."""
        self.check_size(legs, routes.most)
        effort.check()
        graph = auxiliary_graph(legs) if self.auxiliary else graph_of_stops(legs)
        return Formulation(graph, routes, effort)


def choose_model(legs: Legs, formulation: int) -> Choice:
    match legs.problem.objective:
        case "buses":
            return Choice("Sciortino's model", sciortino.build)
        case "distance":
            return Choice("Schittekat's model", schittekat.build)
        case "cost":
            return Choice("Hou's model", hou.build, by_bus=False)
        case "walk" if most_routes(legs.problem, legs.walks) == 1:
            return Choice("Farzadnia's model for one route", one_route.build, auxiliary=True)
        case "walk":
            name = "Farzadnia's model for several routes"
            return Choice(name, several_routes.build, auxiliary=True)
    by_bus = formulation not in (3, 4)
    build = partial(cumulative.build, by_bus=by_bus, by_flow=formulation % 2 == 0)
    return Choice(f"Farzadnia's cumulative model {formulation}", build, formulation > 2, by_bus)
