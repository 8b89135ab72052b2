"""Changing routes, and keeping their sums, buses and costs up to date."""

import math
from typing import NamedTuple

from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import BACKUP_ROWS, NONE, SCHOOL, Model, Plan
from solvers.published.kernels.pricing import Trip, cheapest_bus, close, stretch


class Move(NamedTuple):
    """Two stretches change places, in one route or two. Either may be empty, or be flipped."""

    a: int
    a_begin: int
    a_end: int
    a_flip: bool
    b: int
    b_begin: int
    b_end: int
    b_flip: bool


@inlined
def no_move() -> Move:
    return Move(NONE, 0, 0, False, NONE, 0, 0, False)


@inlined
def in_order(move: Move) -> Move:
    """For a move within one route: the same move, with the earlier stretch as a."""
    if move.a_end <= move.b_begin:
        return move
    return Move(
        move.b, move.b_begin, move.b_end, move.b_flip, move.a, move.a_begin, move.a_end, move.a_flip
    )


@inlined
def stop_at(model: Model, plan: Plan, route: int, position: int) -> int:
    return model.places[plan.calls[route, position].place].stop


@inlined
def route_of(model: Model, plan: Plan, stop: int) -> int:
    """Where stops are not shared. NONE if no route calls there."""
    spot = plan.spots[stop]
    inside = spot.position < plan.routes[spot.route].calls
    return (
        spot.route if inside and stop_at(model, plan, spot.route, spot.position) == stop else NONE
    )


@inlined
def total_cost(plan: Plan) -> float:
    cost = 0.0
    for route in range(plan.control[0].slots):
        cost += plan.routes[route].cost
    return cost


@inlined
def feasible_cost(plan: Plan) -> float:
    for route in range(plan.control[0].slots):
        if plan.routes[route].over:
            return math.inf
    return total_cost(plan)


@inlined
def spare_route(plan: Plan) -> int:
    """An empty slot, which loops over the slots will then include. NONE if there is none."""
    control = plan.control[0]
    for route in range(control.slots):
        if plan.routes[route].calls == 0:
            return route
    if control.slots == control.most_slots:
        return NONE
    control.slots += 1
    plan.routes[control.slots - 1].changed = True
    return control.slots - 1


@inlined
def append(plan: Plan, route: int, place: int, load: int) -> None:
    """The route is then to be refreshed."""
    call = plan.calls[route, plan.routes[route].calls]
    call.place, call.load = place, load
    plan.routes[route].calls += 1


@inlined
def _measure(model: Model, plan: Plan, route: int) -> Trip:
    count = plan.routes[route].calls
    plan.calls[route, 0].load_before = 0
    for position in range(count):
        call = plan.calls[route, position]
        call.mirror = model.places[call.place].mirror
        plan.calls[route, position + 1].load_before = call.load_before + call.load
        spot = plan.spots[model.places[call.place].stop]
        spot.route, spot.position = route, position
        if position:
            last = plan.calls[route, position - 1]
            leg, back = model.legs[last.place, call.place], model.legs[call.mirror, last.mirror]
            call.seconds, call.length = last.seconds + leg.seconds, last.length + leg.length
            call.back_s, call.back_length = (
                last.back_s + back.seconds,
                last.back_length + back.length,
            )
    return close(model, stretch(plan, route, 0, count, False))


@inlined
def _load(plan: Plan, route: int) -> int:
    load = 0
    for position in range(plan.routes[route].calls):
        load += plan.calls[route, position].load
    return load


@kernel
def refresh(model: Model, plan: Plan, a: int, b: int) -> None:
    """After a change to the calls of two routes, or of one given twice."""
    if _load(plan, b) > _load(plan, a):
        a, b = b, a
    for route in (a, b):
        if plan.routes[route].bus != NONE:
            plan.free[plan.routes[route].bus] += 1
            plan.routes[route].bus = NONE
    for turn in range(1 + int(a != b)):
        route = b if turn else a
        trip, row = _measure(model, plan, route), plan.routes[route]
        row.bus, row.cost = cheapest_bus(model, plan, trip, NONE, NONE, NONE)
        if row.bus != NONE:
            plan.free[row.bus] -= 1
        row.charge, row.duration_s, row.ride_s = trip.charge, trip.duration_s, trip.ride_s
        row.length, row.load, row.over, row.changed = trip.length, trip.load, trip.over, True


