"""Relieving overloaded routes: by passing pupils on, and where that fails, by one more visit."""

import numpy as np

from solvers.compiled.chance import uniform
from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.flow import find_room, push_along_path
from solvers.engine.kernels.homes import draw_homes
from solvers.engine.kernels.insertion import Insertion, insert, no_insertion, scan_route
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Prices, Row, refit, ride_seconds, room, time_room
from solvers.engine.kernels.routes import calls_at, can_add_visit, is_open
from solvers.engine.kernels.state import NONE, State
from solvers.problem import SCHOOL

_OVERLOOK = 0.1
_MOST_STOPS_TRIED = 80
_CLOSEST_ALTERNATIVES = 6
_NEW_STOP_CHANCE = 0.1


@kernel
def relieve(model: Model, state: State, prices: Prices, budget: float) -> None:
    """Relieve the overloaded routes that have changed or are near, for at most `budget`."""
    control = state.control[0]
    for slot in range(control.near_count):
        route = state.routes[state.near[slot]]
        if route.calls > 0 and room(model, route) < 0:
            route.changed = 1
    hopeless = NONE
    for index in range(state.score[0].route_slots):
        route = state.routes[index]
        if route.calls == 0 or not route.changed or state.route_marks[index].seen == hopeless:
            continue
        room_at_last_visit = -np.inf
        while route.load > 0 and room(model, route) < 0:
            sink = find_room(model, state, index)
            if sink != NONE and push_along_path(model, state, index, sink):
                continue
            refit(model, state, route, route.load, prices)
            if room(model, route) >= 0 or room(model, route) <= room_at_last_visit:
                break
            room_at_last_visit = room(model, route)
            spent = (
                np.inf if sink != NONE else _add_relief_visit(model, state, route, prices, budget)
            )
            if spent == np.inf:
                hopeless = control.stamp
                break
            budget -= spent


@kernel
def _add_relief_visit(
    model: Model, state: State, source: Row, prices: Prices, budget: float
) -> float:
    """Have a route with room call where it can take pupils from the full ones in the queue.

    Returns what that adds to the cost, or inf if no such visit is worth it.
    """
    control, rules = state.control[0], model.rules[0]
    excess = 0
    for slot in range(control.queue_count):
        excess += max(0, -room(model, state.routes[state.queue[slot]]))
    # From here on, `price` is per pupil relieved.
    worth = prices.over_ride_s * rules.dwell_per_pupil_s
    if source.load > model.buses[source.bus].seats:
        worth = prices.over_seats
    best = no_insertion(worth)
    best_load, tried = 0, 0
    new_stops = rules.has_choice and (
        rules.movable or not rules.shared or uniform(state.control) < _NEW_STOP_CHANCE
    )
    for slot in range(control.queue_count):
        index = state.routes[state.queue[slot]].first
        while index != NONE and tried < _MOST_STOPS_TRIED:
            visit = state.visits[index]
            index = visit.next
            first = model.stops[visit.stop].first_overlap
            end = model.stops[visit.stop].end_overlap if new_stops else first
            if rules.nearest:
                end = min(end, first + _CLOSEST_ALTERNATIVES)
            for overlap in range(first - 1, end):
                stop = visit.stop if overlap < first else model.overlaps[overlap]
                if state.stop_seen[stop] == control.stamp:
                    continue
                if is_open(state, stop) and not (
                    rules.shared and (rules.movable or overlap < first)
                ):
                    continue
                state.stop_seen[stop] = control.stamp
                if uniform(state.control) >= _OVERLOOK:
                    tried += 1
                    best, best_load = _try_stop(
                        model, state, stop, excess, prices, budget, best, best_load
                    )
    if best.route == NONE or not can_add_visit(state):
        return np.inf
    was_open = is_open(state, best.stop)
    insert(model, state, best, best_load, prices)
    if not was_open and (rules.nearest or rules.walk_weight > 0):
        draw_homes(model, state, best.stop, best_load)
    return best.price * best_load


@inlined
def _try_stop(
    model: Model,
    state: State,
    stop: int,
    excess: int,
    prices: Prices,
    budget: float,
    best: Insertion,
    best_load: int,
) -> tuple[Insertion, int]:
    stamp = state.control[0].stamp
    available = NONE
    for slot in range(state.control[0].near_count):
        route_index = state.near[slot]
        route = state.routes[route_index]
        if route.calls > 0 and state.route_marks[route_index].seen == stamp:
            continue
        space = _most_room(model, state, route, stop)
        load = min(excess, space, excess if available == NONE else available)
        if load <= 0 or calls_at(state, route_index, stop):
            continue
        found = scan_route(
            model,
            state,
            route_index,
            stop,
            load,
            prices,
            no_insertion(min(budget, best.price * load)),
        )
        if found.route == NONE:
            continue
        # Counting is slow, so it waits until a stop looks worth it.
        if available == NONE:
            available = _pupils_available(model, state, stop, excess)
        relieved = min(load, available)
        if relieved == 0:
            break
        price = found.price / relieved
        if price < best.price:
            best = Insertion(price, found.stop, found.place, found.route, found.before)
            best_load = relieved
    return best, best_load


@inlined
def _most_room(model: Model, state: State, route: Row, stop: int) -> int:
    """An estimate of a route's room with one more call and the largest bus that it could have."""
    rules = model.rules[0]
    bus = len(model.buses) - 1
    while bus != route.bus and state.buses_in_use[bus] >= model.buses[bus].supply:
        bus -= 1
    ride_s = ride_seconds(rules, route) + rules.dwell_s
    if route.calls == 0:
        drive_s = np.inf
        for place in range(model.stops[stop].first_place, model.stops[stop].end_place):
            drive_s = min(drive_s, model.legs[place, SCHOOL].seconds)
        ride_s += drive_s
    return min(model.buses[bus].seats - route.load, time_room(rules, ride_s))


@inlined
def _pupils_available(model: Model, state: State, stop: int, enough: int) -> int:
    """How many pupils on the full routes could board at `stop`, counted up to `enough`."""
    stamp, movable = state.control[0].stamp, model.rules[0].movable
    pupils, index = 0, state.stops[stop].first_visit
    while index != NONE:
        visit = state.visits[index]
        pupils += visit.load * (state.route_marks[visit.route].seen == stamp)
        index = visit.next_at_stop
    for walk_index in range(model.stops[stop].first_walk, model.stops[stop].end_walk):
        if pupils >= enough:
            break
        walk = model.stop_walks[walk_index]
        home = state.homes[walk.home]
        if home.stop != stop and (movable or walk.distance < home.walk):
            route_index = state.visits[state.stops[home.stop].first_visit].route
            pupils += model.homes[walk.home].pupils * (state.route_marks[route_index].seen == stamp)
    return pupils
