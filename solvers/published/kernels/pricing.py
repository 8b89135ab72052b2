"""What a route would cost if it were put together from pieces of others, in constant time."""

import math
from typing import NamedTuple

from solvers.published.kernels.jit import inlined
from solvers.published.kernels.model import NONE, SCHOOL, Model, Plan

_ROUNDING = 1e-8


class Piece(NamedTuple):
    """Calls in a row. With no calls it may still have a load, which boards elsewhere."""

    first: int
    last: int
    seconds: float
    length: float
    load: int
    calls: int


class Trip(NamedTuple):
    charge: float
    duration_s: float
    ride_s: float
    length: float
    load: int
    calls: int
    over: bool


@inlined
def single(place: int, load: int) -> Piece:
    """One call, or none if the place is the school."""
    return Piece(place, place, 0.0, 0.0, load, int(place != SCHOOL))


@inlined
def stretch(plan: Plan, route: int, begin: int, end: int, flip: bool) -> Piece:
    head, tail = plan.calls[route, begin], plan.calls[route, max(begin, end - 1)]
    load = plan.calls[route, end].load_before - head.load_before
    if flip:
        seconds, length = tail.back_s - head.back_s, tail.back_length - head.back_length
        return Piece(tail.mirror, head.mirror, seconds, length, load, end - begin)
    seconds, length = tail.seconds - head.seconds, tail.length - head.length
    return Piece(head.place, tail.place, seconds, length, load, end - begin)


@inlined
def join(model: Model, one: Piece, two: Piece) -> Piece:
    load = one.load + two.load
    if one.calls == 0:
        return Piece(two.first, two.last, two.seconds, two.length, load, two.calls)
    if two.calls == 0:
        return Piece(one.first, one.last, one.seconds, one.length, load, one.calls)
    leg = model.legs[one.last, two.first]
    seconds, length = one.seconds + leg.seconds + two.seconds, one.length + leg.length + two.length
    return Piece(one.first, two.last, seconds, length, load, one.calls + two.calls)


@inlined
def close(model: Model, piece: Piece) -> Trip:
    """The piece as a whole route. The penalty is equation 7 of Sciortino and others."""
    if piece.calls == 0:
        return Trip(0.0, 0.0, 0.0, 0.0, 0, 0, False)
    rules, first, leg = model.rules[0], model.places[piece.first], model.legs[piece.last, SCHOOL]
    ride_s = piece.seconds + leg.seconds + rules.dwell_s * piece.calls
    ride_s += rules.dwell_per_pupil_s * piece.load
    length = first.lead_length + piece.length + leg.length
    charge = rules.time_weight * (first.lead_s + min(ride_s, rules.max_ride_s))
    over = ride_s > rules.max_ride_s or length > rules.max_length
    if over:
        excess_s = max(0.0, ride_s - rules.max_ride_s)
        excess_s += max(0.0, length - rules.max_length) * rules.seconds_per_length
        charge += rules.penalty * (1 + excess_s)
    return Trip(charge, first.lead_s + ride_s, ride_s, length, piece.load, piece.calls, over)


@inlined
def splice(model: Model, plan: Plan, route: int, begin: int, end: int, piece: Piece) -> Trip:
    """The route with `piece` in the place of its calls from `begin` to before `end`."""
    head = stretch(plan, route, 0, begin, False)
    tail = stretch(plan, route, end, plan.routes[route].calls, False)
    return close(model, join(model, join(model, head, piece), tail))


@inlined
def merit(model: Model, trip: Trip) -> float:
    """Ranks ways to carry one load, before a bus is chosen."""
    return trip.charge + model.rules[0].length_weight * trip.length


@inlined
def cheapest_bus(
    model: Model, plan: Plan, trip: Trip, held: int, also_held: int, taken: int
) -> tuple[int, float]:
    """Among the free buses and two held ones, less one taken. The cost is inf if none fits."""
    if trip.calls == 0:
        return NONE, 0.0
    best, least = NONE, math.inf
    for kind in range(len(model.buses)):
        bus = model.buses[kind]
        cost = bus.fixed + bus.per_length * trip.length
        supply = plan.free[kind] + int(kind == held) + int(kind == also_held) - int(kind == taken)
        if bus.seats >= trip.load and supply > 0 and cost < least:
            best, least = kind, cost
    return best, least + trip.charge


@inlined
def price(model: Model, plan: Plan, route: int, trip: Trip) -> float:
    return cheapest_bus(model, plan, trip, plan.routes[route].bus, NONE, NONE)[1]


@inlined
def price_pair(model: Model, plan: Plan, a: int, b: int, one: Trip, two: Trip) -> tuple[float, int]:
    """The cost of two trips on the buses of routes a and b or free ones, and the fewest seats
    that either leaves empty. The larger load chooses first, so both get a bus if they can."""
    if two.load > one.load:
        one, two = two, one
    held, also_held = plan.routes[a].bus, plan.routes[b].bus
    first, first_cost = cheapest_bus(model, plan, one, held, also_held, NONE)
    second, second_cost = cheapest_bus(model, plan, two, held, also_held, first)
    spare = min(model.buses[first].seats - one.load, model.buses[second].seats - two.load)
    return first_cost + second_cost, spare


@inlined
def margin(model: Model, cost: float) -> float:
    """A change to this cost that is no more than rounding."""
    return _ROUNDING * cost + model.rules[0].tiny


@inlined
def saving(model: Model, old: float, new: float) -> float:
    """Old less new, but 0 where that is only rounding."""
    return old - new if abs(old - new) > margin(model, old) else 0.0
