"""What a route costs, penalties included, and which bus it should have."""

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.state import NONE, State

Row = Any  # one row of a table of records


class Prices(NamedTuple):
    """Per unit over each limit, and per unit driven on top of the objective's own weights."""

    over_seats: float
    over_ride_s: float
    over_length: float
    second: float
    length: float


@inlined
def true_prices(state: State) -> Prices:
    control = state.control[0]
    return Prices(control.seat_penalty, control.ride_penalty, control.length_penalty, 0.0, 0.0)


@inlined
def ride_seconds(rules: Row, route: Row) -> float:
    return route.drive_s + route.calls * rules.dwell_s + route.load * rules.dwell_per_pupil_s


@inlined
def bus_price(bus: Row, load: int, length: float, prices: Prices) -> float:
    return bus.fixed + bus.per_length * length + prices.over_seats * max(0, load - bus.seats)


@inlined
def driving_price(rules: Row, lead_s: float, ride_s: float, length: float, prices: Prices) -> float:
    return (
        (rules.time_weight + prices.second) * (lead_s + ride_s)
        + prices.length * length
        + prices.over_ride_s * max(0.0, ride_s - rules.max_ride_s)
        + prices.over_length * max(0.0, length - rules.max_length)
    )


@inlined
def time_room(rules: Row, ride_s: float) -> int:
    """How many more pupils can board within the ride limit."""
    if rules.dwell_per_pupil_s == 0 or not rules.limits_ride:
        return rules.most_seats
    pupils = (rules.max_ride_s - ride_s) / rules.dwell_per_pupil_s
    return math.floor(min(max(pupils, -1e9), 1e9))


@inlined
def room(model: Model, route: Row) -> int:
    """How many more pupils a route can take; negative if it has too many."""
    rules = model.rules[0]
    seats_left = model.buses[route.bus].seats - route.load
    ride_s = ride_seconds(rules, route)
    if ride_s + seats_left * rules.dwell_per_pupil_s <= rules.max_ride_s:
        return seats_left
    return min(seats_left, time_room(rules, ride_s))


@inlined
def cheapest_bus(model: Model, state: State, route: Row, load: int, prices: Prices) -> int:
    """Among the route's own bus and the unused ones; the smallest wins a tie."""
    if len(model.buses) == 1:
        return 0
    best, best_price = NONE, np.inf
    for index in range(len(model.buses)):
        bus = model.buses[index]
        if index == route.bus or state.buses_in_use[index] < bus.supply:
            price = bus_price(bus, load, route.length, prices)
            if price < best_price:
                best, best_price = index, price
    return best


@inlined
def refit(model: Model, state: State, route: Row, load: int, prices: Prices) -> None:
    """Give a route the cheapest bus for `load` pupils."""
    bus = cheapest_bus(model, state, route, load, prices)
    if route.bus != NONE:
        state.buses_in_use[route.bus] -= 1
    state.buses_in_use[bus] += 1
    route.bus = bus


@kernel
def trade_buses(model: Model, state: State, route: Row, prices: Prices) -> None:
    """Swap buses with any route for which that lowers the price of the two."""
    for index in range(state.score[0].route_slots):
        other = state.routes[index]
        if other.calls == 0 or other.bus == route.bus:
            continue
        own, theirs = model.buses[route.bus], model.buses[other.bus]
        now = bus_price(own, route.load, route.length, prices)
        now += bus_price(theirs, other.load, other.length, prices)
        swapped = bus_price(theirs, route.load, route.length, prices)
        swapped += bus_price(own, other.load, other.length, prices)
        if swapped < now:
            route.bus, other.bus = other.bus, route.bus


@kernel
def total_up(model: Model, state: State) -> None:
    """Fill in the solution's score from its routes."""
    rules, score = model.rules[0], state.score[0]
    cost = rules.walk_weight * score.walk
    over_seats = over_ride_s = over_length = longest_s = 0.0
    shortest_s = np.inf
    for index in range(score.route_slots):
        route = state.routes[index]
        if route.calls == 0:
            continue
        bus, ride_s = model.buses[route.bus], ride_seconds(rules, route)
        duration_s = route.lead_s + ride_s
        cost += bus.fixed + bus.per_length * route.length
        cost += rules.time_weight * duration_s + rules.ride_weight * route.pupil_ride_s
        over_seats += max(0, route.load - bus.seats)
        over_ride_s += max(0.0, ride_s - rules.max_ride_s)
        over_length += max(0.0, route.length - rules.max_length)
        shortest_s, longest_s = min(shortest_s, duration_s), max(longest_s, duration_s)
    score.cost, score.spread_s = cost, longest_s - shortest_s
    score.over_seats, score.over_ride_s, score.over_length = over_seats, over_ride_s, over_length


@inlined
def penalised_cost(score: Row, prices: Prices) -> float:
    return (
        score.cost
        + prices.over_seats * score.over_seats
        + prices.over_ride_s * score.over_ride_s
        + prices.over_length * score.over_length
    )


@inlined
def is_feasible(score: Row) -> bool:
    return score.over_seats + score.over_ride_s + score.over_length == 0
