"""Seating one party where it costs least: on a trip that runs, or on a new one."""

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.duties.kernels.buses import attach, can_follow, cheapest_bus, hire_for, price_bus
from solvers.duties.kernels.model import FARTHEST, NONE, Model
from solvers.duties.kernels.state import State
from solvers.duties.kernels.trips import leg_between, measure_trip, seat, unseat
from solvers.problem import TOLERANCE

_BLINK = 0.02  # the chance of overlooking a place, so that steps do not repeat themselves
_NEW_TRIP_ANYWAY = 0.1


@kernel
def insert(model: Model, state: State, party: int) -> None:
    """The party stays absent if nothing will take it."""
    control, riders = state.control[0], model.parties[party]
    bell = model.bells[riders.bell]
    control.offer_cost, control.offer_trip = control.dearest_offer, NONE
    for trip in range(bell.first_slot, state.slots_seen[riders.bell]):
        load = state.trips[trip].load
        if load and load + riders.load <= model.rules[0].most_seats:
            _consider_trip(model, state, party, trip)
    if not _open_trip(model, state, party) and control.offer_trip != NONE:
        seat(model, state, party, control.offer_choice, control.offer_trip, control.offer_before)
        price_bus(model, state, state.trips[control.offer_trip].bus)


@inlined
def _caller_at(model: Model, state: State, trip: int, stop: int) -> int:
    """The first party that boards this trip at the stop."""
    party = state.trips[trip].first
    while party != NONE and model.places[state.seats[party].place].stop != stop:
        party = state.seats[party].after
    return party


@inlined
def _pupils_at(model: Model, state: State, bell: int, stop: int) -> int:
    pupils = 0
    for trip in range(model.bells[bell].first_slot, state.slots_seen[bell]):
        party = _caller_at(model, state, trip, stop)
        while party != NONE and model.places[state.seats[party].place].stop == stop:
            pupils, party = pupils + model.parties[party].load, state.seats[party].after
    return pupils


@kernel
def _may_call(model: Model, state: State, party: int, choice: int, trip: int) -> bool:
    riders = model.parties[party]
    bell, stop = model.bells[riders.bell], model.places[model.choices[choice].place].stop
    twin = riders.twin
    twin_rides = twin != NONE and state.seats[twin].trip != NONE
    if twin_rides and model.places[state.seats[twin].place].stop != stop:
        return False
    room = model.places[model.choices[choice].place].room
    if room < FARTHEST and bell.contested:
        waiting = _pupils_at(model, state, riders.bell, stop)
        if waiting and waiting + riders.load > room:
            return False
    if bell.contested and not bell.share_stops:
        for other in range(bell.first_slot, state.slots_seen[riders.bell]):
            if other != trip and _caller_at(model, state, other, stop) != NONE:
                return False
    return not model.slots[trip].locked or riders.promised_trip == trip


@inlined
def _outer_neighbour(model: Model, state: State, index: int) -> tuple[int, float]:
    """The school that the bus comes to the far end from, and the time that it has from there."""
    trip = state.trips[index]
    other = trip.before if trip.morning else trip.after
    if other == NONE:
        return model.rules[0].depot, FARTHEST
    gap_s = abs(trip.rank - state.trips[other].rank)
    return state.trips[other].school, gap_s - model.rules[0].turnaround_s


@kernel
def _consider_trip(model: Model, state: State, party: int, index: int) -> None:
    riders, trip = model.parties[party], state.trips[index]
    day = state.buses[trip.bus]
    kind, base = day.kind, (riders.promised_trip != index) * riders.move_price
    load, wheelchairs = trip.load + riders.load, trip.wheelchairs + riders.wheelchairs
    if load > model.kinds[kind].seats or wheelchairs > model.kinds[kind].wheelchairs:
        kind, larger = hire_for(model, state, trip.bus, load, wheelchairs, day.length)
        base += larger
    for choice in range(riders.first_choice, riders.end_choice):
        cost = base + model.choices[choice].price
        if cost < state.control[0].offer_cost and _may_call(model, state, party, choice, index):
            _consider_positions(model, state, party, choice, index, cost, kind)


