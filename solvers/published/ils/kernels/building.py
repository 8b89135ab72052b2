"""Routes for a new set of stops: from nothing, or by repairing the old ones.

A stop's `waiting` counts the pupils whom no route takes yet.
"""

import math

from solvers.compiled.records import Records
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import NONE, SCHOOL, Model, Plan
from solvers.published.kernels.moves import best_insertion
from solvers.published.kernels.routes import (
    clear,
    drop_empty_calls,
    refresh,
    replace,
    spare_route,
    stop_at,
)


@inlined
def room(model: Model, plan: Plan, route: int) -> int:
    """Empty seats on the route's own bus, or on the largest free one."""
    for kind in range(len(model.buses) - 1, -1, -1):
        if plan.free[kind] or kind == plan.routes[route].bus:
            return model.buses[kind].seats - plan.routes[route].load
    return 0


@inlined
def position_of(model: Model, plan: Plan, route: int, stop: int) -> int:
    for position in range(plan.routes[route].calls):
        if stop_at(model, plan, route, position) == stop:
            return position
    return NONE


@kernel
def add_pupils(model: Model, plan: Plan, route: int, stop: int, pupils: int) -> None:
    """At the route's call there, or else at a new call where that costs least."""
    position = position_of(model, plan, route, stop)
    if position == NONE:
        _, position, place = best_insertion(model, plan, route, stop, pupils)
        replace(model, plan, route, position, position, place, pupils)
    else:
        plan.calls[route, position].load += pupils
        refresh(model, plan, route, route)


@inlined
def _nearest_waiting(model: Model, plan: Plan, stops: Records, route: int, seats: int) -> int:
    """The place to put at the front of a route, dwell included."""
    rules = model.rules[0]
    front = plan.calls[route, 0].place if plan.routes[route].calls else SCHOOL
    best, least = NONE, math.inf
    for place in range(len(model.places)):
        stop = model.places[place].stop
        if stops[stop].waiting:
            leg = model.legs[place, front]
            seconds = leg.seconds + rules.dwell_per_pupil_s * min(seats, stops[stop].waiting)
            cost = rules.time_weight * seconds + rules.length_weight * leg.length
            cost += rules.penalty * (leg.length > rules.max_length)
            if cost < least and position_of(model, plan, route, stop) == NONE:
                best, least = place, cost
    return best


@kernel
def construct(model: Model, plan: Plan, stops: Records, buses: int) -> None:
    """Nearest neighbour, backwards from the school, with the routes taking turns."""
    clear(model, plan)
    plan.control[0].slots = buses
    grown = True
    while grown:
        grown = False
        for route in range(buses):
            seats = room(model, plan, route)
            place = _nearest_waiting(model, plan, stops, route, seats) if seats else NONE
            if place != NONE:
                row = stops[model.places[place].stop]
                boarding = min(seats, row.waiting)
                row.waiting -= boarding
                replace(model, plan, route, 0, 0, place, boarding)
                grown = True


@inlined
def count_aboard(model: Model, plan: Plan, stops: Records) -> None:
    """Take those whom the old routes carry off the waiting, which may leave less than none."""
    for route in range(plan.control[0].slots):
        for position in range(plan.routes[route].calls):
            stops[stop_at(model, plan, route, position)].waiting -= plan.calls[route, position].load


@inlined
def _unload(model: Model, plan: Plan, stop: int, surplus: int) -> int:
    """Take up to `surplus` pupils off the stop's smallest call, and return how many."""
    best, call = NONE, plan.calls[0, 0]
    for route in range(plan.control[0].slots):
        position = position_of(model, plan, route, stop)
        if position != NONE and (best == NONE or plan.calls[route, position].load < call.load):
            best, call = route, plan.calls[route, position]
    taken = min(surplus, call.load)
    call.load -= taken
    drop_empty_calls(plan, best)
    refresh(model, plan, best, best)
    return taken


@inlined
def _host(model: Model, plan: Plan, stop: int, only_callers: bool, count_empty: bool) -> int:
    """The route with room and the lowest load."""
    best = NONE
    for route in range(plan.control[0].slots):
        row = plan.routes[route]
        if only_callers and position_of(model, plan, route, stop) == NONE:
            continue
        if (row.calls or count_empty) and room(model, plan, route):
            best = route if best == NONE or row.load < plan.routes[best].load else best
    return best


@kernel
def repair(model: Model, plan: Plan, stops: Records, priced_buses: bool) -> None:
    for stop in model.stops:
        while stops[stop].waiting < 0:
            stops[stop].waiting += _unload(model, plan, stop, -stops[stop].waiting)
    for only_callers in (True, False):
        for stop in model.stops:
            while stops[stop].waiting:
                route = _host(model, plan, stop, only_callers, not priced_buses)
                if route == NONE and only_callers:
                    break
                if route == NONE:
                    route = spare_route(plan)
                boarding = min(stops[stop].waiting, room(model, plan, route))
                stops[stop].waiting -= boarding
                add_pupils(model, plan, route, stop, boarding)
