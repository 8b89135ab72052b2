"""Seating parties on a trip, and measuring it."""

from typing import Any

from solvers.compiled.jit import inlined, kernel
from solvers.duties.kernels.model import NONE, Model
from solvers.duties.kernels.state import State, touch_seat, touch_trip
from solvers.problem import TOLERANCE


@inlined
def leg_between(model: Model, origin: int, destination: int) -> Any:
    return model.legs[model.places[origin].row + model.places[destination].column]


@inlined
def _join(state: State, trip: int, before: int, after: int) -> None:
    if before == NONE:
        state.trips[trip].first = after
    else:
        touch_seat(state, before)
        state.seats[before].after = after
    if after == NONE:
        state.trips[trip].last = before
    else:
        touch_seat(state, after)
        state.seats[after].before = before


@kernel
def seat(model: Model, state: State, party: int, choice: int, trip: int, after: int) -> None:
    """Put a party just before `after`, or last. The trip's bus is left to be measured."""
    touch_trip(state, trip)
    touch_seat(state, party)
    own = state.seats[party]
    own.trip, own.choice, own.place = trip, choice, model.choices[choice].place
    before = state.trips[trip].last if after == NONE else state.seats[after].before
    _join(state, trip, before, party)
    _join(state, trip, party, after)
    measure_trip(model, state, trip)


@kernel
def unseat(state: State, party: int) -> None:
    """The trip is left to be measured."""
    own = state.seats[party]
    touch_trip(state, own.trip)
    touch_seat(state, party)
    _join(state, own.trip, own.before, own.after)
    own.trip = NONE


@inlined
def _read_call(model: Model, state: State, party: int) -> tuple[int, int, float, float]:
    """Of the call that ends with this party: the party before it, load, least ride and price."""
    place, trip = state.seats[party].place, state.seats[party].trip
    load, least_ride_s, price = 0, 0.0, 0.0
    while party != NONE and state.seats[party].place == place:
        riders = model.parties[party]
        load += riders.load
        price += model.choices[state.seats[party].choice].price
        if riders.promised_trip == trip:
            least_ride_s = max(least_ride_s, riders.least_ride_s)
        else:
            price += riders.move_price
        party = state.seats[party].before
    return party, load, least_ride_s, price


@inlined
def _lateness_price(
    model: Model, state: State, party: int, end: int, ride_s: float, dwell_s: float
) -> float:
    price = 0.0
    while party != end:
        riders = model.parties[party]
        longest_s = min(riders.most_ride_s, riders.most_with_dwell_s - dwell_s)
        if riders.promised_trip == state.seats[party].trip and ride_s > longest_s + TOLERANCE:
            price += riders.move_price
        party = state.seats[party].before
    return price


@kernel
def measure_trip(model: Model, state: State, index: int) -> None:
    trip, bell = state.trips[index], model.bells[model.slots[index].bell]
    trip.driven_s = trip.length = trip.price = trip.first_dwell_s = 0.0
    trip.load = 0
    place, party, clock_s = bell.school_place, trip.last, 0.0
    while party != NONE:
        leg = leg_between(model, state.seats[party].place, place)
        place = state.seats[party].place
        before, load, least_ride_s, price = _read_call(model, state, party)
        dwell_s = bell.dwell_s + bell.dwell_per_pupil_s * load
        ride_s = max(clock_s + leg.seconds, least_ride_s)
        if bell.promised:
            price += _lateness_price(model, state, party, before, ride_s, dwell_s)
        trip.driven_s += leg.seconds + dwell_s
        trip.length += leg.length
        trip.price += price
        trip.load += load
        party, clock_s, trip.first_dwell_s = before, ride_s + dwell_s, dwell_s
    longest_s = min(bell.max_ride_s, bell.max_aboard_s + trip.first_dwell_s)
    trip.fits = clock_s <= longest_s + TOLERANCE and trip.load <= model.rules[0].most_seats
    if bell.start != NONE:
        leg = leg_between(model, bell.start, place)
        place = bell.start
        clock_s += leg.seconds
        trip.length += leg.length
    trip.fits &= trip.length <= bell.max_length + TOLERANCE
    trip.far_end = place
    trip.start_s = bell.time_s - clock_s if bell.morning else bell.time_s
    trip.end_s = bell.time_s if bell.morning else bell.time_s + clock_s
