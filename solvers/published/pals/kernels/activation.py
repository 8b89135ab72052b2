"""Step 1: the active stops, and an allocation to them that one bus a stop could carry."""

from solvers.compiled.chance import below, uniform
from solvers.published.kernels.allocation import (
    AT_STOP,
    Seats,
    add_route,
    balance,
    choose_stops,
    first_mover,
    seat,
)
from solvers.published.kernels.jit import inlined, spliced
from solvers.published.kernels.model import NONE, Model, Plan
from solvers.published.kernels.routes import clear
from solvers.published.kernels.savings import open_route
from solvers.published.pals.kernels.state import FULL, KNOWN, Lists


@inlined
def active_in_reach(model: Model, lists: Lists, home: int) -> int:
    count = 0
    for walk in range(model.homes[home].begin, model.homes[home].end):
        count += int(lists.stops[model.walk_stops[walk]].active)
    return count


@inlined
def _activate_by_weight(model: Model, plan: Plan, lists: Lists) -> None:
    chosen, total = NONE, 0.0
    for stop in model.stops:
        row = lists.stops[stop]
        if model.places[stop].room and not row.active:
            total += row.weight
            if uniform(plan.control) * total < row.weight:
                chosen = stop
    lists.stops[chosen].active = True


@spliced
def draw_stops(model: Model, plan: Plan, lists: Lists) -> None:
    """The fixed stops, and random others until every home has one. Each home takes any of its."""
    for stop in model.stops:
        lists.stops[stop].active = model.places[stop].compulsory
    for home in range(len(model.homes)):
        while not active_in_reach(model, lists, home):
            _activate_by_weight(model, plan, lists)
    for home in range(len(model.homes)):
        skip = below(plan.control, active_in_reach(model, lists, home))
        walk = model.homes[home].begin - 1
        while skip >= 0:
            walk += 1
            skip -= int(lists.stops[model.walk_stops[walk]].active)
        lists.homes[FULL, home] = model.walk_stops[walk]


@inlined
def _stop_that_helps(model: Model, plan: Plan, seats: Seats, lists: Lists) -> int:
    """A random idle stop within reach of a home whose stops are all full, or NONE."""
    chosen, count = NONE, 0
    for stop in model.stops:
        if model.places[stop].room and not lists.stops[stop].active:
            for route in range(plan.control[0].slots):
                stuck = seats.routes[route].seen == plan.control[0].stamp
                if stuck and first_mover(seats, route, AT_STOP, stop, 0) != NONE:
                    count += 1
                    chosen = chosen if below(plan.control, count) else stop
                    break
    return chosen


@spliced
def allocate(model: Model, plan: Plan, seats: Seats, lists: Lists) -> None:
    """Move homes off stops that are over full, and activate more while that is not enough."""
    clear(model, plan)
    for stop in model.stops:
        if lists.stops[stop].active:
            open_route(model, plan, stop, 0)
    seat(model, plan, seats, lists.homes[FULL])
    while not balance(model, plan, seats):
        stop = _stop_that_helps(model, plan, seats, lists)
        if stop == NONE:  # large homes can hide a way to fit them
            for home in range(len(model.homes)):
                lists.homes[FULL, home] = lists.homes[KNOWN, home]
                lists.stops[lists.homes[KNOWN, home]].active = True
            return
        lists.stops[stop].active = True
        open_route(model, plan, stop, 0)
        add_route(model, plan, seats, plan.control[0].slots - 1)
    choose_stops(model, plan, seats, lists.homes[FULL])
