"""The one way into this solver's compiled code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.compiled.records import Records
from solvers.published.ils.kernels.building import construct, count_aboard, repair
from solvers.published.ils.kernels.cover import cover, thin_out
from solvers.published.ils.kernels.descent import Notes, descend
from solvers.published.ils.kernels.operators import OPERATOR_COUNT
from solvers.published.kernels.model import Integers, Model, Plan, empty_plan, table
from solvers.published.kernels.routes import feasible_cost
from solvers.published.loading import entry_for


class State(NamedTuple):
    plan: Plan
    stops: Records
    stop_of_home: Integers
    notes: Notes


def empty_state(model: Model, slots: int, seed: int) -> State:
    # Until twins are merged, a route may hold a stop twice.
    most_calls = 2 * min(len(model.stops), int(model.rules["most_seats"][0]))
    stops = table(
        len(model.places),
        waiting=np.int64,
        gain=np.int64,
        open=np.bool_,
        barred=np.bool_,
        needed=np.bool_,
    )
    notes = Notes(np.zeros((slots, slots, OPERATOR_COUNT)), np.zeros((2, most_calls), np.int64))
    plan = empty_plan(model, slots, most_calls, seed)
    return State(plan, stops, np.zeros(len(model.homes), np.int64), notes)


def _define(fingerprint: int) -> Callable[..., tuple[float, int]]:
    def iterate(
        model: Model, state: State, fresh_buses: int, priced_buses: bool, steepest: bool
    ) -> tuple[float, int]:
        """Start afresh with so many buses, or if that is 0, go on from the open stops."""
        plan, stops = state.plan, state.stops
        if fresh_buses:
            for stop in model.stops:
                stops[stop].open, stops[stop].barred = model.places[stop].compulsory, False
        else:
            thin_out(model, plan.control, stops)
        cover(model, plan.control, stops, state.stop_of_home)
        if fresh_buses:
            construct(model, plan, stops, fresh_buses)
        else:
            count_aboard(model, plan, stops)
        repair(model, plan, stops, priced_buses)
        descend(model, plan, state.notes, priced_buses, steepest)
        return feasible_cost(plan), fingerprint

    return iterate


load = entry_for("ils", __file__, _define, lambda model: (empty_state(model, 1, 1), 1, True, True))
