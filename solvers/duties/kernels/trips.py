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
def _board(model: Model, state: State, index: int, party: int) -> tuple[int, float, float]:
    """Add the call that ends with this party to its trip's load and price.

    Returns the party before the call, the time that it takes to board, and its least ride.
    """
    trip, place = state.trips[index], state.seats[party].place
    boarding_s, least_ride_s = 0.0, 0.0
    while party != NONE and state.seats[party].place == place:
        riders = model.parties[party]
        boarding_s += riders.boarding_s
        trip.load += riders.load
        trip.wheelchairs += riders.wheelchairs
        trip.price += model.choices[state.seats[party].choice].price
        if riders.promised_trip == index:
            least_ride_s = max(least_ride_s, riders.least_ride_s)
        else:
            trip.price += riders.move_price
        party = state.seats[party].before
    return party, boarding_s, least_ride_s


@inlined
def _judge_ride(
    model: Model, state: State, party: int, end: int, ride_s: float, dwell_s: float
) -> None:
    """For each party of a call: a promise may be broken at a price, but not a limit."""
    index = state.seats[party].trip
    while party != end:
        riders = model.parties[party]
        longest_s = min(riders.most_ride_s, riders.most_with_dwell_s - dwell_s)
        if riders.promised_trip == index and ride_s > longest_s + TOLERANCE:
            state.trips[index].price += riders.move_price
        state.trips[index].fits &= ride_s + dwell_s <= riders.max_ride_s + TOLERANCE
        party = state.seats[party].before


@inlined
def some_kind_takes(model: Model, load: int, wheelchairs: int) -> bool:
    takes = load <= model.rules[0].most_seats and not wheelchairs
    for kind in range(len(model.kinds) if wheelchairs else 0):
        takes |= load <= model.kinds[kind].seats and wheelchairs <= model.kinds[kind].wheelchairs
    return takes


@kernel
def measure_trip(model: Model, state: State, index: int) -> None:
    trip, bell = state.trips[index], model.bells[model.slots[index].bell]
    trip.driven_s = trip.length = trip.price = trip.first_dwell_s = 0.0
    trip.load, trip.wheelchairs, trip.fits = 0, 0, True
    place, party, clock_s = bell.school_place, trip.last, 0.0
    while party != NONE:
        leg = leg_between(model, state.seats[party].place, place)
        place = state.seats[party].place
        before, boarding_s, least_ride_s = _board(model, state, index, party)
        dwell_s, ride_s = bell.dwell_s + boarding_s, max(clock_s + leg.seconds, least_ride_s)
        if bell.timed:
            _judge_ride(model, state, party, before, ride_s, dwell_s)
        trip.driven_s += leg.seconds + dwell_s
        trip.length += leg.length
        party, clock_s, trip.first_dwell_s = before, ride_s + dwell_s, dwell_s
    longest_s = min(bell.max_ride_s, bell.max_aboard_s + trip.first_dwell_s)
    trip.fits &= clock_s <= longest_s + TOLERANCE
    trip.price += (trip.load == model.rules[0].most_seats) * model.rules[0].full_price
    trip.fits &= some_kind_takes(model, trip.load, trip.wheelchairs)
    if bell.start != NONE:
        leg = leg_between(model, bell.start, place)
        place = bell.start
        clock_s += leg.seconds
        trip.length += leg.length
    trip.fits &= trip.length <= bell.max_length + TOLERANCE
    trip.far_end = place
    trip.start_s = bell.time_s - clock_s if bell.morning else bell.time_s
    trip.end_s = bell.time_s if bell.morning else bell.time_s + clock_s
