"""Step 3: drop stops, replace them with idle ones, and swap them between routes."""

from solvers.compiled.chance import shuffle
from solvers.published.kernels.allocation import Seats, try_move, try_substitution
from solvers.published.kernels.jit import inlined, spliced
from solvers.published.kernels.model import NONE, SCHOOL, Model, Plan
from solvers.published.kernels.moves import exchange, substitution
from solvers.published.kernels.queue import pop, push
from solvers.published.kernels.routes import route_of
from solvers.published.pals.kernels.state import Lists


@inlined
def _substitute(
    model: Model, plan: Plan, seats: Seats, lists: Lists, stop: int, drop: bool
) -> None:
    """Drop the stop, or replace it with the best idle one, if everyone keeps a seat."""
    plan.control[0].queued = 0
    for index in range(1 if drop else len(model.stops)):
        other = SCHOOL if drop else model.stops[index]
        if route_of(model, plan, other) == NONE:
            gain, place = substitution(model, plan, stop, other)
            if gain > 0:
                push(plan.control, lists.queue, gain, stop, place)
    while plan.control[0].queued and not plan.control[0].halt:
        if try_substitution(model, plan, seats, stop, pop(plan.control, lists.queue)[1]):
            break


@spliced
def improve(model: Model, plan: Plan, seats: Seats, lists: Lists) -> None:
    for drop in (True, False):
        shuffle(plan.control, lists.order, len(lists.order))
        for stop in lists.order:
            if route_of(model, plan, stop) != NONE and not model.places[stop].compulsory:
                _substitute(model, plan, seats, lists, stop, drop)
    for index, one in enumerate(lists.order):
        for two in lists.order[:index]:
            a, b = route_of(model, plan, one), route_of(model, plan, two)
            if a != b and min(a, b) != NONE and not plan.control[0].halt:
                at_a, at_b = plan.spots[one].position, plan.spots[two].position
                quote = exchange(model, plan, a, (at_a, at_a + 1), b, (at_b, at_b + 1))
                if quote.saving > 0:
                    try_move(model, plan, seats, quote.move)
