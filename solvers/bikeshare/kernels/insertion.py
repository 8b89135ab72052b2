"""The ways to end a step: by inserting what the sketch favours, or what chance does."""

import math

from solvers.bikeshare.kernels.model import NONE, Model, Row
from solvers.bikeshare.kernels.removal import trim
from solvers.bikeshare.kernels.route import detour, insert, retime
from solvers.bikeshare.kernels.shortlist import draw_candidate, fill_shortlist
from solvers.bikeshare.kernels.sketch import bikes_left, is_visited, sketch, worth
from solvers.bikeshare.kernels.state import SPARE, WORKING, State, copy_plan
from solvers.compiled.chance import below, log_uniform, uniform
from solvers.compiled.jit import inlined, kernel, spliced

_GREEDY, _REGRET, _SEEDED, _BLIND = range(4)
_MOST_BLIND = 4
_MOST_IN_VAIN = 3  # insertions in a row that do not improve the sketch
_LEAST_CREDIT = 0.2
_SHARE_URGENT = 0.7
_SHARE_OVERLOOKED = 0.03


@spliced
def recreate(model: Model, state: State, operator: int) -> None:
    rules, control = model.rules[0], state.control[0]
    if operator >= _SEEDED:
        for _ in range(1 if operator == _SEEDED else 1 + below(state.control, _MOST_BLIND)):
            _insert_by_chance(model, state, operator == _BLIND)
    trim(model, state)
    if operator == _BLIND:
        return
    control.credit = worth(rules, 1, 1) * (1 - (1 - _LEAST_CREDIT) * uniform(state.control))
    control.urgency = rules.breach_cost * (uniform(state.control) < _SHARE_URGENT)
    control.time_softening = rules.typical_time * log_uniform(state.control, 0.3, 10.0)
    # As in the thesis, insertion runs on past its best, and then goes back to it.
    best, in_vain = sketch(model, state), 0
    copy_plan(state, WORKING, SPARE)
    fill_shortlist(model, state)
    while in_vain < _MOST_IN_VAIN and _insert_best(model, state, operator == _REGRET):
        retime(model, state)
        score = sketch(model, state)
        in_vain += 1
        if score < best:
            best, in_vain = score, 0
            copy_plan(state, WORKING, SPARE)
    if in_vain:
        copy_plan(state, SPARE, WORKING)


@spliced
def _insert_by_chance(model: Model, state: State, anywhere: bool) -> None:
    """Finds what the sketch cannot see, such as a station that lends bikes or stores them."""
    route, count = state.routes[WORKING], state.plans[WORKING].count
    if count == model.rules[0].most_visits:
        return
    place = 1 + below(state.control, len(model.places) - 1)
    position, least = 1 + below(state.control, count + 1), math.inf
    for gap in range(0 if anywhere else count + 1):
        effort = detour(model, route[gap].place, place, route[gap + 1].place)
        effort += uniform(state.control)
        if effort < least:
            position, least = gap + 1, effort
    candidate = state.shortlist[len(state.shortlist) - 1]  # more than a removal can have filled
    draw_candidate(model, state, model.places[place].station, candidate)
    insert(state, position, place, candidate)
    route[position].load = model.rules[0].capacity  # so that trimming spares it


@spliced
def _insert_best(model: Model, state: State, by_regret: bool) -> bool:
    control = state.control[0]
    if state.plans[WORKING].count == model.rules[0].most_visits:
        return False
    chosen, chosen_gap, chosen_place, highest = NONE, 0, 0, 0.0
    for slot in range(control.listed):
        best, second, gap, place = _rate(model, state, state.shortlist[slot])
        rank = (best - second if by_regret else best) * state.shortlist[slot].favour
        if best > 0 and rank >= highest:
            chosen, chosen_gap, chosen_place, highest = slot, gap, place, rank
    if chosen == NONE:
        return False
    insert(state, chosen_gap + 1, chosen_place, state.shortlist[chosen])
    control.listed -= 1
    state.shortlist[chosen] = state.shortlist[control.listed]
    return True


@kernel
def _rate(model: Model, state: State, candidate: Row) -> tuple[float, float, int, int]:
    """The best and second best profit for the time taken, and the gap and place of the best.

    A bike with no partner on the route yet earns a credit, or no pickup could come before its drop.
    """
    rules, control, route = model.rules[0], state.control[0], state.routes[WORKING]
    index, station = candidate.station, model.stations[candidate.station]
    over_high, over_low = bikes_left(state, 0, index), bikes_left(state, 1, index)
    pressing, bonus = max(over_high, -over_low, 0), control.urgency * station.breach
    is_repeat, is_timed = is_visited(state, index), station.first_moment < station.end_moment
    if is_repeat:
        needs_two_trips = max(station.over_high, -station.over_low) > rules.capacity
        pressing, bonus = pressing if needs_two_trips or is_timed else 0, 0.0
    best, second, best_gap, best_place = 0.0, 0.0, 0, 0
    for place in range(station.first_place, station.end_place):
        for gap in range(state.plans[WORKING].count + 1):
            before, after = route[gap], route[gap + 1]
            there, onward = model.legs[before.place, place], model.legs[place, after.place]
            start = max(before.time + there.time, candidate.opens)
            if start + onward.time > after.latest or start > candidate.closes:
                continue
            if is_repeat and not is_timed and (before.place == place or after.place == place):
                continue
            relieved = _matched(over_high, state.sketches[0, gap])
            filled = _matched(over_low, state.sketches[1, gap])
            unmatched = min(pressing, rules.capacity - state.sketches[0, gap].aboard)
            unmatched -= relieved if over_high > 0 else filled
            direct = model.legs[before.place, after.place]
            profit = worth(rules, relieved, filled) + control.credit * max(unmatched, 0) + bonus
            profit -= there.cost + onward.cost - direct.cost
            delay = max(start + onward.time - before.time - direct.time, 0)
            rate = profit / (delay + control.time_softening)
            if rate > best and uniform(state.control) > _SHARE_OVERLOOKED:
                best, second, best_gap, best_place = rate, best, gap, place
            elif best >= rate > second:
                second = rate
    return best, second, best_gap, best_place


@inlined
def _matched(bikes: int, leg: Row) -> int:
    return min(bikes, leg.demand) if bikes > 0 else min(-bikes, leg.supply)
