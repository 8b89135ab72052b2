"""Four neighbourhoods. Each lists its improving moves, and makes those that still hold, in order.

A move is a stop and a target. The target of a relocation is the stop that it is put before, or
the end of route r, written -1 - r.
"""

from solvers.compiled.records import Records
from solvers.published.kernels.allocation import Seats, try_move, try_substitution
from solvers.published.kernels.jit import inlined, kernel, spliced
from solvers.published.kernels.model import NONE, SCHOOL, Model, Plan
from solvers.published.kernels.moves import exchange, substitution, trip_after
from solvers.published.kernels.pricing import price, saving
from solvers.published.kernels.queue import pop, push
from solvers.published.kernels.routes import Move, no_move, route_of, stop_at

_WITHIN, _BETWEEN, _REPLACE, _REMOVE = range(4)


@kernel
def _relocation(model: Model, plan: Plan, stop: int, target: int) -> tuple[float, Move]:
    a, position = plan.spots[stop].route, plan.spots[stop].position
    b = -1 - target if target < 0 else plan.spots[target].route
    at = plan.routes[b].calls if target < 0 else plan.spots[target].position
    if a != b:
        quote = exchange(model, plan, a, (position, position + 1), b, (at, at))
        return quote.saving, quote.move
    most, best, call = 0.0, no_move(), plan.calls[a, position]
    for flip in range(1 + int(call.mirror != call.place)):
        move = Move(a, position, position + 1, flip == 1, a, at, at, False)
        cost = price(model, plan, a, trip_after(model, plan, move))
        gain = saving(model, plan.routes[a].cost, cost)
        if gain > most:
            most, best = gain, move
    return most, best


@inlined
def _list_relocations(model: Model, plan: Plan, queue: Records, stop: int, within: bool) -> None:
    for route in range(plan.control[0].slots):
        count = plan.routes[route].calls
        if count and within == (route == plan.spots[stop].route):
            for at in range(count + 1):
                target = stop_at(model, plan, route, at) if at < count else -1 - route
                gain = _relocation(model, plan, stop, target)[0] if target != stop else 0.0
                if gain > 0:
                    push(plan.control, queue, gain, stop, target)


@inlined
def _list_moves(model: Model, plan: Plan, queue: Records, kind: int) -> None:
    plan.control[0].queued = 0
    for stop in model.stops:
        if route_of(model, plan, stop) == NONE:
            continue
        if kind <= _BETWEEN:
            _list_relocations(model, plan, queue, stop, kind == _WITHIN)
        elif not model.places[stop].compulsory:
            for index in range(len(model.stops) if kind == _REPLACE else 1):
                other = model.stops[index] if kind == _REPLACE else SCHOOL
                if route_of(model, plan, other) == NONE:
                    gain = substitution(model, plan, stop, other)[0]
                    if gain > 0:
                        push(plan.control, queue, gain, stop, other)


@inlined
def _try(model: Model, plan: Plan, seats: Seats, kind: int, stop: int, target: int) -> bool:
    if kind <= _BETWEEN:
        gain, move = _relocation(model, plan, stop, target)
        return gain > 0 and try_move(model, plan, seats, move)
    if route_of(model, plan, stop) == NONE or route_of(model, plan, target) != NONE:
        return False
    gain, place = substitution(model, plan, stop, target)
    return gain > 0 and try_substitution(model, plan, seats, stop, place)


@spliced
def descend(model: Model, plan: Plan, seats: Seats, queue: Records) -> None:
    kind, control = _WITHIN, plan.control[0]
    while kind <= _REMOVE and not control.halt:
        _list_moves(model, plan, queue, kind)
        improved = False
        while control.queued and not control.halt:
            stop, target = pop(plan.control, queue)
            improved |= _try(model, plan, seats, kind, stop, target)
        kind = _WITHIN if improved else kind + 1
