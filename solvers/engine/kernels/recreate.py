"""Routing the stops that lost their bus, and finding stops for the homes that lost theirs."""

import numpy as np

from solvers.compiled.chance import log_uniform, shuffle, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.homes import attach, board, draw_homes, nearest_open_walk
from solvers.engine.kernels.insertion import cheapest_insertion, insert, no_insertion
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Prices, room
from solvers.engine.kernels.routes import can_add_visit, change_load, is_open
from solvers.engine.kernels.state import NONE, State
from solvers.problem import SCHOOL

_CANDIDATES = 8
_PRIZE_LOW = 0.3
_PRIZE_HIGH = 4.0
_BOLD_CHANCE = 0.25
_BOLDEST = 0.01
_OVERLOOK = 0.1


@kernel
def route_loose_stops(model: Model, state: State, prices: Prices, budget: float) -> bool:
    """Give each open stop a bus for its waiting pupils. Returns False on passing `budget`."""
    count = state.control[0].loose_count
    shuffle(state.control, state.loose, count)
    order = uniform(state.control)
    for slot in range(count):
        if order > 0.4:
            _bring_forward(model, state, slot, order)
        stop = state.loose[slot]
        waiting = state.stops[stop].waiting
        if waiting > 0 and state.stops[stop].first_visit == NONE:
            insertion = no_insertion(np.inf)
            while insertion.route == NONE:
                insertion = cheapest_insertion(model, state, stop, waiting, prices, budget)
                if insertion.route == NONE and budget < np.inf:
                    return False
            budget -= insertion.price
            insert(model, state, insertion, waiting, prices)
        board(model, state, stop)
    return True


@inlined
def _bring_forward(model: Model, state: State, slot: int, order: float) -> None:
    """Swap into `slot` the busiest, the farthest or the closest of the stops from there on."""
    first, first_rank = slot, -np.inf
    for other in range(slot, state.control[0].loose_count):
        stop = state.loose[other]
        rank = model.legs[model.stops[stop].first_place, SCHOOL].seconds
        if order < 0.7:
            rank = float(state.stops[stop].waiting)
        elif order > 0.9:
            rank = -rank
        if rank > first_rank:
            first, first_rank = other, rank
    state.loose[slot], state.loose[first] = state.loose[first], state.loose[slot]


@kernel
def open_stops(model: Model, state: State, prices: Prices) -> None:
    """Open stops until each pending home has one in reach, and more where they pay their way."""
    control, rules = state.control[0], model.rules[0]
    shuffle(state.control, state.pending, control.pending_count)
    for slot in range(control.pending_count):
        home = state.pending[slot]
        if state.homes[home].stop == NONE:
            index = nearest_open_walk(model, state, home)
            state.homes[home].walk = np.inf if index == NONE else model.home_walks[index].distance
    homes_per_visit = len(model.homes) / max(1, state.score[0].visit_count)
    prize = (
        control.visit_value / homes_per_visit * log_uniform(state.control, _PRIZE_LOW, _PRIZE_HIGH)
    )
    for slot in range(control.pending_count):
        home = state.pending[slot]
        if rules.walk_weight > 0 and state.homes[home].walk < np.inf:
            _open_best_stop(model, state, home, prize, prices)
        while state.homes[home].walk == np.inf:
            _open_best_stop(model, state, home, prize, prices)


@kernel
def _open_best_stop(model: Model, state: State, home: int, prize: float, prices: Prices) -> None:
    """Open the best of a sample of the home's stops, if it needs one or that saves anything.

    Each home that a stop would be the first to reach counts `prize` in the stop's favour.
    """
    first, end = model.homes[home].first_walk, model.homes[home].end_walk
    present_walk = state.homes[home].walk
    while end > first and model.home_walks[end - 1].distance >= present_walk:
        end -= 1
    sample_share = min(1 - _OVERLOOK, _CANDIDATES / max(1, end - first))
    best, best_load = no_insertion(np.inf), 0
    best_score = np.inf if present_walk == np.inf else 0.0
    for index in range(first, end):
        stop = model.home_walks[index].stop
        if uniform(state.control) >= sample_share or is_open(state, stop):
            continue
        load, bonus = _appeal(model, state, stop, prize)
        insertion = cheapest_insertion(model, state, stop, load, prices, best_score + bonus)
        if insertion.route != NONE:
            best, best_load, best_score = insertion, load, insertion.price - bonus
    if best.route != NONE and (present_walk == np.inf or can_add_visit(state)):
        insert(model, state, best, best_load, prices)
        space = max(best_load, room(model, state.routes[best.route]))
        draw_homes(model, state, best.stop, space)


