"""Whether given routes have a seat for everyone, by Ford and Fulkerson's augmenting paths.

Sets of homes are rows of bits. A home moves whole, so the answer is exact if every home has one
pupil. With larger homes a "yes" is still right, but a way to fit them may be missed.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from solvers.compiled.records import Records
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import NONE, Integers, Model, Plan, table
from solvers.published.kernels.routes import (
    Move,
    apply,
    drop_empty_calls,
    refresh,
    replace,
    stop_at,
    undo,
)

# The layers of `Seats.homes`: by stop, who can walk there; by route, who can reach it, who is
# aboard, and who was before the change on trial.
AT_STOP, IN_REACH, ABOARD, _WAS_ABOARD = range(4)
_ONE = np.uint64(1)


class Seats(NamedTuple):
    homes: NDArray[np.uint64]  # layer x stop or route x word
    routes: Records
    first_of_size: Integers  # the first home with at least so many pupils


def empty_seats(model: Model) -> Seats:
    pupils = model.homes["pupils"]
    homes = np.zeros((4, len(model.places), -(-len(pupils) // 64)), np.uint64)
    walkers = np.repeat(np.arange(len(pupils)), model.homes["end"] - model.homes["begin"])
    bits = _ONE << (walkers % 64).astype(np.uint64)
    np.bitwise_or.at(homes[AT_STOP], (model.walk_stops, walkers // 64), bits)
    routes = table(
        len(model.places),
        load=np.int64,
        old_load=np.int64,
        capacity=np.int64,
        seen=np.int64,  # the stamp of the last path search that came here
        giver=np.int64,  # the route before this one on the path, and the home that it passes on
        home=np.int64,
        need=np.int64,  # pupils that this route must pass on in turn
        relief=np.int64,  # pupils that left the path's first route
        queued=np.int64,
    )
    return Seats(homes, routes, np.searchsorted(pupils, np.arange(pupils.max() + 1)))


@inlined
def _lowest_bit(bits: np.uint64) -> int:
    return np.int64(trailing_zeros(bits))  # type: ignore[call-arg, return-value]


@inlined
def _has(seats: Seats, layer: int, row: int, home: int) -> bool:
    return (seats.homes[layer, row, home >> 6] >> np.uint64(home & 63)) & _ONE != 0


@inlined
def _toggle(model: Model, seats: Seats, route: int, home: int, sign: int) -> None:
    seats.homes[ABOARD, route, home >> 6] ^= _ONE << np.uint64(home & 63)
    seats.routes[route].load += sign * model.homes[home].pupils


@inlined
def first_mover(seats: Seats, route: int, layer: int, row: int, first: int) -> int:
    """The first home from `first` on that is aboard the route and in another set, or NONE."""
    mask = ~np.uint64(0) << np.uint64(first & 63)
    for word in range(first >> 6, seats.homes.shape[2]):
        bits = seats.homes[ABOARD, route, word] & seats.homes[layer, row, word] & mask
        if bits:
            return 64 * word + _lowest_bit(bits)
        mask = ~np.uint64(0)
    return NONE


@kernel
def describe(model: Model, plan: Plan, seats: Seats, route: int) -> None:
    """Note who can reach a route with no loads, and how many the seats and ride limit allow."""
    rules, row = model.rules[0], plan.routes[route]
    for word in range(seats.homes.shape[2]):
        seats.homes[IN_REACH, route, word] = 0
    for position in range(row.calls):
        stop = stop_at(model, plan, route, position)
        for word in range(seats.homes.shape[2]):
            seats.homes[IN_REACH, route, word] |= seats.homes[AT_STOP, stop, word]
    room = float(rules.most_seats if row.calls and not row.over else 0)
    if room and rules.dwell_per_pupil_s > 0:
        room = min(room, (rules.max_ride_s - row.ride_s) / rules.dwell_per_pupil_s)
    seats.routes[route].capacity = int(room)


@inlined
def _pass_along(model: Model, seats: Seats, source: int, route: int) -> None:
    while route != source:
        mark = seats.routes[route]
        _toggle(model, seats, mark.giver, mark.home, -1)
        _toggle(model, seats, route, mark.home, 1)
        route = mark.giver


@inlined
def _relieve(model: Model, plan: Plan, seats: Seats, source: int) -> bool:
    """Take at least one pupil off a route, along a path that overloads no other further."""
    control, marks = plan.control[0], seats.routes
    control.stamp += 1
    marks[source].seen, marks[source].need, marks[source].relief = control.stamp, 1, 0
    marks[0].queued, head, count = source, 0, 1
    while head < count:
        route = marks[head].queued
        head += 1
        first = seats.first_of_size[marks[route].need]
        for other in range(control.slots):
            mark = marks[other]
            if mark.seen == control.stamp or mark.capacity == 0:
                continue
            home = first_mover(seats, route, IN_REACH, other, first)
            if home == NONE:
                continue
            pupils = model.homes[home].pupils
            mark.seen, mark.giver, mark.home = control.stamp, route, home
            mark.need = pupils - max(0, mark.capacity - mark.load)
            mark.relief = marks[route].relief or pupils
            if mark.need <= 0:
                _pass_along(model, seats, source, other)
                return True
            marks[count].queued = other
            count += 1
        if marks[route].relief > marks[route].need:  # a smaller home may come back in exchange
            home = first_mover(seats, route, IN_REACH, source, first)
            if home != NONE and model.homes[home].pupils < marks[route].relief:
                _toggle(model, seats, route, home, -1)
                _toggle(model, seats, source, home, 1)
                _pass_along(model, seats, source, route)
                return True
    return False


@kernel
def balance(model: Model, plan: Plan, seats: Seats) -> bool:
    """End every overload. On failure, the routes seen under the last stamp lack seats together."""
    for route in range(plan.control[0].slots):
        while seats.routes[route].load > seats.routes[route].capacity:
            if not _relieve(model, plan, seats, route):
                return False
    return True


@inlined
def add_route(model: Model, plan: Plan, seats: Seats, route: int) -> None:
    """Take note of a route, with nobody aboard."""
    for position in range(plan.routes[route].calls):
        plan.calls[route, position].load = 0
    refresh(model, plan, route, route)
    describe(model, plan, seats, route)
    seats.routes[route].load = 0
    for word in range(seats.homes.shape[2]):
        seats.homes[ABOARD, route, word] = 0


@kernel
def seat(model: Model, plan: Plan, seats: Seats, stop_of_home: Integers) -> None:
    """Put each home on the route through its stop. From here on the calls have no loads."""
    for route in range(plan.control[0].slots):
        add_route(model, plan, seats, route)
    for home in range(len(model.homes)):
        _toggle(model, seats, plan.spots[stop_of_home[home]].route, home, 1)


@kernel
def choose_stops(model: Model, plan: Plan, seats: Seats, stop_of_home: Integers) -> None:
    """Give each home the nearest stop on its route."""
    for route in range(plan.control[0].slots):
        home = first_mover(seats, route, ABOARD, route, 0)
        while home != NONE:
            for walk in range(model.homes[home].begin, model.homes[home].end):
                stop = model.walk_stops[walk]
                spot = plan.spots[stop]
                inside = spot.route == route and spot.position < plan.routes[route].calls
                if inside and stop_at(model, plan, route, spot.position) == stop:
                    stop_of_home[home] = stop
                    break
            home = first_mover(seats, route, ABOARD, route, home + 1)


@kernel
def board(model: Model, plan: Plan, seats: Seats, stop_of_home: Integers) -> None:
    """Give the calls their loads, and drop those at which nobody boards."""
    choose_stops(model, plan, seats, stop_of_home)
    for home in range(len(model.homes)):
        spot = plan.spots[stop_of_home[home]]
        plan.calls[spot.route, spot.position].load += model.homes[home].pupils
    for route in range(plan.control[0].slots):
        drop_empty_calls(plan, route)
        refresh(model, plan, route, route)


@inlined
def _rehouse(model: Model, plan: Plan, seats: Seats, route: int) -> bool:
    """Move those who can no longer reach this route to others, with room if possible."""
    for word in range(seats.homes.shape[2]):
        bits = seats.homes[ABOARD, route, word] & ~seats.homes[IN_REACH, route, word]
        while bits:
            home, host = 64 * word + _lowest_bit(bits), NONE
            bits &= bits - _ONE
            for other in range(plan.control[0].slots):
                mark = seats.routes[other]
                if mark.capacity and _has(seats, IN_REACH, other, home):
                    host = other
                    if mark.load + model.homes[home].pupils <= mark.capacity:
                        break
            if host == NONE:
                return False
            _toggle(model, seats, route, home, -1)
            _toggle(model, seats, host, home, 1)
    return True


@inlined
def _copy_layer(plan: Plan, seats: Seats, source: int, target: int) -> None:
    for route in range(plan.control[0].slots):
        for word in range(seats.homes.shape[2]):
            seats.homes[target, route, word] = seats.homes[source, route, word]


@kernel
def _keep_if_seated(model: Model, plan: Plan, seats: Seats, a: int, b: int) -> bool:
    """After a change to two routes: seat everyone again, or else undo it."""
    capacity = 0
    for route in (a, b):
        describe(model, plan, seats, route)
    for route in range(plan.control[0].slots):
        capacity += seats.routes[route].capacity
        seats.routes[route].old_load = seats.routes[route].load
    if capacity >= model.rules[0].pupils:
        _copy_layer(plan, seats, ABOARD, _WAS_ABOARD)
        housed = True
        for route in (a, b):
            housed = housed and _rehouse(model, plan, seats, route)
        if housed and balance(model, plan, seats):
            return True
        _copy_layer(plan, seats, _WAS_ABOARD, ABOARD)
        for route in range(plan.control[0].slots):
            seats.routes[route].load = seats.routes[route].old_load
    undo(model, plan, a, b)
    for route in (a, b):
        describe(model, plan, seats, route)
    return False


@inlined
def try_move(model: Model, plan: Plan, seats: Seats, move: Move) -> bool:
    apply(model, plan, move)
    return _keep_if_seated(model, plan, seats, move.a, move.b)


@inlined
def try_substitution(model: Model, plan: Plan, seats: Seats, stop: int, place: int) -> bool:
    """Call at `place` instead of at the stop, or only drop the stop if that is the school."""
    route, position = plan.spots[stop].route, plan.spots[stop].position
    replace(model, plan, route, position, position + 1, place, 0)
    return _keep_if_seated(model, plan, seats, route, route)
