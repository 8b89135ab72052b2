"""Record-to-record travel over routes with fixed loads, one stop at a time."""

import math

from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import NONE, Model, Plan
from solvers.published.kernels.moves import RELOCATE, REVERSE, Quote, best_within, quote_exchange
from solvers.published.kernels.routes import apply, no_move

# Moves between routes, by how many calls each route gives. TAILS swaps the routes' ends.
SHIFT_ONE, SWAP_ONE, TAILS, SHIFT_TWO, SWAP_TWO = range(5)


@kernel
def polish(model: Model, plan: Plan, route: int) -> None:
    """Relocate calls and reverse stretches in turn, until neither helps."""
    kind, failures = RELOCATE, 0
    while failures < 2 and not plan.control[0].halt:
        gain, _, move = best_within(model, plan, route, kind, False)
        if gain > 0:
            apply(model, plan, move)
            failures = 0
        else:
            kind, failures = RELOCATE + REVERSE - kind, failures + 1


@inlined
def _spare(model: Model, plan: Plan, route: int) -> int:
    return model.buses[plan.routes[route].bus].seats - plan.routes[route].load


@kernel
def best_between(
    model: Model, plan: Plan, stop: int, operator: int, allowance: float, favour_full: bool
) -> Quote:
    """The best move from this stop that costs less than `allowance`; its route is NONE if none.

    With `favour_full`, a move that saves a route comes first, and then one that leaves the fuller
    bus fuller (equation 12 of Hou and others), whatever they cost.
    """
    a, begin = plan.spots[stop].route, plan.spots[stop].position
    count, size = plan.routes[a].calls, 2 if operator in (SHIFT_TWO, SWAP_TWO) else 1
    a_span = (begin + 1, count) if operator == TAILS else (begin, begin + size)
    taken = size if operator in (SWAP_ONE, SWAP_TWO) else 0
    best, best_rank = Quote(-allowance, 0, 0, no_move()), 0
    if a_span[1] > count:
        return best
    for b in range(plan.control[0].slots):
        other_count = plan.routes[b].calls
        if b == a:
            continue
        spare = min(_spare(model, plan, a), _spare(model, plan, b))
        for at in range(other_count - taken + 1):
            b_span = (at, other_count if operator == TAILS else at + taken)
            given, got = a_span[1] - a_span[0], b_span[1] - at
            if given + got == 0 or (given == count and got == other_count):
                continue
            quote = quote_exchange(model, plan, a, a_span, b, b_span)
            if quote.saving == -math.inf:
                continue
            rank = 0
            if favour_full and quote.routes_saved >= 0:
                rank = 2 if quote.routes_saved else int(quote.least_spare < spare)
            if rank > best_rank or (rank == best_rank and quote.saving > best.saving):
                best, best_rank = quote, rank
    return best


@inlined
def step(
    model: Model, plan: Plan, stop: int, operator: int, allowance: float, favour_full: bool
) -> bool:
    """Make the best move from this stop, if there is one, and polish both routes."""
    move = best_between(model, plan, stop, operator, allowance, favour_full).move
    if move.a == NONE:
        return False
    apply(model, plan, move)
    polish(model, plan, move.a)
    polish(model, plan, move.b)
    return True
