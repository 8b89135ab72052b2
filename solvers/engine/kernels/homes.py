"""Giving homes a stop, and their pupils a bus."""

import numpy as np

from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import room
from solvers.engine.kernels.routes import change_load, is_open
from solvers.engine.kernels.state import NONE, State


@inlined
def link_home(model: Model, state: State, index: int, stop_index: int, walk: float) -> None:
    """Record a home at a stop. The caller sees to its pupils."""
    home, stop = state.homes[index], state.stops[stop_index]
    home.stop, home.walk, home.previous, home.next = stop_index, walk, NONE, stop.first_home
    if stop.first_home != NONE:
        state.homes[stop.first_home].previous = index
    stop.first_home = index
    state.score[0].walk += walk * model.homes[index].pupils


@inlined
def unlink_home(model: Model, state: State, index: int) -> None:
    home = state.homes[index]
    if home.previous == NONE:
        state.stops[home.stop].first_home = home.next
    else:
        state.homes[home.previous].next = home.next
    if home.next != NONE:
        state.homes[home.next].previous = home.previous
    state.score[0].walk -= home.walk * model.homes[index].pupils
    home.stop = NONE


@inlined
def attach(model: Model, state: State, home: int, stop: int, walk: float) -> None:
    """The home's pupils wait at the stop."""
    link_home(model, state, home, stop, walk)
    state.stops[stop].waiting += model.homes[home].pupils


@inlined
def detach(model: Model, state: State, home: int) -> None:
    """Take a home from its stop, and as many pupils off the buses there, fullest bus first."""
    stop = state.stops[state.homes[home].stop]
    unlink_home(model, state, home)
    stop.waiting -= model.homes[home].pupils
    while stop.waiting < 0:
        fullest, least_room, index = NONE, np.inf, stop.first_visit
        while index != NONE:
            visit = state.visits[index]
            if visit.load > 0 and room(model, state.routes[visit.route]) < least_room:
                fullest, least_room = index, room(model, state.routes[visit.route])
            index = visit.next_at_stop
        leaving = min(-stop.waiting, state.visits[fullest].load)
        change_load(state, state.visits[fullest], -leaving)
        stop.waiting += leaving


@kernel
def make_pending(model: Model, state: State, stop: int) -> None:
    """Detach all of a stop's homes."""
    control = state.control[0]
    while state.stops[stop].first_home != NONE:
        home = state.stops[stop].first_home
        detach(model, state, home)
        state.pending[control.pending_count] = home
        control.pending_count += 1


@inlined
def board(model: Model, state: State, stop_index: int) -> None:
    """Put the pupils waiting at a stop on its buses; the last takes those who do not fit."""
    stop = state.stops[stop_index]
    index = stop.first_visit
    while stop.waiting > 0 and index != NONE:
        visit = state.visits[index]
        index = visit.next_at_stop
        boarding = stop.waiting
        if index != NONE:
            boarding = min(boarding, max(0, room(model, state.routes[visit.route])))
        change_load(state, visit, boarding)
        stop.waiting -= boarding


@inlined
def nearest_open_walk(model: Model, state: State, home: int) -> int:
    """The index in `home_walks` of the home's shortest walk to an open stop, or NONE."""
    for index in range(model.homes[home].first_walk, model.homes[home].end_walk):
        if is_open(state, model.home_walks[index].stop):
            return index
    return NONE


@inlined
def walk_between(model: Model, home: int, stop: int) -> float:
    """Inf if out of reach. Only for problems whose homes are movable."""
    slot = model.walk_slot[stop, home]
    return np.inf if slot < 0 else model.home_walks[model.homes[home].first_walk + slot].distance


@kernel
def draw_homes(model: Model, state: State, stop: int, space: int) -> None:
    """Bring to a newly opened stop the homes for which it is now the nearest.

    Under the `nearest` rule that is all of them. Otherwise it is, while there is space, those with
    no other open stop and, if walking has a price, those whose walk it shortens.
    """
    rules = model.rules[0]
    for index in range(model.stops[stop].first_walk, model.stops[stop].end_walk):
        walk = model.stop_walks[index]
        home, pupils = state.homes[walk.home], model.homes[walk.home].pupils
        if walk.distance >= home.walk:
            continue
        wanted = home.walk == np.inf or rules.walk_weight > 0
        if not rules.movable or (wanted and pupils <= space):
            if home.stop != NONE:
                detach(model, state, walk.home)
            attach(model, state, walk.home, stop, walk.distance)
            space -= pupils
        elif home.stop == NONE:
            home.walk = walk.distance
    board(model, state, stop)
