"""One step of the search: ruin part of the solution and rebuild it."""

import numpy as np

from solvers.engine.chance import below, uniform
from solvers.engine.homes import make_pending
from solvers.engine.insertion import gather_near_routes
from solvers.engine.jit import inlined, kernel
from solvers.engine.kicks import kick
from solvers.engine.model import Model
from solvers.engine.pricing import Prices, refit, total_up, trade_buses, true_prices
from solvers.engine.recreate import (
    open_stops,
    place_pending_homes,
    random_prices,
    route_loose_stops,
)
from solvers.engine.relief import relieve
from solvers.engine.reshape import choose_sides, reconnect
from solvers.engine.routes import measure, remove_visit
from solvers.engine.ruin import (
    close_loose_stops,
    pick_seed,
    remove_lightest_route,
    remove_strings,
)
from solvers.engine.state import NONE, State
from solvers.problem import SCHOOL

_RECONNECT_CHANCE = 0.1
_KICK_CHANCE = 0.1
_KEEP_STOPS_CHANCE = 0.3


@inlined
def step(model: Model, state: State) -> None:
    """Builds a first solution if there is none, and drops a route if there are too many."""
    control, rules, score = state.control[0], model.rules[0], state.score[0]
    control.pending_count = control.loose_count = 0
    prices = bids = true_prices(state)
    seed_stop, seed_place, kicks = np.int64(NONE), np.int64(SCHOOL), 0
    if score.route_count == 0:
        for home in range(len(model.homes)):
            state.pending[home] = home
        control.pending_count = len(model.homes)
    elif score.route_count > control.route_cap:
        seed_place = remove_lightest_route(state)
    else:
        seed = pick_seed(model, state)
        seed_stop, seed_place = (
            np.int64(state.visits[seed].stop),
            np.int64(state.visits[seed].place),
        )
        if (rules.has_choice or rules.shared) and uniform(state.control) < _KICK_CHANCE:
            kicks = 1 + below(state.control, 2)
        _ruin(model, state, seed, kicks > 0)
        bids = random_prices(model, state, prices)
    _settle(model, state, prices)
    gather_near_routes(model, state, seed_place)

    route_loose_stops(model, state, bids)
    if control.pending_count > 0:
        open_stops(model, state, bids)
        place_pending_homes(model, state, prices)
    for _ in range(kicks):
        kick(model, state, seed_stop, bids)
    if rules.has_choice or rules.shared:
        relieve(model, state, prices)
    _tidy(model, state, prices)


@inlined
def _ruin(model: Model, state: State, seed: int, kicking: bool) -> None:
    control, rules = state.control, model.rules[0]
    stop = np.int64(state.visits[seed].stop)
    reconnecting = uniform(control) < _RECONNECT_CHANCE
    if reconnecting:
        reconnect(model, state, seed)
    if (reconnecting or kicking) and below(control, 2) == 0:
        return
    remove_strings(model, state, stop)
    if rules.has_choice and uniform(control) >= _KEEP_STOPS_CHANCE:
        close_loose_stops(model, state, min(1.0, 2 * uniform(control)))
    if rules.movable and rules.walk_weight > 0:
        # Homes that were pushed to a far stop get the chance to come back.
        nearby = model.neighbours[stop, below(control, min(10, model.neighbours.shape[1]))]
        make_pending(model, state, np.int64(nearby))


@kernel
def _settle(model: Model, state: State, prices: Prices) -> None:
    """Measure each changed route and give it the cheapest bus."""
    for index in range(state.score[0].route_slots):
        route = state.routes[index]
        if route.calls > 0 and route.changed:
            measure(model, state, route)
            refit(model, state, route, route.load, prices)


@kernel
def _tidy(model: Model, state: State, prices: Prices) -> None:
    """Drop the visits at which nobody boards, then score the solution."""
    rules, slots = model.rules[0], state.score[0].route_slots
    two_sided = len(model.legs) > len(model.stops) + 2
    for route_index in range(slots):
        route = state.routes[route_index]
        index = np.int64(route.first if route.changed else NONE)
        while index != NONE:
            following = np.int64(state.visits[index].next)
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
        route.changed = 0
    total_up(model, state)
