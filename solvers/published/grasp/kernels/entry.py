"""The one way into this solver's compiled code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.compiled.records import Records
from solvers.published.grasp.kernels.descent import descend
from solvers.published.kernels.allocation import Seats, board, empty_seats, seat, try_move
from solvers.published.kernels.model import NONE, Integers, Model, Plan, empty_plan
from solvers.published.kernels.queue import empty_queue
from solvers.published.kernels.routes import clear, feasible_cost
from solvers.published.kernels.savings import list_savings, next_merger, open_route
from solvers.published.loading import entry_for


class State(NamedTuple):
    plan: Plan
    seats: Seats
    queue: Records
    stop_of_home: Integers


def empty_state(model: Model, seed: int) -> State:
    plan = empty_plan(model, len(model.stops), len(model.stops), seed)
    return State(plan, empty_seats(model), empty_queue(model), np.zeros(len(model.homes), np.int64))


def _define(fingerprint: int) -> Callable[..., tuple[float, int]]:
    def iterate(model: Model, state: State, first_stops: Integers) -> tuple[float, int]:
        """`first_stops` must leave no stop with more pupils than a route of its own can take."""
        plan, seats, queue = state.plan, state.seats, state.queue
        clear(model, plan)
        for stop in model.stops:
            if model.places[stop].room:
                open_route(model, plan, stop, 0)
        seat(model, plan, seats, first_stops)
        list_savings(model, plan, queue, 1.0, True)
        while True:
            move = next_merger(model, plan, queue)
            if move.a == NONE:
                break
            try_move(model, plan, seats, move)
        descend(model, plan, seats, queue)
        board(model, plan, seats, state.stop_of_home)
        return feasible_cost(plan), fingerprint

    return iterate


load = entry_for(
    "grasp-vnd", __file__, _define, lambda model: (empty_state(model, 1), np.zeros(1, np.int64))
)
