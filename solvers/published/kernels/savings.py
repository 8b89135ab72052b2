"""Clarke and Wright's savings: routes of one stop each, joined end to start."""

import math

from solvers.compiled.chance import uniform
from solvers.compiled.records import Records
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import SCHOOL, Model, Plan
from solvers.published.kernels.moves import exchange
from solvers.published.kernels.queue import pop, push
from solvers.published.kernels.routes import Move, append, no_move, refresh, stop_at


@inlined
def open_route(model: Model, plan: Plan, stop: int, load: int) -> None:
    route = plan.control[0].slots
    plan.control[0].slots += 1
    append(plan, route, model.places[stop].best_side, load)
    refresh(model, plan, route, route)


@kernel
def list_savings(model: Model, plan: Plan, queue: Records, shape: float, roulette: bool) -> None:
    """Largest first, or in the order of a roulette wheel whose slices are the savings.

    `shape` weighs the joining leg; 1 gives the true saving.
    Ordering by exponential waiting times gives the same odds as spinning the wheel for each pair.
    """
    rules = model.rules[0]
    plan.control[0].queued = 0
    for a in range(plan.control[0].slots):
        last = plan.calls[a, 0].place
        for b in range(plan.control[0].slots):
            first = plan.calls[b, 0].place
            shortest = min(
                model.legs[last, first].length, model.legs[last, plan.calls[b, 0].mirror].length
            )
            saved = (
                model.legs[last, SCHOOL].length + model.places[first].lead_length - shape * shortest
            )
            key = rules.length_weight * saved + model.buses[0].fixed
            if a != b and (key > 0 or not roulette):
                if roulette:
                    key = math.log(1 - uniform(plan.control)) / key
                push(
                    plan.control, queue, key, stop_at(model, plan, a, 0), stop_at(model, plan, b, 0)
                )


@kernel
def next_merger(model: Model, plan: Plan, queue: Records) -> Move:
    """The next pair on the list that can still be joined at a saving, or no move."""
    while plan.control[0].queued and not plan.control[0].abandon:
        one, two = pop(plan.control, queue)
        last, first = plan.spots[one], plan.spots[two]
        end = plan.routes[last.route].calls
        if last.route != first.route and last.position == end - 1 and first.position == 0:
            whole = (0, plan.routes[first.route].calls)
            quote = exchange(model, plan, last.route, (end, end), first.route, whole)
            if quote.saving > 0:
                return quote.move
    return no_move()