@inlined
def _consider_positions(
    model: Model, state: State, party: int, choice: int, index: int, base: float, kind: int
) -> None:
    control, trip, riders = state.control[0], state.trips[index], model.parties[party]
    bell, place = model.bells[riders.bell], model.choices[choice].place
    per_second, per_length = model.rules[0].per_second, model.kinds[kind].per_length
    caller = _caller_at(model, state, index, model.places[place].stop) if bell.contested else NONE
    if caller != NONE:
        cost = base + per_second * riders.boarding_s
        if state.seats[caller].place == place and cost < control.offer_cost:
            _offer(model, state, party, choice, index, caller, cost)
        return

    dwell_s = bell.dwell_s + riders.boarding_s
    school, window_s = _outer_neighbour(model, state, index)
    first_place = state.seats[trip.first].place
    if bell.start == NONE:
        lead, new_lead = model.empties[first_place, school], model.empties[place, school]
    else:
        window_s -= model.empties[bell.start, school].seconds
        lead = leg_between(model, bell.start, first_place)
        new_lead = leg_between(model, bell.start, place)

    onward = leg_between(model, place, first_place)
    ride_s = trip.driven_s + dwell_s + onward.seconds
    longest_s = min(bell.max_ride_s, bell.max_aboard_s + dwell_s, window_s - new_lead.seconds)
    cost = base + per_length * (new_lead.length + onward.length - lead.length)
    cost += per_second * (new_lead.seconds + dwell_s + onward.seconds - lead.seconds)
    if ride_s <= longest_s + TOLERANCE and cost < control.offer_cost:
        _offer(model, state, party, choice, index, trip.first, cost)

    longest_s = min(
        bell.max_ride_s, bell.max_aboard_s + trip.first_dwell_s, window_s - lead.seconds
    )
    spare_s = longest_s + TOLERANCE - trip.driven_s - dwell_s
    before = trip.first
    while before != NONE and spare_s >= 0:
        after, origin = state.seats[before].after, state.seats[before].place
        destination = bell.school_place if after == NONE else state.seats[after].place
        if origin != destination:
            there, onward = (
                leg_between(model, origin, place),
                leg_between(model, place, destination),
            )
            saved = leg_between(model, origin, destination)
            detour_s = there.seconds + onward.seconds - saved.seconds
            cost = base + per_second * (detour_s + dwell_s)
            cost += per_length * (there.length + onward.length - saved.length)
            if detour_s <= spare_s and cost < control.offer_cost:
                _offer(model, state, party, choice, index, after, cost)
        before = after


@kernel
def _offer(
    model: Model, state: State, party: int, choice: int, index: int, after: int, cost: float
) -> None:
    """Make this the best offer. What a detour's sums cannot show is found by trying it."""
    control, trip, riders = state.control[0], state.trips[index], model.parties[party]
    bell = model.bells[riders.bell]
    if uniform(state.control) < _BLINK:
        return
    if bell.timed or bell.contested or bell.max_length < FARTHEST:
        cost -= trip.price + model.choices[choice].price
        cost -= (riders.promised_trip != index) * riders.move_price
        seat(model, state, party, choice, index, after)
        cost += trip.price
        fits = trip.fits and can_follow(model, state, trip.before, index)
        fits = fits and can_follow(model, state, index, trip.after)
        unseat(state, party)
        measure_trip(model, state, index)
        if not fits or cost >= control.offer_cost:
            return
    control.offer_cost, control.offer_trip = cost, index
    control.offer_choice, control.offer_before = choice, after


@kernel
def free_slot(model: Model, state: State, party: int) -> int:
    riders = model.parties[party]
    if riders.promised_trip != NONE and not state.trips[riders.promised_trip].load:
        return riders.promised_trip
    slot = model.bells[riders.bell].first_slot
    while state.trips[slot].load or model.slots[slot].earlier_bus != NONE:
        slot += 1
    state.slots_seen[riders.bell] = max(state.slots_seen[riders.bell], slot + 1)
    return slot


@kernel
def _open_trip(model: Model, state: State, party: int) -> bool:
    """Give the party a trip of its own, if that beats the best offer."""
    control, riders = state.control[0], model.parties[party]
    count = riders.end_choice - riders.first_choice
    shift = below(state.control, count)
    place = model.choices[riders.first_choice + shift].place
    alone = leg_between(model, place, model.bells[riders.bell].school_place)
    running = model.rules[0].per_second * alone.seconds + model.kinds[0].per_length * alone.length
    if control.offer_cost < running and uniform(state.control) > _NEW_TRIP_ANYWAY:
        return False
    trip = free_slot(model, state, party)
    for turn in range(count):
        choice = riders.first_choice + (shift + turn) % count
        if not _may_call(model, state, party, choice, trip):
            continue
        seat(model, state, party, choice, trip, NONE)
        if state.trips[trip].fits:
            bus, cost = cheapest_bus(model, state, trip)
            if cost < control.offer_cost:
                attach(model, state, trip, bus)
                return True
        unseat(state, party)
        measure_trip(model, state, trip)
        if control.offer_trip != NONE:  # with an offer in hand, one try is enough
            break
    return False