@inlined
def _appeal(model: Model, state: State, stop: int, prize: float) -> tuple[int, float]:
    """The pupils that a stop would have to take, and what opening it would be worth."""
    rules = model.rules[0]
    load, bonus = 0, 0.0
    for index in range(model.stops[stop].first_walk, model.stops[stop].end_walk):
        walk = model.stop_walks[index]
        home, pupils = state.homes[walk.home], model.homes[walk.home].pupils
        if home.walk == np.inf:
            load += pupils
            bonus += prize - rules.walk_weight * pupils * walk.distance
        elif walk.distance < home.walk:
            bonus += rules.walk_weight * pupils * (home.walk - walk.distance)
            if rules.nearest and home.stop == NONE:
                load += pupils
    return min(load, rules.most_seats), bonus


@kernel
def place_pending_homes(model: Model, state: State, prices: Prices) -> None:
    """Send each home that is still pending to an open stop."""
    for slot in range(state.control[0].pending_count):
        home = state.pending[slot]
        if state.homes[home].stop != NONE:
            continue
        if model.rules[0].movable:
            _place_on_best_visit(model, state, home, prices)
        else:
            walk = model.home_walks[nearest_open_walk(model, state, home)]
            attach(model, state, home, walk.stop, walk.distance)
            board(model, state, walk.stop)


@inlined
def _place_on_best_visit(model: Model, state: State, home: int, prices: Prices) -> None:
    rules, pupils = model.rules[0], model.homes[home].pupils
    indifferent = rules.walk_weight == 0 and rules.ride_weight == 0
    best_walk, best_visit, best_price = NONE, NONE, np.inf
    for walk_index in range(model.homes[home].first_walk, model.homes[home].end_walk):
        walk = model.home_walks[walk_index]
        index = state.stops[walk.stop].first_visit
        while index != NONE:
            visit = state.visits[index]
            space = room(model, state.routes[visit.route])
            price = pupils * (rules.walk_weight * walk.distance + rules.ride_weight * visit.ride_s)
            # Excess that is gathered on a few routes can be moved in bulk.
            price += (
                prices.over_seats * max(0, pupils - max(0, space)) * (0.99 if space < 0 else 1.0)
            )
            if price < best_price:
                best_walk, best_visit, best_price = walk_index, index, price
            index = visit.next_at_stop
        if indifferent and best_price == 0:
            break
    walk = model.home_walks[best_walk]
    attach(model, state, home, walk.stop, walk.distance)
    state.stops[walk.stop].waiting -= pupils
    change_load(state, state.visits[best_visit], pupils)


@inlined
def random_prices(model: Model, state: State, prices: Prices) -> Prices:
    """The prices by which one step rebuilds: varied, so that steps differ in what they risk."""
    rules, control = model.rules[0], state.control
    over_seats, second, length = prices.over_seats, 0.0, 0.0
    if uniform(control) < _BOLD_CHANCE:
        # An overload can often be passed on to another route for less than its penalty.
        over_seats *= log_uniform(control, _BOLDEST, 1.0)
    if rules.unpriced_driving:
        # Otherwise the first insertions would use up all that the limits allow.
        share = uniform(control)
        second = share * prices.over_ride_s * rules.limits_ride
        length = share * prices.over_length * rules.limits_length
    return Prices(over_seats, prices.over_ride_s, prices.over_length, second, length)
