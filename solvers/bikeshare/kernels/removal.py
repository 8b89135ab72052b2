"""The ways to begin a step: by removing visits, or by putting them in another order."""

import math

from solvers.bikeshare.kernels.model import Model
from solvers.bikeshare.kernels.route import detour, remoteness, remove, retime, reverse
from solvers.bikeshare.kernels.shortlist import enlist
from solvers.bikeshare.kernels.state import WORKING, State
from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel, spliced

_RANDOM, _SIMILAR, _STRING, _WORST, _REVERSE, _SWAP = range(6)
_MOST_REMOVED = 12
_ORDER_NOISE = 1.5  # in typical legs


@spliced
def ruin(model: Model, state: State, operator: int) -> None:
    route, plan = state.routes[WORKING], state.plans[WORKING]
    if operator >= _REVERSE:
        if plan.count > 1 and operator == _REVERSE:
            _reverse_stretch(model, state)
        elif plan.count > 1:
            _swap_stretches(model, state)
        return
    position = 1 + below(state.control, plan.count)
    place, load = route[position].place, route[position].load
    load_weight = uniform(state.control) ** 2
    for _ in range(below(state.control, min(plan.count, 4 + plan.count // 4, _MOST_REMOVED) + 1)):
        if operator == _RANDOM:
            position = 1 + below(state.control, plan.count)
        elif operator == _SIMILAR:
            position = _most_similar(model, state, place, load, load_weight)
        elif operator == _STRING:
            position = min(position, plan.count)
        else:
            position = _least_useful(model, state)
        enlist(model, state, route[position].station)
        remove(state, position)


@spliced
def trim(model: Model, state: State) -> None:
    """Removes visits until the van finishes in time."""
    while not retime(model, state):
        position = _least_useful(model, state)
        enlist(model, state, state.routes[WORKING, position].station)
        remove(state, position)


@spliced
def drop_idle(model: Model, state: State) -> bool:
    """Removes the visits that move no bike, unless one is a short cut. Returns whether any went."""
    route, count = state.routes[WORKING], state.plans[WORKING].count
    for position in range(count, 0, -1):
        if route[position].load == 0:
            before, after = route[position - 1].place, route[position + 1].place
            direct = model.legs[before, after]
            first = model.legs[before, route[position].place]
            second = model.legs[route[position].place, after]
            via_cost = first.cost + second.cost + model.rules[0].tie_cost
            if direct.time <= first.time + second.time and direct.cost <= via_cost:
                remove(state, position)
    return state.plans[WORKING].count < count


@inlined
def _most_similar(model: Model, state: State, place: int, load: int, load_weight: float) -> int:
    chosen, least = 1, math.inf
    for position in range(1, state.plans[WORKING].count + 1):
        visit = state.routes[WORKING, position]
        unlike = remoteness(model, place, visit.place) + load_weight * abs(visit.load - load)
        if unlike < least:
            chosen, least = position, unlike
    return chosen


@kernel
def _least_useful(model: Model, state: State) -> int:
    route, chosen, least = state.routes[WORKING], 1, math.inf
    for position in range(1, state.plans[WORKING].count + 1):
        visit = route[position]
        effort = detour(model, route[position - 1].place, visit.place, route[position + 1].place)
        use = (abs(visit.load) + 0.5) / (abs(effort) + 0.5) * (0.3 + uniform(state.control))
        if use < least:
            chosen, least = position, use
    return chosen


@spliced
def _reverse_stretch(model: Model, state: State) -> None:
    """Cuts one leg at random, and a second where joining the ends crosswise looks good."""
    route, count = state.routes[WORKING], state.plans[WORKING].count
    cut = below(state.control, count + 1)
    chosen, least = cut, math.inf
    for other in range(count + 1):
        before, last = min(cut, other), max(cut, other)
        if last - before > 1:
            change = remoteness(model, route[before].place, model.places[route[last].place].twin)
            turned = model.places[route[before + 1].place].twin
            change += remoteness(model, turned, route[last + 1].place)
            change -= remoteness(model, route[other].place, route[other + 1].place)
            change += _ORDER_NOISE * uniform(state.control)
            if change < least:
                chosen, least = other, change
    reverse(model, state, min(cut, chosen) + 1, max(cut, chosen))


@spliced
def _swap_stretches(model: Model, state: State) -> None:
    """Makes two stretches that follow each other change places, each in its own order."""
    route, count = state.routes[WORKING], state.plans[WORKING].count
    before = below(state.control, count - 1)
    middle, least = before + 1, math.inf
    for cut in range(before + 1, count):
        change = remoteness(model, route[before].place, route[cut + 1].place)
        change -= remoteness(model, route[cut].place, route[cut + 1].place)
        change += 2 * _ORDER_NOISE * uniform(state.control)
        if change < least:
            middle, least = cut, change
    last, least = count, math.inf
    for cut in range(middle + 1, count + 1):
        change = remoteness(model, route[cut].place, route[before + 1].place)
        change += remoteness(model, route[middle].place, route[cut + 1].place)
        change -= remoteness(model, route[cut].place, route[cut + 1].place)
        change += _ORDER_NOISE * uniform(state.control)
        if change < least:
            last, least = cut, change
    reverse(model, state, before + 1, middle)
    reverse(model, state, middle + 1, last)
    reverse(model, state, before + 1, last)
