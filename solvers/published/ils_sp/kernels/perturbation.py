"""Three ways to disturb a fifth of the stops: shift them, swap them, or ruin and recreate."""

import math

from solvers.compiled.chance import below, shuffle
from solvers.published.ils_sp.kernels.building import Stops, insert
from solvers.published.kernels.jit import inlined
from solvers.published.kernels.model import SCHOOL, Model, Plan
from solvers.published.kernels.moves import exchange
from solvers.published.kernels.routes import (
    Move,
    apply,
    feasible_cost,
    replace,
    restore,
    save,
    undo,
)

_SHARE = 0.2
_SHIFT, _SWAP, _RUIN = range(3)
_BEFORE = 1  # the row of `Plan.saved` for the solution to go back to


@inlined
def _displace(model: Model, plan: Plan, stops: Stops, stop: int, swap: bool, near: int) -> bool:
    """One try at swapping a stop with one of the `near` closest, or shifting it next to any."""
    count = len(model.stops)
    other = stops.nearest[stop, 1 + below(plan.control, near if swap else count - 1)]
    a, position = plan.spots[stop].route, plan.spots[stop].position
    b, at = plan.spots[other].route, plan.spots[other].position
    at += 0 if swap else below(plan.control, 2)
    if a != b:
        quote = exchange(model, plan, a, (position, position + 1), b, (at, at + swap))
        if quote.saving == -math.inf:
            return False
        move = quote.move
    else:
        move = Move(a, position, position + 1, False, a, at, at + swap, False)
    apply(model, plan, move)
    if plan.routes[a].over:
        undo(model, plan, a, b)
        return False
    return True


@inlined
def _ruin_and_recreate(model: Model, plan: Plan, stops: Stops, size: int, near: int) -> None:
    save(plan, _BEFORE)
    seed = model.stops[below(plan.control, len(model.stops))]
    for rank in range(near):
        stops.pending[rank] = stops.nearest[seed, 1 + rank]
    shuffle(plan.control, stops.pending, near)
    stops.pending[size - 1] = seed
    for index in range(size):
        spot = plan.spots[stops.pending[index]]
        replace(model, plan, spot.route, spot.position, spot.position + 1, SCHOOL, 0)
    # Taking a call out can break a limit, where the triangle inequality does not hold.
    if feasible_cost(plan) == math.inf or not insert(model, plan, stops, size, False):
        restore(model, plan, _BEFORE)


@inlined
def perturb(model: Model, plan: Plan, stops: Stops) -> None:
    count = len(model.stops)
    size = min(count, max(2, round(_SHARE * count)))
    near, kind = min(2 * size, count - 1), below(plan.control, 3)
    if kind == _RUIN or count == 1:
        _ruin_and_recreate(model, plan, stops, size, near)
        return
    for _ in range(size):
        stop = model.stops[below(plan.control, count)]
        for _ in range(near):
            if _displace(model, plan, stops, stop, kind == _SWAP, near):
                break
