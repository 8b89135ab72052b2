"""Passing pupils from an overloaded route to one with room, along an augmenting path.

Pupils pass between two routes at a stop that both call at or, where homes are movable, by a home
changing to a stop on the other route.
"""

import numpy as np

from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.homes import link_home, unlink_home, walk_between
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Row, room
from solvers.engine.kernels.routes import change_load
from solvers.engine.kernels.state import NONE, State, new_stamp

_MOST_ROUTES_SEARCHED = 40


@kernel
def find_room(model: Model, state: State, source: int) -> int:
    """The closest route with room that `source` can pass pupils to, or NONE.

    The routes searched are left in the queue, marked with the current stamp.
    """
    control, stamp = state.control[0], new_stamp(state)
    state.route_marks[source].seen = stamp
    state.queue[0], control.queue_count = source, 1
    head = 0
    while head < min(control.queue_count, _MOST_ROUTES_SEARCHED):
        giver = state.routes[state.queue[head]].first
        head += 1
        while giver != NONE:
            visit = state.visits[giver]
            if visit.load > 0:
                found = _reach_routes_at(model, state, giver, visit.stop, stamp)
                if found != NONE:
                    return found
            if visit.load > 0 and model.rules[0].movable:
                stop = model.stops[visit.stop]
                for index in range(stop.first_overlap, stop.end_overlap):
                    found = _reach_routes_at(model, state, giver, model.overlaps[index], stamp)
                    if found != NONE:
                        return found
            giver = visit.next
    return NONE


@inlined
def _reach_routes_at(model: Model, state: State, giver: int, stop: int, stamp: int) -> int:
    """Queue the unseen routes at `stop` that `giver` can pass to; return one that has room."""
    control = state.control[0]
    taker = state.stops[stop].first_visit
    while taker != NONE:
        route_index = state.visits[taker].route
        mark = state.route_marks[route_index]
        if mark.seen != stamp:
            least = _fewest_that_can_move(model, state, state.visits[giver], stop)
            if least == 0:
                break
            mark.seen, mark.giver, mark.taker = stamp, giver, taker
            if room(model, state.routes[route_index]) >= least:
                return route_index
            state.queue[control.queue_count] = route_index
            control.queue_count += 1
        taker = state.visits[taker].next_at_stop
    return NONE


@inlined
def _fewest_that_can_move(model: Model, state: State, giver: Row, stop: int) -> int:
    """The smallest group that can leave a visit for a stop, or 0 if none can."""
    if giver.stop == stop:
        return 1
    fewest, home = 0, state.stops[giver.stop].first_home
    while home != NONE and fewest != 1:
        if model.walk_slot[stop, home] >= 0:
            pupils = model.homes[home].pupils
            if pupils <= giver.load and (fewest == 0 or pupils < fewest):
                fewest = pupils
        home = state.homes[home].next
    return fewest


@kernel
def push_along_path(model: Model, state: State, source: int, sink: int) -> bool:
    """Follow the path that `find_room` marked, from its far end so that nothing overflows.

    Returns whether any pupil left `source`.
    """
    wanted = -room(model, state.routes[source])
    route_index, moved = sink, 0
    while route_index != source:
        mark = state.route_marks[route_index]
        space = max(moved, room(model, state.routes[route_index]))
        moved = transfer(model, state, mark.giver, mark.taker, wanted, space)
        if moved == 0:
            return False
        route_index = state.visits[mark.giver].route
    return True


@kernel
def transfer(
    model: Model, state: State, giver_index: int, taker_index: int, wanted: int, space: int
) -> int:
    """Move about `wanted` pupils between two visits, and at most `space`. Returns how many."""
    giver, taker = state.visits[giver_index], state.visits[taker_index]
    space = min(space, giver.load)
    moved = min(wanted, space) if giver.stop == taker.stop else 0
    home = state.stops[giver.stop].first_home
    while giver.stop != taker.stop and home != NONE and moved < min(wanted, space):
        following = state.homes[home].next
        if model.rules[0].walk_weight > 0:
            home = _least_put_out(model, state, giver.stop, taker.stop, space - moved)
            if home == NONE:
                break
            following = home
        walk, pupils = walk_between(model, home, taker.stop), model.homes[home].pupils
        if walk < np.inf and moved + pupils <= space:
            unlink_home(model, state, home)
            link_home(model, state, home, taker.stop, walk)
            moved += pupils
        home = following
    change_load(state, giver, -moved)
    change_load(state, taker, moved)
    return moved


@inlined
def _least_put_out(model: Model, state: State, stop: int, new_stop: int, space: int) -> int:
    """The home at `stop` whose walk grows least by changing to `new_stop`, or NONE."""
    best, least_growth, home = NONE, np.inf, state.stops[stop].first_home
    while home != NONE:
        growth = walk_between(model, home, new_stop) - state.homes[home].walk
        if growth < least_growth and model.homes[home].pupils <= space:
            best, least_growth = home, growth
        home = state.homes[home].next
    return best
