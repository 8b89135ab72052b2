"""One step of the search: ruin part of the solution and rebuild it."""

import numpy as np

from solvers.compiled.chance import below, log_uniform, uniform
from solvers.compiled.jit import inlined, kernel, spliced
from solvers.engine.kernels.homes import make_pending
from solvers.engine.kernels.insertion import gather_near_routes
from solvers.engine.kernels.kicks import kick
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import (
    Prices,
    penalised_cost,
    refit,
    total_up,
    trade_buses,
    true_prices,
)
from solvers.engine.kernels.recreate import (
    open_stops,
    place_pending_homes,
    random_prices,
    route_loose_stops,
)
from solvers.engine.kernels.relief import relieve
from solvers.engine.kernels.reshape import choose_sides, reconnect
from solvers.engine.kernels.routes import measure, remove_visit
from solvers.engine.kernels.ruin import (
    close_loose_stops,
    pick_seed,
    remove_lightest_route,
    remove_strings,
)
from solvers.engine.kernels.state import NONE, State
from solvers.problem import SCHOOL

_RECONNECT_CHANCE = 0.1
_KICK_CHANCE = 0.1
_USUAL_BLINK = 0.01
_WILD_BLINK = 0.6
_WILD_CHANCE = 0.04
_LEAST_REMOVED = 2.5
_MOST_REMOVED = 7.0
_FIXED_STOPS_FACTOR = 1.5  # stops that need not be chosen again are quick to put back
_SECOND_SEED_CHANCE = 0.15
_KEEP_STOPS_CHANCE = 0.3


@spliced
def step(model: Model, state: State, threshold: float) -> bool:
    """Builds a first solution if there is none, and drops routes if there are too many.

    Returns False, leaving the solution half made, once its cost is sure to pass `threshold`.
    """
    control, rules, score = state.control[0], model.rules[0], state.score[0]
    control.pending_count = control.loose_count = 0
    control.blink = 0.0
    prices = bids = true_prices(state)
    seed_stop, seed_place, kicks = NONE, SCHOOL, 0
    if score.route_count == 0:
        for home in range(len(model.homes)):
            state.pending[home] = home
        control.pending_count = len(model.homes)
    elif score.route_count > control.route_cap:
        while score.route_count > control.route_cap:
            seed_place = remove_lightest_route(state)
    else:
        seed = pick_seed(model, state)
        seed_stop, seed_place = state.visits[seed].stop, state.visits[seed].place
        if (rules.has_choice or rules.shared) and uniform(state.control) < _KICK_CHANCE:
            kicks = 1 + below(state.control, 2)
        _ruin(model, state, seed, kicks > 0)
        control.blink = _WILD_BLINK if uniform(state.control) < _WILD_CHANCE else _USUAL_BLINK
        bids = random_prices(model, state, prices)
    _settle(model, state, prices)
    gather_near_routes(model, state, seed_place)

    if not route_loose_stops(model, state, bids, _routing_budget(model, state, prices, threshold)):
        return False
    if control.pending_count > 0:
        open_stops(model, state, bids)
        place_pending_homes(model, state, prices)
    for _ in range(kicks):
        kick(model, state, seed_stop, bids)
    route_count = score.route_count
    tidy(model, state, prices)
    if score.over_seats + score.over_ride_s > 0 and (rules.has_choice or rules.shared):
        if score.cost > threshold:
            return False
        if score.route_count != route_count:
            gather_near_routes(model, state, seed_place)
        relieve(model, state, prices, threshold - score.cost)
        tidy(model, state, prices)
    return True


@inlined
def _routing_budget(model: Model, state: State, prices: Prices, threshold: float) -> float:
    """What insertions may add, where nothing later in the step could take their price back."""
    rules, wild = model.rules[0], state.control[0].blink > _USUAL_BLINK
    if rules.has_choice or rules.shared or rules.unpriced_driving or wild:
        return np.inf
    total_up(model, state)
    return threshold - penalised_cost(state.score[0], prices)


@inlined
def _ruin(model: Model, state: State, seed: int, kicking: bool) -> None:
    control, rules = state.control, model.rules[0]
    stop = state.visits[seed].stop
    reconnecting = uniform(control) < _RECONNECT_CHANCE
    if reconnecting:
        reconnect(model, state, seed)
    if (reconnecting or kicking) and below(control, 2) == 0:
        return
    other_stop = state.visits[pick_seed(model, state)].stop
    size = log_uniform(control, _LEAST_REMOVED, _MOST_REMOVED)
    if not rules.has_choice:
        size *= _FIXED_STOPS_FACTOR
    remove_strings(model, state, stop, size)
    if uniform(control) < _SECOND_SEED_CHANCE and state.score[0].route_count > 0:
        remove_strings(model, state, other_stop, size / 2)
    if rules.has_choice and uniform(control) >= _KEEP_STOPS_CHANCE:
        close_loose_stops(model, state, min(1.0, 2 * uniform(control)))
    if rules.movable and rules.walk_weight > 0:
        # Homes that were pushed to a far stop get the chance to come back.
        nearby = model.neighbours[stop, below(control, min(10, model.neighbours.shape[1]))]
        make_pending(model, state, nearby)


@kernel
def _settle(model: Model, state: State, prices: Prices) -> None:
    """Measure each changed route and give it the cheapest bus."""
    for index in range(state.score[0].route_slots):
        route = state.routes[index]
        if route.calls > 0 and route.changed:
            measure(model, state, route)
            refit(model, state, route, route.load, prices)


@kernel
def tidy(model: Model, state: State, prices: Prices) -> None:
    """Drop the visits at which nobody boards, then score the solution."""
    rules, slots = model.rules[0], state.score[0].route_slots
    two_sided = len(model.legs) > len(model.stops) + 2
    for route_index in range(slots):
        route = state.routes[route_index]
        index = route.first if route.changed else NONE
        while index != NONE:
            following = state.visits[index].next
            if state.visits[index].load == 0:
                remove_visit(state, index)
            index = following
        if two_sided and route.changed and state.control[0].steps % 8 != 0:
            choose_sides(model, state, route)
    _settle(model, state, prices)
    for route_index in range(slots):
        route = state.routes[route_index]
        if rules.scarce_buses and route.calls > 0:
            if route.changed:
                trade_buses(model, state, route, prices)
            refit(model, state, route, route.load, prices)
    total_up(model, state)
