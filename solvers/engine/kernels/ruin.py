"""Taking strings of visits out of neighbouring routes, after Christiaens and Vanden Berghe."""

import numpy as np

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.homes import make_pending
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Row, room
from solvers.engine.kernels.routes import remove_visit
from solvers.engine.kernels.state import NONE, State, new_stamp

_LONGEST_STRING = 10.0
_GAP_CHANCE = 0.3
_FOCUS_CHANCE = 0.2
_DISTRICT_STOPS = 100
_STAY_CHANCE = 0.97


@kernel
def pick_seed(model: Model, state: State) -> int:
    """A random visit; now and then, one on a route that is over a limit."""
    control, score = state.control, state.score[0]
    if score.over_seats + score.over_ride_s > 0 and uniform(control) < _FOCUS_CHANCE:
        offset = below(control, score.route_slots)
        for step in range(score.route_slots):
            route = state.routes[(offset + step) % score.route_slots]
            if route.calls > 0 and room(model, route) < 0:
                return step_along(state, route.first, below(control, route.calls))
    # Staying in one district for a while keeps its part of the matrix in the processor's cache.
    if (
        min(score.visit_count, len(model.stops)) > _DISTRICT_STOPS
        and uniform(control) < _STAY_CHANCE
    ):
        for _ in range(_DISTRICT_STOPS):
            stop = model.neighbours[control[0].seed_stop, below(control, _DISTRICT_STOPS)]
            if state.stops[stop].first_visit != NONE:
                return state.stops[stop].first_visit
    while True:
        index = below(control, score.visit_slots)
        if state.visits[index].route != NONE:
            control[0].seed_stop = state.visits[index].stop
            return index


@inlined
def step_along(state: State, index: int, steps: int) -> int:
    for _ in range(steps):
        index = state.visits[index].next
    return index


@kernel
def remove_strings(model: Model, state: State, seed_stop: int, mean_removed: float) -> None:
    control, score = state.control, state.score[0]
    longest = min(_LONGEST_STRING, max(2.0, score.visit_count / score.route_count))
    strings = int(1 + uniform(control) * max(0.0, 4 * mean_removed / (1 + longest) - 1))
    if score.route_count == 1:
        longest, strings = min(_LONGEST_STRING, float(score.visit_count)), min(strings, 3)
    stamp = new_stamp(state)
    for rank in range(model.neighbours.shape[1]):
        index = state.stops[model.neighbours[seed_stop, rank]].first_visit
        while index != NONE and strings > 0:
            visit = state.visits[index]
            following, mark = visit.next_at_stop, state.route_marks[visit.route]
            # A lone route may be cut in several places, or it could never change shape.
            if mark.seen != stamp or score.route_count == 1:
                mark.seen = stamp
                strings -= 1
                route = state.routes[visit.route]
                size = 1 + int(uniform(control) * min(route.calls, longest))
                _remove_string(state, route, index, size)
            index = following
        if strings == 0:
            break


@inlined
def _remove_string(state: State, route: Row, through: int, size: int) -> None:
    """Remove `size` visits in a row around `through`, sometimes sparing a run in their midst."""
    control = state.control
    spared = 0
    if 1 < size < route.calls and uniform(control) < _GAP_CHANCE:
        spared = 1 + below(control, route.calls - size)
    position, index = 0, route.first
    while index != through:
        position, index = position + 1, state.visits[index].next
    span = size + spared
    earliest = max(0, position - span + 1)
    start = earliest + below(control, min(position, route.calls - span) - earliest + 1)
    gap_at = 1 + below(control, size - 1)
    index = step_along(state, route.first, start)
    for removed in range(size):
        if removed == gap_at:
            index = step_along(state, index, spared)
        following = state.visits[index].next
        loosen(state, index)
        index = following


@inlined
def loosen(state: State, index: int) -> None:
    control = state.control[0]
    state.loose[control.loose_count] = state.visits[index].stop
    control.loose_count += 1
    remove_visit(state, index)


@kernel
def remove_lightest_route(state: State) -> int:
    """Returns a place that it called at."""
    lightest, least_load = 0, np.inf
    for index in range(state.score[0].route_slots):
        route = state.routes[index]
        if route.calls > 0 and route.load <= least_load:
            lightest, least_load = index, route.load
    route = state.routes[lightest]
    place = state.visits[route.first].place
    while route.calls > 0:
        loosen(state, route.first)
    return place


@kernel
def close_loose_stops(model: Model, state: State, chance: float) -> None:
    """Close each stop that lost a visit with this chance, so that its homes choose again."""
    for slot in range(state.control[0].loose_count):
        stop = state.loose[slot]
        if uniform(state.control) < chance:
            while state.stops[stop].first_visit != NONE:
                remove_visit(state, state.stops[stop].first_visit)
            make_pending(model, state, stop)
