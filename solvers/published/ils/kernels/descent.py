"""Steepest descent over all six operators, or variable neighbourhood descent."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.chance import below
from solvers.published.ils.kernels.operators import (
    OPERATOR_COUNT,
    Choice,
    better,
    carry_out,
    no_choice,
    scan,
)
from solvers.published.kernels.jit import inlined, spliced
from solvers.published.kernels.model import Integers, Model, Plan
from solvers.published.kernels.pricing import margin
from solvers.published.kernels.routes import spare_route

_UNKNOWN = -1.0


class Notes(NamedTuple):
    savings: NDArray[np.float64]  # route x route x operator: the best, kept until either changes
    twins: Integers


@inlined
def _forget_changed(plan: Plan, notes: Notes, everything: bool) -> None:
    for a in range(plan.control[0].slots):
        if plan.routes[a].changed or everything:
            plan.routes[a].changed = False
            for b in range(plan.control[0].slots):
                for operator in range(OPERATOR_COUNT):
                    notes.savings[a, b, operator] = notes.savings[b, a, operator] = _UNKNOWN


@inlined
def _steepest(model: Model, plan: Plan, notes: Notes, priced_buses: bool) -> Choice:
    """Only scans that are out of date, or that may hold the best move, are made."""
    best, control = no_choice(), plan.control[0]
    for a in range(control.slots):
        for b in range(0 if control.halt else control.slots):
            for operator in range(OPERATOR_COUNT):
                known = notes.savings[a, b, operator]
                if known == _UNKNOWN or 0 < known >= best.saving - margin(model, best.saving):
                    choice = scan(model, plan, notes.twins, operator, (a, b), priced_buses, False)
                    notes.savings[a, b, operator] = choice.saving
                    best = better(model, best, choice)
    return best


@inlined
def _first_at_random(model: Model, plan: Plan, notes: Notes, priced_buses: bool) -> Choice:
    """The first improving move of a random operator, among those that have one."""
    tried, slots = 0, plan.control[0].slots
    while tried != (1 << OPERATOR_COUNT) - 1:
        operator = below(plan.control, OPERATOR_COUNT)
        for pair in range(0 if tried >> operator & 1 else slots * slots):
            a, b = divmod(pair, slots)
            if notes.savings[a, b, operator] == _UNKNOWN:
                choice = scan(model, plan, notes.twins, operator, (a, b), priced_buses, True)
                if choice.saving > 0:
                    return choice
                notes.savings[a, b, operator] = 0
        tried |= 1 << operator
    return no_choice()


@spliced
def descend(model: Model, plan: Plan, notes: Notes, priced_buses: bool, steepest: bool) -> None:
    # Where buses can run out, a change of bus on one route changes what all others may do.
    new_buses = True
    while not plan.control[0].halt:
        if priced_buses:
            spare_route(plan)
        _forget_changed(plan, notes, new_buses and model.rules[0].scarce)
        if steepest:
            choice = _steepest(model, plan, notes, priced_buses)
        else:
            choice = _first_at_random(model, plan, notes, priced_buses)
        if choice.saving <= 0:
            break
        one, two = plan.routes[choice.move.a], plan.routes[choice.move.b]
        held = (one.bus, two.bus)
        carry_out(model, plan, notes.twins, choice)
        new_buses = held != (one.bus, two.bus)
