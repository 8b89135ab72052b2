"""Adding visits to routes and taking them out."""

from solvers.compiled.jit import inlined, kernel
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Row
from solvers.engine.kernels.state import NONE, State
from solvers.problem import SCHOOL


@kernel
def measure(model: Model, state: State, route: Row) -> None:
    """Work out a route's times and length afresh, so that rounding never builds up."""
    rules = model.rules[0]
    drive_s = dwell_s = length = pupil_ride_s = 0.0
    onward, index = SCHOOL, route.last
    while index != NONE:
        visit = state.visits[index]
        leg = model.legs[visit.place, onward]
        drive_s += leg.seconds
        length += leg.length
        visit.ride_s = drive_s + dwell_s
        pupil_ride_s += visit.load * (drive_s + dwell_s)
        dwell_s += rules.dwell_s + rules.dwell_per_pupil_s * visit.load
        onward, index = visit.place, visit.previous
    lead = model.legs[rules.start, onward]
    route.lead_s, route.length = (lead.seconds, length + lead.length) if route.calls else (0.0, 0.0)
    route.drive_s, route.pupil_ride_s = drive_s, pupil_ride_s
    route.changed = 1


@inlined
def join(state: State, route: Row, before: int, after: int) -> None:
    """Make two visits consecutive; NONE stands for either end of the route."""
    if before == NONE:
        route.first = after
    else:
        state.visits[before].next = after
    if after == NONE:
        route.last = before
    else:
        state.visits[after].previous = before


@inlined
def can_add_visit(state: State) -> bool:
    return state.score[0].visit_count < len(state.visits)


@inlined
def add_visit(state: State, stop: int, place: int, route_index: int, before: int) -> int:
    """Add an empty visit after `before`. The route is left to be measured."""
    score, route = state.score[0], state.routes[route_index]
    index = score.free_visit
    if index == NONE:
        index = score.visit_slots
        score.visit_slots += 1
    else:
        score.free_visit = state.visits[index].next
    visit = state.visits[index]
    visit.stop, visit.place, visit.route, visit.load = stop, place, route_index, 0
    visit.next_at_stop = state.stops[stop].first_visit
    state.stops[stop].first_visit = index
    join(state, route, index, route.first if before == NONE else state.visits[before].next)
    join(state, route, before, index)
    score.route_count += route.calls == 0
    score.visit_count += 1
    route.calls += 1
    return index


@kernel
def remove_visit(state: State, index: int) -> None:
    """Its pupils are left waiting at the stop, and the route is left to be measured."""
    score, visit = state.score[0], state.visits[index]
    route, stop = state.routes[visit.route], state.stops[visit.stop]
    join(state, route, visit.previous, visit.next)
    route.load -= visit.load
    route.calls -= 1
    route.changed = 1
    stop.waiting += visit.load
    if route.calls == 0:
        score.route_count -= 1
        state.buses_in_use[route.bus] -= 1
        route.bus = NONE

    if stop.first_visit == index:
        stop.first_visit = visit.next_at_stop
    else:
        earlier = state.visits[stop.first_visit]
        while earlier.next_at_stop != index:
            earlier = state.visits[earlier.next_at_stop]
        earlier.next_at_stop = visit.next_at_stop
    visit.route, visit.next = NONE, score.free_visit
    score.free_visit = index
    score.visit_count -= 1


@inlined
def change_load(state: State, visit: Row, pupils: int) -> None:
    route = state.routes[visit.route]
    visit.load += pupils
    route.load += pupils
    route.changed = 1


@inlined
def calls_at(state: State, route_index: int, stop: int) -> bool:
    index = state.stops[stop].first_visit
    while index != NONE and state.visits[index].route != route_index:
        index = state.visits[index].next_at_stop
    return index != NONE


@inlined
def is_open(state: State, stop: int) -> bool:
    return state.stops[stop].first_visit != NONE or state.stops[stop].first_home != NONE


@kernel
def offer_empty_route(state: State) -> None:
    """Put an empty route among the near ones, if another route is allowed."""
    control, score = state.control[0], state.score[0]
    if score.route_count >= control.route_cap:
        return
    index = 0
    while index < score.route_slots and state.routes[index].calls > 0:
        index += 1
    score.route_slots = max(score.route_slots, index + 1)
    route = state.routes[index]
    route.first = route.last = route.bus = NONE
    route.calls = route.load = route.changed = 0
    route.lead_s = route.drive_s = route.length = route.pupil_ride_s = 0.0
    state.near[control.near_count] = index
    control.near_count += 1
