"""The shortest walks on routes that are already fixed, where a home may use any stop in reach.

It is a minimum-cost flow from homes through stops to buses. If that flow sends siblings to
different stops, an integer program takes over.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solvers.mip import Deadline, Terms, add_row, minimise, new_program
from solvers.problem import SCHOOL, Problem, Walks
from solvers.sketch import Sketch, Trip

Integers = NDArray[np.int64]

_COST_STEPS = 1e10
_MOST_NODES = 500


class _Network(NamedTuple):
    walks: Walks
    walk_cost: NDArray[np.float64]
    call_stop: Integers
    call_trip: Integers
    call_cost: NDArray[np.float64]
    capacity: Integers


def shorten_walks(
    problem: Problem, walks: Walks, sketch: Sketch, deadline: Deadline = None
) -> Sketch:
    """Calls at which nobody then boards are dropped, so the result is still to be verified."""
    network = _network(problem, walks, sketch)
    walkers, loads = _cheapest_flow(problem, network)
    if np.count_nonzero(walkers) > problem.home_count:
        # A choice between the search's stops and the flow's is quick, and starts the full one off.
        known = network.walks.stop == sketch.stop_of_home[network.walks.home]
        best = known.astype(np.int64), np.array([c.load for t in sketch.trips for c in t.calls])
        for allowed in (known | (walkers > 0), np.ones_like(known)):
            best = _whole_homes(problem, network, allowed, best, deadline) or best
        walkers, loads = best
    stop_of_home = np.empty(problem.home_count, np.int64)
    stop_of_home[network.walks.home[walkers > 0]] = network.walks.stop[walkers > 0]
    next_load = iter(loads.tolist())
    trips = []
    for trip in sketch.trips:
        calls = [replace(call, load=next(next_load)) for call in trip.calls]
        trips.append(Trip(trip.bus_type, tuple(call for call in calls if call.load)))
    return Sketch(tuple(trip for trip in trips if trip.calls), stop_of_home)


def _network(problem: Problem, walks: Walks, sketch: Sketch) -> _Network:
    calls = [(call.stop, number) for number, trip in enumerate(sketch.trips) for call in trip.calls]
    call_stop, call_trip = np.array(calls).T
    walks = walks.where(np.isin(walks.stop, call_stop))
    walk_cost, call_cost = walks.distance, np.zeros(len(calls))
    if problem.objective == "arrival":
        walk_cost = walk_cost * (1 / problem.walk_speed + problem.walk_weight)
        call_cost = np.concatenate([_rides_s(problem, trip) for trip in sketch.trips])
    capacity = np.array([trip.capacity(problem) for trip in sketch.trips])
    return _Network(walks, walk_cost, call_stop, call_trip, call_cost, capacity)


def _rides_s(problem: Problem, trip: Trip) -> list[float]:
    rides_s, ride_s, onward = [], 0.0, SCHOOL
    for call in reversed(trip.calls):
        ride_s += problem.travel_s[call.place, onward]
        rides_s.append(ride_s)
        ride_s += problem.dwell_s + problem.dwell_per_pupil_s * call.load
        onward = call.place
    return rides_s[::-1]


def _cheapest_flow(problem: Problem, network: _Network) -> tuple[Integers, Integers]:
    """Pupils on each walk, and at each call."""
    first_stop = problem.home_count
    first_trip = first_stop + problem.place_count
    sink = first_trip + len(network.capacity)
    pupils = int(problem.pupils.sum())
    scale = _COST_STEPS / (max(network.walk_cost.max(), network.call_cost.max()) or 1.0)
    flow = SimpleMinCostFlow()

    def add(
        tails: Integers, heads: Integers | int, most: Integers | int, cost: np.ndarray
    ) -> Integers:
        heads, most = np.full(len(tails), heads), np.full(len(tails), most)
        whole_cost = np.rint(cost * scale).astype(np.int64)
        arcs: Integers = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, most, whole_cost)
        return arcs

    walk_arcs = add(network.walks.home, first_stop + network.walks.stop, pupils, network.walk_cost)
    call_arcs = add(
        first_stop + network.call_stop, first_trip + network.call_trip, pupils, network.call_cost
    )
    add(np.arange(first_trip, sink), sink, network.capacity, np.zeros(len(network.capacity)))
    flow.set_nodes_supplies(np.arange(problem.home_count), problem.pupils)
    flow.set_node_supply(sink, -pupils)
    if (status := flow.solve()) != flow.OPTIMAL:
        raise RuntimeError(f"the allocation flow ended as {status}, though the search found one")
    return flow.flows(walk_arcs), flow.flows(call_arcs)


def _whole_homes(
    problem: Problem,
    network: _Network,
    allowed: NDArray[np.bool_],
    start: tuple[Integers, Integers],
    deadline: Deadline,
) -> tuple[Integers, Integers] | None:
    """Which of the allowed walks are taken, and the load at each call."""
    program, walks = new_program(), network.walks
    of_home: dict[int, Terms] = defaultdict(list)
    at_stop: dict[int, Terms] = defaultdict(list)
    on_trip: dict[int, Terms] = defaultdict(list)
    takes, loads = [], []
    for home, stop, cost in zip(
        walks.home[allowed], walks.stop[allowed], network.walk_cost[allowed], strict=True
    ):
        takes.append(program.BoolVar(""))
        program.Objective().SetCoefficient(takes[-1], float(cost * problem.pupils[home]))
        of_home[home].append((takes[-1], 1))
        at_stop[stop].append((takes[-1], float(problem.pupils[home])))
    for stop, trip, cost in zip(
        network.call_stop, network.call_trip, network.call_cost, strict=True
    ):
        loads.append(program.IntVar(0, int(network.capacity[trip]), ""))
        program.Objective().SetCoefficient(loads[-1], float(cost))
        at_stop[stop].append((loads[-1], -1))
        on_trip[trip].append((loads[-1], 1))
    for terms in of_home.values():
        add_row(program, terms, 1, 1)
    for terms in at_stop.values():
        add_row(program, terms, 0, 0)
    for trip, terms in on_trip.items():
        add_row(program, terms, 0, int(network.capacity[trip]))
    program.SetHint(takes + loads, np.r_[start[0][allowed], start[1]].astype(float).tolist())
    if not minimise(program, _MOST_NODES, deadline):
        return None
    taken = np.zeros(len(allowed), np.int64)
    taken[allowed] = [round(variable.solution_value()) for variable in takes]
    return taken, np.array([round(variable.solution_value()) for variable in loads])
