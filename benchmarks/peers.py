"""What a user would otherwise write: a greedy cover of stops, then PyVRP or OR-Tools routing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from solvers import Problem, Route, Solution, Visit

Integers = NDArray[np.int64]
Tours = list[tuple[int, list[int]]]  # a bus type, and its clients in order

_SCALE = 10_000  # both libraries work in whole numbers
_START, _SCHOOL, _FIRST_CLIENT = 0, 1, 2
_UNLIMITED = 10**15


@dataclass(frozen=True)
class Vehicles:
    bus_type: int
    seats: int
    count: int
    fixed: int
    rate: int  # per unit of `cost`


@dataclass(frozen=True)
class Routing:
    """Nodes are the start, the school, then clients: stops, or homes where stops are shared."""

    stops: list[int]
    boards: list[list[tuple[int, int]]]
    cost: Integers
    duration: Integers  # of the ride, with the dwell at the node that is reached
    loads: list[int]
    vehicles: list[Vehicles]
    max_duration: int
    max_cost: int
    max_penalty: float


def solve_with(peer: str, problem: Problem, seconds: float) -> Solution | None:
    routing = _routing(problem, _choose_stops(problem))
    tours = {"PyVRP": _pyvrp, "OR-Tools": _or_tools}[peer](routing, seconds)
    return Solution(tuple(_route(routing, *tour) for tour in tours)) if tours else None


def _choose_stops(problem: Problem) -> Integers:
    """Opens the stop that reaches the most homes still without one, until none is left."""
    walks = problem.walks
    is_open = np.zeros(problem.place_count, dtype=bool)
    stop_of_home = np.zeros(problem.home_count, dtype=np.int64)
    while not stop_of_home.all():
        reach = np.bincount(walks.stop[stop_of_home[walks.home] == 0], minlength=len(is_open))
        candidates = np.setdiff1d(walks.stop, np.flatnonzero(is_open))
        seats = max(bus.seats for bus in problem.fleet)
        order = np.lexsort((problem.distance[candidates, 0], -reach[candidates].clip(max=seats)))
        is_open[candidates[order[0]]] = True
        usable = walks.where(is_open[walks.stop])
        for walk in np.argsort(-usable.distance):
            stop_of_home[usable.home[walk]] = usable.stop[walk]
        loads = np.bincount(stop_of_home, problem.pupils)[1:]
        if not problem.share_stops and loads.max() > seats:
            stop_of_home = _match_within_seats(problem, usable.home, usable.stop, seats)
    return stop_of_home


def _match_within_seats(problem: Problem, home: Integers, stop: Integers, seats: int) -> Integers:
    """For homes of one pupil each. Those left without a seat get stop 0."""
    homes, places = problem.home_count, problem.place_count
    source, sink = homes + places, homes + places + 1
    tails = np.r_[np.full(homes, source), home, homes + np.arange(places)]
    heads = np.r_[np.arange(homes), homes + stop, np.full(places, sink)]
    room = np.r_[np.ones(homes + len(home)), np.full(places, seats)].astype(np.int32)
    graph = csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(graph, source, sink).flow[:homes, homes:source]
    return np.asarray(flow @ np.arange(places), dtype=np.int64)


def _routing(problem: Problem, stop_of_home: Integers) -> Routing:
    clients: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for home, (stop, pupils) in enumerate(zip(stop_of_home, problem.pupils, strict=True)):
        clients.setdefault((int(stop), home * problem.share_stops), []).append((home, int(pupils)))
    stops = [stop for stop, _ in clients]
    loads = [0, 0] + [sum(pupils for _, pupils in board) for board in clients.values()]
    places = np.array([problem.start or 0, 0, *stops])

    seconds = problem.travel_s[np.ix_(places, places)].copy()
    distance = problem.distance[np.ix_(places, places)].copy()
    seconds[_START] = 0
    distance[_START] *= problem.start is not None
    distance[_START, _SCHOOL] = 0
    new_stop = places[:, None] != places
    seconds[:, _FIRST_CLIENT:] += problem.dwell_s * new_stop[:, _FIRST_CLIENT:]
    seconds += problem.dwell_per_pupil_s * np.array(loads)
    np.fill_diagonal(seconds, 0)

    by_time = problem.objective == "buses"
    fleet = list(enumerate(problem.fleet))
    if problem.objective != "cost":
        fleet = [max(fleet, key=lambda item: item[1].seats)]
    vehicles = [
        Vehicles(
            bus_type,
            bus.seats,
            count=bus.count or min(len(stops), 2 * math.ceil(sum(loads) / bus.seats) + 4),
            fixed=round(10 * _SCALE * (problem.max_ride_s if by_time else bus.fixed_cost)),
            rate=10 if by_time else round(10 * bus.cost_per_distance),
        )
        for bus_type, bus in fleet
    ]
    return Routing(
        stops,
        list(clients.values()),
        cost=np.ceil(_SCALE * (seconds if by_time else distance)).astype(np.int64),
        duration=np.ceil(_SCALE * seconds).astype(np.int64),
        loads=loads,
        vehicles=vehicles,
        max_duration=int(min(_SCALE * problem.max_ride_s, _UNLIMITED)),
        max_cost=int(min(_SCALE * problem.max_route_length, _UNLIMITED)),
        # PyVRP's default suits costs in seconds; in miles or less it is so high that it hinders.
        max_penalty=100_000 if by_time else 2_000,
    )


def _route(routing: Routing, bus_type: int, clients: list[int]) -> Route:
    boards: dict[int, list[tuple[int, int]]] = {}
    for client in clients:
        boards.setdefault(routing.stops[client], []).extend(routing.boards[client])
    return Route(bus_type, tuple(Visit(stop, stop, tuple(board)) for stop, board in boards.items()))


def _pyvrp(routing: Routing, seconds: float) -> Tours:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    nodes = range(len(routing.loads))
    # Loads are scaled like costs, to keep them within the range of PyVRP's penalties.
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(node, [_SCALE * routing.loads[node]]) for node in nodes[_FIRST_CLIENT:]],
        [pyvrp.Depot(_START), pyvrp.Depot(_SCHOOL)],
        [
            pyvrp.VehicleType(
                kind.count,
                [_SCALE * kind.seats],
                _START,
                _SCHOOL,
                kind.fixed,
                shift_duration=routing.max_duration,
                max_distance=routing.max_cost,
                unit_distance_cost=kind.rate,
            )
            for kind in routing.vehicles
        ],
        [routing.cost],
        [routing.duration],
    )
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=routing.max_penalty))
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=1, collect_stats=False, params=params)
    return [
        (
            routing.vehicles[route.vehicle_type()].bus_type,
            [activity.idx for activity in route if activity.is_client()],
        )
        for route in (result.best.routes() if result.is_feasible() else [])
    ]


def _or_tools(routing: Routing, seconds: float) -> Tours:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    buses = [kind for kind in routing.vehicles for _ in range(kind.count)]
    nodes = pywrapcp.RoutingIndexManager(
        len(routing.loads), len(buses), [_START] * len(buses), [_SCHOOL] * len(buses)
    )
    model = pywrapcp.RoutingModel(nodes)
    rates = {1} | {kind.rate for kind in buses}
    costs = {rate: model.RegisterTransitMatrix((rate * routing.cost).tolist()) for rate in rates}
    for index, bus in enumerate(buses):
        model.SetArcCostEvaluatorOfVehicle(costs[bus.rate], index)
        model.SetFixedCostOfVehicle(bus.fixed, index)
    loads = model.RegisterUnaryTransitVector(routing.loads)
    model.AddDimensionWithVehicleCapacity(loads, 0, [bus.seats for bus in buses], True, "seats")
    if routing.max_duration < _UNLIMITED:
        model.AddMatrixDimension(routing.duration.tolist(), routing.max_duration, True, "ride")
    if routing.max_cost < _UNLIMITED:
        model.AddDimension(costs[1], 0, routing.max_cost, True, "length")
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    # A client may be left out at a high price, so that a search can begin under tight limits.
    dearest_route = max(bus.fixed + bus.rate * 4 * int(routing.cost.max()) for bus in buses)
    for node in range(_FIRST_CLIENT, len(routing.loads)):
        model.AddDisjunction([nodes.NodeToIndex(node)], 10 * dearest_route)
    found = model.SolveWithParameters(parameters)
    tours: Tours = []
    for index, bus in enumerate(buses if found else []):
        path = [model.Start(index)]
        while not model.IsEnd(path[-1]):
            path.append(found.Value(model.NextVar(path[-1])))
        if clients := [nodes.IndexToNode(node) - _FIRST_CLIENT for node in path[1:-1]]:
            tours.append((bus.bus_type, clients))
    return tours if sum(len(clients) for _, clients in tours) == len(routing.stops) else []
