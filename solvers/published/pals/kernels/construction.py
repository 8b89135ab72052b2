"""Step 2: routes for as few of the pupils as will still leave a seat for all the others."""

import math

from solvers.compiled.chance import log_uniform, shuffle
from solvers.published.kernels.allocation import Seats, balance, choose_stops, seat
from solvers.published.kernels.jit import inlined, kernel, spliced
from solvers.published.kernels.model import NONE, Model, Plan
from solvers.published.kernels.pricing import saving
from solvers.published.kernels.routes import apply, clear, restore, route_of, save, total_cost
from solvers.published.kernels.savings import list_savings, next_merger, open_route
from solvers.published.kernels.travel import TAILS, polish, step
from solvers.published.pals.kernels.activation import active_in_reach
from solvers.published.pals.kernels.state import FULL, KEPT, ORDER, Lists

_RECORD, _BEST = range(2)  # rows of `Plan.saved`

_SHAPES = (0.5, 2.0)  # the range of the weight on the joining leg, in savings
_DEVIATION = 0.01
_UPHILL_SWEEPS = 2
_MOST_FAILURES = 2


@kernel
def travel(model: Model, plan: Plan, lists: Lists) -> None:
    """Record-to-record travel: sweeps that may go a little uphill, then a descent, in turn."""
    for route in range(plan.control[0].slots):
        polish(model, plan, route)
    cost = record = total_cost(plan)
    save(plan, _RECORD)
    failures, sweeps = 0, _UPHILL_SWEEPS
    while failures < _MOST_FAILURES and not plan.control[0].halt:
        uphill, moved = sweeps < _UPHILL_SWEEPS, False
        sweeps += 1
        shuffle(plan.control, lists.order, len(lists.order))
        for operator in range(TAILS + 1):
            for stop in lists.order:
                allowance = max(0.0, record * (1 + _DEVIATION) - cost) if uphill else 0.0
                in_use = route_of(model, plan, stop) != NONE and not plan.control[0].halt
                if in_use and step(model, plan, stop, operator, allowance, False):
                    cost, moved = total_cost(plan), True
        if not (uphill or moved):
            failures, sweeps = failures + 1, 0
            if saving(model, record, cost) > 0:
                failures, record = 0, cost
                save(plan, _RECORD)
    restore(model, plan, _RECORD)


@inlined
def _order_homes(model: Model, plan: Plan, lists: Lists) -> int:
    """Those with one active stop first, and the rest at random. Returns how many have one."""
    order, fixed, last = lists.homes[ORDER], 0, len(model.homes)
    for home in range(len(model.homes)):
        if active_in_reach(model, lists, home) == 1:
            order[fixed] = home
            fixed += 1
        else:
            last -= 1
            order[last] = home
    shuffle(plan.control, order[fixed:], len(order) - fixed)
    return fixed


@inlined
def _join_by_savings(model: Model, plan: Plan, lists: Lists, homes: int) -> None:
    """Routes for the first so many homes. An active stop with none of them counts one pupil."""
    for stop in model.stops:
        lists.stops[stop].load = 0
    for home in lists.homes[ORDER, :homes]:
        lists.stops[lists.homes[FULL, home]].load += model.homes[home].pupils
    clear(model, plan)
    for stop in model.stops:
        if lists.stops[stop].active:
            open_route(model, plan, stop, max(1, lists.stops[stop].load))
    list_savings(model, plan, lists.queue, log_uniform(plan.control, *_SHAPES), False)
    while True:
        move = next_merger(model, plan, lists.queue)
        if move.a == NONE:
            break
        apply(model, plan, move)


@spliced
def construct(model: Model, plan: Plan, seats: Seats, lists: Lists) -> None:
    """Bisect on the number of homes. It leaves the best routes, with their stops in row KEPT."""
    too_few, enough, least = _order_homes(model, plan, lists), len(model.homes), math.inf
    while enough - too_few > 1 or least == math.inf:
        homes = (too_few + enough) // 2 if enough - too_few > 1 else enough
        _join_by_savings(model, plan, lists, homes)
        travel(model, plan, lists)
        seat(model, plan, seats, lists.homes[FULL])
        if not balance(model, plan, seats):
            too_few = homes
            continue
        enough = homes
        if total_cost(plan) < least:
            least = total_cost(plan)
            choose_stops(model, plan, seats, lists.homes[KEPT])
            save(plan, _BEST)
        if plan.control[0].halt:
            break
    restore(model, plan, _BEST)
