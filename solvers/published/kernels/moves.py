"""The price of each kind of move, and the best move of a kind within one route."""

import math
from typing import NamedTuple

from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import SCHOOL, Model, Plan
from solvers.published.kernels.pricing import (
    Piece,
    Trip,
    close,
    join,
    merit,
    price,
    price_pair,
    saving,
    single,
    splice,
    stretch,
)
from solvers.published.kernels.routes import Move, in_order, no_move

# Moves within a route: two calls change places, a stretch is reversed, a stretch goes elsewhere
# either way round, or one call does.
SWAP, REVERSE, OR_OPT, RELOCATE = range(4)


class Quote(NamedTuple):
    """A move between two routes. It saves -inf if it cannot be made."""

    saving: float
    least_spare: int  # empty seats on the fuller of the two buses
    routes_saved: int
    move: Move


@inlined
def receive(
    model: Model, plan: Plan, route: int, begin: int, end: int, ways: tuple[Piece, Piece]
) -> tuple[Trip, bool]:
    """The route with the better of two ways round a piece, and whether that is the second."""
    trip = splice(model, plan, route, begin, end, ways[0])
    if ways[1].calls and ways[1].first != ways[0].first:
        flipped = splice(model, plan, route, begin, end, ways[1])
        if merit(model, flipped) < merit(model, trip):
            return flipped, True
    return trip, False


@inlined
def _either_side(plan: Plan, route: int, begin: int, end: int) -> tuple[Piece, Piece]:
    """A lone call may change sides. A longer stretch stays as it is."""
    piece = stretch(plan, route, begin, end, False)
    if piece.calls == 1:
        return piece, single(plan.calls[route, begin].mirror, piece.load)
    return piece, piece


@inlined
def quote_exchange(
    model: Model, plan: Plan, a: int, a_span: tuple[int, int], b: int, b_span: tuple[int, int]
) -> Quote:
    """For two routes with no stop in common."""
    (a_begin, a_end), (b_begin, b_end) = a_span, b_span
    from_a, from_b = _either_side(plan, a, a_begin, a_end), _either_side(plan, b, b_begin, b_end)
    old_a, old_b, shifted = plan.routes[a], plan.routes[b], from_a[0].load - from_b[0].load
    if max(old_a.load - shifted, old_b.load + shifted) > model.rules[0].most_seats:
        return Quote(-math.inf, 0, 0, no_move())
    one, b_flip = receive(model, plan, a, a_begin, a_end, from_b)
    two, a_flip = receive(model, plan, b, b_begin, b_end, from_a)
    cost, spare = price_pair(model, plan, a, b, one, two)
    fewer = int(old_a.calls > 0) + int(old_b.calls > 0) - int(one.calls > 0) - int(two.calls > 0)
    move = Move(a, a_begin, a_end, a_flip, b, b_begin, b_end, b_flip)
    return Quote(saving(model, old_a.cost + old_b.cost, cost), spare, fewer, move)


@kernel
def exchange(
    model: Model, plan: Plan, a: int, a_span: tuple[int, int], b: int, b_span: tuple[int, int]
) -> Quote:
    """`quote_exchange` for all but the hottest loops, so that it is compiled only once."""
    return quote_exchange(model, plan, a, a_span, b, b_span)


@inlined
def trip_after(model: Model, plan: Plan, move: Move) -> Trip:
    """For a move within one route."""
    route, move = move.a, in_order(move)
    piece = stretch(plan, route, 0, move.a_begin, False)
    piece = join(model, piece, stretch(plan, route, move.b_begin, move.b_end, move.b_flip))
    piece = join(model, piece, stretch(plan, route, move.a_end, move.b_begin, False))
    piece = join(model, piece, stretch(plan, route, move.a_begin, move.a_end, move.a_flip))
    tail = stretch(plan, route, move.b_end, plan.routes[route].calls, False)
    return close(model, join(model, piece, tail))


@kernel
def best_within(
    model: Model, plan: Plan, route: int, kind: int, take_first: bool
) -> tuple[float, float, Move]:
    """The saving, the route's duration after it, and the move. The saving is 0 if there is none."""
    count, cost = plan.routes[route].calls, plan.routes[route].cost
    most, duration_s, best = 0.0, 0.0, no_move()
    longest = count if kind in (REVERSE, OR_OPT) else 1
    for begin in range(count):
        one_sided = plan.calls[route, begin].mirror == plan.calls[route, begin].place
        for end in range(begin + 1, min(count, begin + longest) + 1):
            flips = 1 if kind == SWAP or (one_sided and end == begin + 1) else 2
            last = end if kind == REVERSE else count - int(kind == SWAP)
            for at in range(end if kind in (SWAP, REVERSE) else 0, last + 1):
                if begin <= at < end:
                    continue
                for flip in range(int(at == end and kind != SWAP), flips):
                    at_end = at + int(kind == SWAP)
                    move = Move(route, begin, end, flip == 1, route, at, at_end, False)
                    trip = trip_after(model, plan, move)
                    gain = saving(model, cost, price(model, plan, route, trip))
                    if gain > most:
                        most, duration_s, best = gain, trip.duration_s, move
                        if take_first:
                            return most, duration_s, best
    return most, duration_s, best


@kernel
def best_replacement(
    model: Model,
    plan: Plan,
    route: int,
    positions: tuple[int, int],
    out: int,
    call: tuple[int, int],
) -> tuple[float, int, int]:
    """Where in a range of positions, and on which side, a call (stop, load) costs least.

    It takes the place of `out` calls there. With the school as its stop, nothing is put in.
    Returns the route's cost, the position and the place.
    """
    stop, load = call
    least, best, best_position, best_place = math.inf, close(model, single(SCHOOL, 0)), 0, stop
    for position in range(*positions):
        place = stop
        while True:
            trip = splice(model, plan, route, position, position + out, single(place, load))
            if merit(model, trip) < least:
                least, best, best_position, best_place = merit(model, trip), trip, position, place
            place = model.places[place].next_side
            if place == stop:
                break
    cost = price(model, plan, route, best) if least < math.inf else least
    return cost, best_position, best_place


@inlined
def best_insertion(
    model: Model, plan: Plan, route: int, stop: int, load: int
) -> tuple[float, int, int]:
    return best_replacement(model, plan, route, (0, plan.routes[route].calls + 1), 0, (stop, load))


@inlined
def substitution(model: Model, plan: Plan, stop: int, other: int) -> tuple[float, int]:
    """The saving if `other` takes the place of a stop in use, and the side to pass it on.

    Dropping a stop at no cost counts as a tiny saving. On streets many stops lie on the way, and
    a detour past two of them shortens only when both have gone.
    """
    route, position = plan.spots[stop].route, plan.spots[stop].position
    cost, _, place = best_replacement(model, plan, route, (position, position + 1), 1, (other, 0))
    gain = saving(model, plan.routes[route].cost, cost)
    return (model.rules[0].tiny if other == SCHOOL and gain == 0 else gain), place
