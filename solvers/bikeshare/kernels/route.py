"""Editing and timing the working route."""

from solvers.bikeshare.kernels.model import Model, Row
from solvers.bikeshare.kernels.state import SPARE, WORKING, State
from solvers.compiled.jit import inlined, kernel


@inlined
def remoteness(model: Model, origin: int, destination: int) -> float:
    """Time and cost together, in typical legs."""
    leg, rules = model.legs[origin, destination], model.rules[0]
    return leg.time / rules.typical_time + leg.cost / rules.typical_cost


@inlined
def detour(model: Model, before: int, place: int, after: int) -> float:
    via = remoteness(model, before, place) + remoteness(model, place, after)
    return via - remoteness(model, before, after)


@kernel
def retime(model: Model, state: State) -> bool:
    """Makes each visit as early as it can be. Returns whether the van finishes in time."""
    route, plan, horizon = state.routes[WORKING], state.plans[WORKING], model.rules[0].horizon
    end, travel = plan.count + 1, 0.0
    for position in range(1, end + 1):
        before, visit = route[position - 1], route[position]
        leg = model.legs[before.place, visit.place]
        visit.time = max(before.time + leg.time, visit.opens)
        travel += leg.cost
    plan.travel = travel
    route[end].latest = horizon
    for position in range(end - 1, 0, -1):
        visit, after = route[position], route[position + 1]
        latest = after.latest - model.legs[visit.place, after.place].time
        visit.latest = min(latest, max(visit.closes, visit.time))
    return route[end].time <= horizon


@kernel
def insert(state: State, position: int, place: int, candidate: Row) -> None:
    route, plan = state.routes[WORKING], state.plans[WORKING]
    plan.count += 1
    for later in range(plan.count + 1, position, -1):
        route[later] = route[later - 1]
    visit = route[position]
    visit.place, visit.station = place, candidate.station
    visit.opens, visit.closes = candidate.opens, candidate.closes


@kernel
def remove(state: State, position: int) -> None:
    route, plan = state.routes[WORKING], state.plans[WORKING]
    for later in range(position, plan.count + 1):
        route[later] = route[later + 1]
    plan.count -= 1


@kernel
def reverse(model: Model, state: State, first: int, last: int) -> None:
    route, spare = state.routes[WORKING], state.routes[SPARE]
    for position in range(first, last + 1):
        spare[position] = route[position]
    for position in range(first, last + 1):
        route[position] = spare[first + last - position]
        route[position].place = model.places[route[position].place].twin