@kernel
def _extend(
    model: Model, plan: Plan, route: int, source: int, begin: int, end: int, flip: bool
) -> None:
    for index in range(begin, end):
        call = plan.calls[source, begin + end - 1 - index if flip else index]
        append(plan, route, model.places[call.place].mirror if flip else call.place, call.load)


@inlined
def _copy(model: Model, plan: Plan, route: int, source: int) -> None:
    plan.routes[route].calls = 0
    _extend(model, plan, route, source, 0, plan.routes[source].calls, False)


@inlined
def _back_up(model: Model, plan: Plan, a: int, b: int) -> tuple[int, int]:
    """Empties both routes, and returns the rows that now hold their calls."""
    row = len(plan.routes) - BACKUP_ROWS
    _copy(model, plan, row, a)
    _copy(model, plan, row + 1, b)
    plan.routes[a].calls = plan.routes[b].calls = 0
    return row, row + 1


@kernel
def rearrange(model: Model, plan: Plan, move: Move) -> None:
    """Both routes are then to be refreshed."""
    a, b = move.a, move.b
    old_a, old_b = _back_up(model, plan, a, b)
    if a == b:
        move = in_order(move)
    _extend(model, plan, a, old_a, 0, move.a_begin, False)
    _extend(model, plan, a, old_b, move.b_begin, move.b_end, move.b_flip)
    if a == b:
        _extend(model, plan, a, old_a, move.a_end, move.b_begin, False)
    else:
        _extend(model, plan, a, old_a, move.a_end, plan.routes[old_a].calls, False)
        _extend(model, plan, b, old_b, 0, move.b_begin, False)
    _extend(model, plan, b, old_a, move.a_begin, move.a_end, move.a_flip)
    _extend(model, plan, b, old_b, move.b_end, plan.routes[old_b].calls, False)


@inlined
def apply(model: Model, plan: Plan, move: Move) -> None:
    rearrange(model, plan, move)
    refresh(model, plan, move.a, move.b)


@kernel
def replace(
    model: Model, plan: Plan, route: int, begin: int, end: int, place: int, load: int
) -> None:
    """Put one call, or none if the place is the school, instead of a stretch."""
    old, _ = _back_up(model, plan, route, route)
    _extend(model, plan, route, old, 0, begin, False)
    if place != SCHOOL:
        append(plan, route, place, load)
    _extend(model, plan, route, old, end, plan.routes[old].calls, False)
    refresh(model, plan, route, route)


@inlined
def undo(model: Model, plan: Plan, a: int, b: int) -> None:
    """Take back the last `apply` or `replace`."""
    row = len(plan.routes) - BACKUP_ROWS
    _copy(model, plan, a, row)
    _copy(model, plan, b, row + 1)
    refresh(model, plan, a, b)


@inlined
def drop_empty_calls(plan: Plan, route: int) -> None:
    """The route is then to be refreshed."""
    count, plan.routes[route].calls = plan.routes[route].calls, 0
    for position in range(count):
        call = plan.calls[route, position]
        if call.load:
            append(plan, route, call.place, call.load)


@kernel
def clear(model: Model, plan: Plan) -> None:
    for route in range(plan.control[0].slots):
        row = plan.routes[route]
        row.calls = row.load = 0
        row.cost = row.duration_s = 0.0
        row.bus, row.over, row.changed = NONE, False, True
    plan.control[0].slots = 0
    for kind in range(len(model.buses)):
        plan.free[kind] = model.buses[kind].supply


@kernel
def save(plan: Plan, row: int) -> None:
    """Where stops are not shared."""
    count = 0
    for route in range(plan.control[0].slots):
        for position in range(plan.routes[route].calls):
            entry, call = plan.saved[row, count], plan.calls[route, position]
            entry.route, entry.bus, entry.cost = (
                route,
                plan.routes[route].bus,
                plan.routes[route].cost,
            )
            entry.place, entry.load = call.place, call.load
            count += 1
    plan.saved[row, count].place = SCHOOL


@kernel
def restore(model: Model, plan: Plan, row: int) -> None:
    clear(model, plan)
    for index in range(plan.saved.shape[1]):
        entry = plan.saved[row, index]
        if entry.place == SCHOOL:
            break
        if plan.routes[entry.route].calls == 0:
            plan.routes[entry.route].bus = entry.bus
            plan.free[entry.bus] -= 1
            plan.control[0].slots = entry.route + 1
        append(plan, entry.route, entry.place, entry.load)
    for route in range(plan.control[0].slots):
        refresh(model, plan, route, route)
