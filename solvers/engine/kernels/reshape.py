"""Changes to the shape of routes that removing and inserting visits rarely finds."""

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Row
from solvers.engine.kernels.routes import calls_at, join
from solvers.engine.kernels.state import NONE, State
from solvers.problem import SCHOOL

_PARTNER_CHANCE = 0.25


@kernel
def reconnect(model: Model, state: State, seed: int) -> None:
    """Drive from a visit straight to one close by, reversing a stretch or swapping route ends."""
    visit = state.visits[seed]
    route = state.routes[visit.route]
    for rank in range(1, model.neighbours.shape[1]):
        partner = state.stops[model.neighbours[visit.stop, rank]].first_visit
        if partner == NONE or partner == visit.next or uniform(state.control) >= _PARTNER_CHANCE:
            continue
        if state.visits[partner].route != visit.route:
            _swap_ends(state, seed, partner)
            return
        early, late = (seed, partner) if _precedes(state, seed, partner) else (partner, seed)
        if below(state.control, 2) == 0:
            _reverse(state, route, state.visits[early].next, late)
        else:
            _reverse(state, route, early, state.visits[late].previous)
        return
    _reverse(state, route, route.first, route.last)


@inlined
def _precedes(state: State, index: int, other: int) -> bool:
    while index != NONE and index != other:
        index = state.visits[index].next
    return index == other


@kernel
def _reverse(state: State, route: Row, first: int, last: int) -> None:
    before, after = state.visits[first].previous, state.visits[last].next
    index = first
    while index != after:
        visit = state.visits[index]
        index = visit.next
        visit.next, visit.previous = visit.previous, visit.next
    join(state, route, before, last)
    join(state, route, first, after)
    route.changed = 1


@inlined
def _swap_ends(state: State, last_kept: int, first_taken: int) -> None:
    one, two = state.visits[last_kept].route, state.visits[first_taken].route
    first_given, other_kept = state.visits[last_kept].next, state.visits[first_taken].previous
    if first_given == NONE and other_kept == NONE:
        return
    if _would_repeat(state, first_given, two) or _would_repeat(state, first_taken, one):
        return
    _adopt(state, one, last_kept, first_taken)
    _adopt(state, two, other_kept, first_given)


@inlined
def _would_repeat(state: State, index: int, route_index: int) -> bool:
    while index != NONE and not calls_at(state, route_index, state.visits[index].stop):
        index = state.visits[index].next
    return index != NONE


@kernel
def _adopt(state: State, route_index: int, last_kept: int, first_taken: int) -> None:
    route = state.routes[route_index]
    join(state, route, last_kept, first_taken)
    route.calls, route.load, route.changed = 0, 0, 1
    index = route.first
    while index != NONE:
        visit = state.visits[index]
        visit.route, route.last = route_index, index
        route.calls += 1
        route.load += visit.load
        index = visit.next


@kernel
def choose_sides(model: Model, state: State, route: Row) -> None:
    """Pass each stop in whichever direction is both quicker and no longer."""
    origin, index = model.rules[0].start, route.first
    while index != NONE:
        visit = state.visits[index]
        index = visit.next
        onward = SCHOOL if index == NONE else state.visits[index].place
        for place in range(model.stops[visit.stop].first_place, model.stops[visit.stop].end_place):
            inward, outward = model.legs[origin, place], model.legs[place, onward]
            now_in, now_out = model.legs[origin, visit.place], model.legs[visit.place, onward]
            if (
                outward.seconds + inward.seconds < now_out.seconds + now_in.seconds
                and outward.length + inward.length <= now_out.length + now_in.length
            ):
                visit.place = place
        origin = visit.place
