"""The one way into this solver's compiled code."""

import math
from collections.abc import Callable

from solvers.published.kernels.allocation import board, seat
from solvers.published.kernels.model import Model
from solvers.published.kernels.pricing import saving
from solvers.published.kernels.routes import feasible_cost
from solvers.published.loading import entry_for
from solvers.published.pals.kernels.activation import allocate, draw_stops
from solvers.published.pals.kernels.construction import construct, travel
from solvers.published.pals.kernels.improvement import improve
from solvers.published.pals.kernels.state import KEPT, State, empty_state


def _define(fingerprint: int) -> Callable[..., tuple[float, int]]:
    def iterate(model: Model, state: State, at_random: bool) -> tuple[float, int]:
        """Unless `at_random`, it starts from the active stops and the allocation in row FULL."""
        plan, seats, lists = state.plan, state.seats, state.lists
        if at_random:
            draw_stops(model, plan, lists)
        allocate(model, plan, seats, lists)
        construct(model, plan, seats, lists)
        for last in (False, True):
            seat(model, plan, seats, lists.homes[KEPT])
            improve(model, plan, seats, lists)
            board(model, plan, seats, lists.homes[KEPT])
            cost = feasible_cost(plan)
            if last or cost == math.inf:
                break
            travel(model, plan, lists)
            if saving(model, cost, feasible_cost(plan)) <= 0:
                break
        return cost, fingerprint

    return iterate


load = entry_for("pals", __file__, _define, lambda model: (empty_state(model, 1), True))
