"""Finding the cheapest place for a visit, and putting it there."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.chance import uniform
from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import (
    Prices,
    Row,
    bus_price,
    cheapest_bus,
    driving_price,
    refit,
    ride_seconds,
)
from solvers.engine.kernels.routes import add_visit, calls_at, measure, offer_empty_route
from solvers.engine.kernels.state import NONE, State
from solvers.problem import SCHOOL

_NEAR_ROUTES = 12


class Insertion(NamedTuple):
    price: float
    stop: int
    place: int
    route: int
    before: int  # the visit that it follows, or NONE


@inlined
def no_insertion(price: float) -> Insertion:
    """What only a cheaper insertion replaces."""
    return Insertion(price, NONE, NONE, NONE, NONE)


@inlined
def scan_route(
    model: Model,
    state: State,
    route_index: int,
    stop: int,
    load: int,
    prices: Prices,
    best: Insertion,
) -> Insertion:
    """The cheapest visit on one route for `load` pupils, if it beats `best`."""
    rules, route = model.rules[0], state.routes[route_index]
    bus = model.buses[cheapest_bus(model, state, route, route.load + load, prices)]
    ride_s = ride_seconds(rules, route)
    dwell_s = rules.dwell_s + rules.dwell_per_pupil_s * load
    bus_change = bus_price(bus, route.load + load, route.length, prices)
    if route.calls > 0:
        bus_change -= bus_price(model.buses[route.bus], route.load, route.length, prices)
    # Every pupil takes as long to board on any bus, so that time is no reason to choose.
    base = bus_change - rules.time_weight * rules.dwell_per_pupil_s * load
    base -= driving_price(rules, route.lead_s, ride_s, route.length, prices)
    floor = base + driving_price(rules, route.lead_s, ride_s + dwell_s, route.length, prices)
    if floor >= best.price and uniform(state.control) >= state.control[0].blink:
        return best

    per_second = rules.time_weight + prices.second
    per_length = (
        bus.per_length + prices.length + prices.over_length * (route.length > rules.max_length)
    )
    for place in range(model.stops[stop].first_place, model.stops[stop].end_place):
        before, after, origin, aboard = NONE, route.first, np.uint32(rules.start), 0
        while True:
            onward = np.uint32(SCHOOL if after == NONE else state.visits[np.uint32(after)].place)
            inward, outward = (
                model.legs[origin, np.uint32(place)],
                model.legs[np.uint32(place), onward],
            )
            detour_s, detour = inward.seconds + outward.seconds, inward.length + outward.length
            if route.calls > 0:
                detour_s -= model.legs[origin, onward].seconds
                detour -= model.legs[origin, onward].length
            # Most positions fail on the detour alone, before any penalty is counted.
            if floor + per_second * detour_s + per_length * detour < best.price:
                lead_s = inward.seconds if before == NONE else route.lead_s
                added_s = detour_s + dwell_s + route.lead_s - lead_s
                price = base + bus.per_length * detour
                price += driving_price(
                    rules, lead_s, ride_s + added_s, route.length + detour, prices
                )
                own_ride_s = outward.seconds + _ride_from_arrival(rules, state, after)
                price += rules.ride_weight * (aboard * added_s + load * own_ride_s)
                if price < best.price and uniform(state.control) >= state.control[0].blink:
                    best = Insertion(price, stop, place, route_index, before)
            if after == NONE:
                break
            visit = state.visits[np.uint32(after)]
            aboard += visit.load
            before, after, origin = after, visit.next, onward
    return best


@inlined
def _ride_from_arrival(rules: Row, state: State, index: int) -> float:
    if index == NONE:
        return 0.0
    visit = state.visits[index]
    return visit.ride_s + rules.dwell_s + rules.dwell_per_pupil_s * visit.load


@kernel
def cheapest_insertion(
    model: Model, state: State, stop: int, load: int, prices: Prices, price_to_beat: float
) -> Insertion:
    """Over the near routes. Its `route` is NONE if nothing beats `price_to_beat`."""
    best = no_insertion(price_to_beat)
    for index in range(state.control[0].near_count):
        route_index = state.near[index]
        if not calls_at(state, route_index, stop):
            best = scan_route(model, state, route_index, stop, load, prices, best)
    return best


@kernel
def insert(model: Model, state: State, insertion: Insertion, load: int, prices: Prices) -> int:
    """Add the visit, still empty, and a bus for `load` more pupils. Returns the visit."""
    route = state.routes[insertion.route]
    index = add_visit(state, insertion.stop, insertion.place, insertion.route, insertion.before)
    measure(model, state, route)
    refit(model, state, route, route.load + load, prices)
    if route.calls == 1:
        offer_empty_route(state)
    return index


@kernel
def gather_near_routes(model: Model, state: State, seed_place: int) -> None:
    """Open to insertions the routes just changed, and those that pass closest to a place."""
    control, marks = state.control[0], state.route_marks
    crowded = state.score[0].route_count > _NEAR_ROUTES
    count = 0
    for index in range(state.score[0].route_slots):
        route = state.routes[index]
        if route.calls == 0:
            continue
        detour_s = -np.inf
        if crowded and not route.changed:
            detour_s = _least_detour_s(model, state, route, seed_place)
        marks[index].detour_s = detour_s
        slot = count
        while slot > 0 and marks[state.near[slot - 1]].detour_s > detour_s:
            state.near[slot] = state.near[slot - 1]
            slot -= 1
        state.near[slot] = index
        count = min(count + 1, _NEAR_ROUTES)
    control.near_count = count
    offer_empty_route(state)


@inlined
def _least_detour_s(model: Model, state: State, route: Row, place: int) -> float:
    """Roughly: every leg is read as leaving `place`, which keeps to one row of the matrix."""
    row = model.legs[place]
    least_s, index = np.inf, route.first
    while index != NONE:
        visit = state.visits[index]
        index = visit.next
        onward_s, left_s = row[SCHOOL].seconds, 0.0
        if index != NONE:
            onward_s, left_s = row[state.visits[index].place].seconds, state.visits[index].ride_s
        here_s = row[visit.place].seconds
        least_s = min(least_s, here_s, here_s + onward_s - (visit.ride_s - left_s))
    return least_s
