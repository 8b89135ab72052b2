"""First solutions: a giant tour cut into routes, or cheapest insertion into a limited fleet."""

import math
from typing import NamedTuple

from solvers.compiled.chance import below, shuffle
from solvers.compiled.records import Records
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import NONE, SCHOOL, Integers, Model, Plan
from solvers.published.kernels.moves import best_insertion
from solvers.published.kernels.pricing import cheapest_bus, close, join, single
from solvers.published.kernels.routes import append, clear, refresh, replace, spare_route

_LARGEST_FEW = 3


class Stops(NamedTuple):
    loads: Integers  # by stop
    by_load: Integers  # largest first
    nearest: Integers  # stop x rank: itself, then the others
    pending: Integers
    cuts: Records  # by position on the giant tour


@kernel
def insert(model: Model, plan: Plan, stops: Stops, count: int, in_turn: bool) -> bool:
    """Insert the first `count` pending stops where they cost least. Returns whether all fitted.

    The cheapest goes first, or with `in_turn`, the last on the list.
    """
    while count:
        least, best = math.inf, (NONE, NONE, NONE, NONE)
        spare = spare_route(plan)
        for index in range(count - 1 if in_turn else 0, count):
            stop = stops.pending[index]
            for route in range(plan.control[0].slots):
                row, load = plan.routes[route], stops.loads[stop]
                if (row.calls or route == spare) and row.load + load <= model.rules[0].most_seats:
                    cost, position, place = best_insertion(model, plan, route, stop, load)
                    if cost - row.cost < least:
                        least, best = cost - row.cost, (index, route, position, place)
        index, route, position, place = best
        if index == NONE or plan.control[0].halt:
            return False
        replace(model, plan, route, position, position, place, stops.loads[stops.pending[index]])
        count -= 1
        stops.pending[index] = stops.pending[count]
    return True


@inlined
def _take(stops: Stops, index: int, count: int) -> int:
    """Take a stop off the pending list, and keep the rest in order."""
    stop = stops.pending[index]
    for later in range(index + 1, count):
        stops.pending[later - 1] = stops.pending[later]
    return stop


@inlined
def fill_fleet(model: Model, plan: Plan, stops: Stops, largest_first: bool) -> bool:
    """Every bus gets one stop, half of them a large one, and the rest are inserted.

    With `largest_first`, all stops are inserted by size instead, which fits a tighter fleet.
    """
    clear(model, plan)
    count = len(model.stops)
    for index in range(count):
        stops.pending[index] = stops.by_load[count - 1 - index]
    if largest_first:
        for index in range(count - 1, 0, -1):
            other = index - below(plan.control, min(index + 1, _LARGEST_FEW))
            stops.pending[index], stops.pending[other] = stops.pending[other], stops.pending[index]
    buses = 0 if largest_first else plan.control[0].most_slots
    for bus in range(buses):
        few = min(count, _LARGEST_FEW) if 2 * bus < buses else count
        index = count - 1 - below(plan.control, few)
        route, stop = spare_route(plan), stops.pending[index]
        cost, _, place = best_insertion(model, plan, route, stop, stops.loads[stop])
        if cost < math.inf:
            replace(model, plan, route, 0, 0, place, stops.loads[_take(stops, index, count)])
            count -= 1
    return insert(model, plan, stops, count, largest_first)


@inlined
def _giant_tour(model: Model, plan: Plan, stops: Stops) -> None:
    """Nearest neighbour from a random stop. It leaves the places in `pending`."""
    count, rules = len(model.stops), model.rules[0]
    for index in range(count):
        stops.pending[index] = model.places[model.stops[index]].best_side
    shuffle(plan.control, stops.pending, count)
    for index in range(1, count):
        least = math.inf
        for other in range(index, count):
            leg = model.legs[stops.pending[index - 1], stops.pending[other]]
            cost = rules.time_weight * leg.seconds + rules.length_weight * leg.length
            if cost < least:
                least, place = cost, stops.pending[other]
                stops.pending[other], stops.pending[index] = stops.pending[index], place


@inlined
def split_tour(model: Model, plan: Plan, stops: Stops) -> bool:
    """Cut a giant tour where it costs least, by Beasley's shortest path."""
    clear(model, plan)
    _giant_tour(model, plan, stops)
    count, cuts = len(model.stops), stops.cuts
    for end in range(count + 1):
        cuts[end].cost = math.inf if end else 0.0
    for begin in range(count):
        piece = single(SCHOOL, 0)
        for end in range(begin + 1, count + 1):
            place = stops.pending[end - 1]
            piece = join(model, piece, single(place, stops.loads[model.places[place].stop]))
            if piece.load > model.rules[0].most_seats:
                break
            cost = cheapest_bus(model, plan, close(model, piece), NONE, NONE, NONE)[1]
            if cuts[begin].cost + cost < cuts[end].cost:
                cuts[end].cost, cuts[end].begin = cuts[begin].cost + cost, begin
    end = count if cuts[count].cost < math.inf else 0
    while end:
        route = spare_route(plan)
        for index in range(cuts[end].begin, end):
            place = stops.pending[index]
            append(plan, route, place, stops.loads[model.places[place].stop])
        refresh(model, plan, route, route)
        end = cuts[end].begin
    return cuts[count].cost < math.inf
