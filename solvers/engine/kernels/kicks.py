"""Random changes of stops and loads, which reach the solutions that greedy rebuilding would not."""

import numpy as np

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.flow import transfer
from solvers.engine.kernels.homes import attach, board, detach, draw_homes
from solvers.engine.kernels.insertion import cheapest_insertion, insert
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Prices
from solvers.engine.kernels.routes import can_add_visit, is_open
from solvers.engine.kernels.state import NONE, State

_REUSE_CHANCE = 0.6


@kernel
def kick(model: Model, state: State, seed_stop: int, prices: Prices) -> None:
    """Pick a home near the seed and one of its stops, and move some pupils to a visit there."""
    control, rules = state.control, model.rules[0]
    seed = model.stops[seed_stop]
    home = model.stop_walks[_any_of(state, seed.first_walk, seed.end_walk)].home
    walk = model.home_walks[
        _any_of(state, model.homes[home].first_walk, model.homes[home].end_walk)
    ]
    stop, load = walk.stop, model.homes[home].pupils
    was_open = is_open(state, stop)
    taker = state.stops[stop].first_visit
    if not was_open or (rules.shared and uniform(control) >= _REUSE_CHANCE):
        insertion = cheapest_insertion(model, state, stop, load, prices, np.inf)
        if insertion.route == NONE or not can_add_visit(state):
            return
        taker = insert(model, state, insertion, load, prices)

    if rules.nearest and not was_open:
        draw_homes(model, state, stop, load)
    elif rules.movable and state.homes[home].stop != stop:
        detach(model, state, home)
        attach(model, state, home, stop, walk.distance)
        board(model, state, stop)
    elif state.visits[taker].next_at_stop != NONE:
        giver = state.visits[taker].next_at_stop
        while state.visits[giver].next_at_stop != NONE and below(control, 2) == 0:
            giver = state.visits[giver].next_at_stop
        if state.visits[taker].load > 0 and below(control, 2) == 0:
            giver, taker = taker, giver
        pupils = 1 + below(control, state.visits[giver].load)
        transfer(model, state, giver, taker, pupils, pupils)


@inlined
def _any_of(state: State, first: int, end: int) -> int:
    return first + below(state.control, end - first)
