"""Taking parties off their trips: strings of neighbours, after Christiaens and Vanden Berghe."""

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.duties.kernels.buses import can_follow, link, price_bus, trips_around
from solvers.duties.kernels.insertion import free_slot
from solvers.duties.kernels.model import NONE, Model
from solvers.duties.kernels.state import State
from solvers.duties.kernels.trips import measure_trip, seat, unseat

_LONGEST_STRING = 8
_MOST_STRINGS = 3
_BUSES_SAMPLED = 8


@inlined
def add_waiting(state: State, party: int) -> None:
    state.waiting[state.control[0].waiting] = party
    state.control[0].waiting += 1


@kernel
def remove_string(model: Model, state: State, party: int, length: int) -> None:
    """Those that may move, of `length` parties from this one towards the school."""
    index = state.seats[party].trip
    trip = state.trips[index]
    for _ in range(length):
        after = state.seats[party].after
        may_move = state.control[0].moves_settled or not model.parties[party].settled
        if may_move and not model.slots[index].locked:
            unseat(state, party)
            add_waiting(state, party)
        if after == NONE:
            break
        party = after
    measure_trip(model, state, index)
    if not trip.load:
        link(state, trip.bus, trip.before, trip.after)
    price_bus(model, state, trip.bus)


@kernel
def ruin_near(model: Model, state: State, seed: int) -> None:
    strings = 1 + below(state.control, _MOST_STRINGS)
    for near in model.near[seed]:
        party = int(near)
        if party == NONE or not strings:
            break
        trip = state.seats[party].trip
        if trip == NONE or state.trips[trip].stamp == state.control[0].stamp:
            continue
        length = 1 + below(state.control, _LONGEST_STRING)
        for _ in range(below(state.control, length)):
            if state.seats[party].before != NONE:
                party = state.seats[party].before
        remove_string(model, state, party, length)
        strings -= 1


@kernel
def release_twins(model: Model, state: State) -> None:
    """A party can change its stop only while its twin is off too."""
    for party in state.waiting[: state.control[0].waiting]:
        twin = model.parties[party].twin
        if twin != NONE and state.seats[twin].trip != NONE and uniform(state.control) < 0.5:
            remove_string(model, state, twin, 1)


@kernel
def clear_a_bus_for(model: Model, state: State, party: int) -> None:
    """Of a few buses, take the one that has least in the way of a trip for this absent party.

    What is in the way comes off, with neighbours that might make room for it.
    """
    control, riders = state.control[0], model.parties[party]
    alone = free_slot(model, state, party)
    seat(model, state, party, riders.first_choice, alone, NONE)
    lightest = NONE
    for _ in range(_BUSES_SAMPLED):
        bus = below(state.control, control.buses_seen)
        before, after = trips_around(state, bus, state.trips[alone].rank)
        comes, goes = (
            can_follow(model, state, before, alone),
            can_follow(model, state, alone, after),
        )
        blocker = after if comes else before
        if comes == goes or blocker == NONE:
            continue
        if lightest == NONE or state.trips[blocker].load < state.trips[lightest].load:
            lightest = blocker
    unseat(state, party)
    measure_trip(model, state, alone)
    if lightest != NONE:
        first = state.trips[lightest].first
        remove_string(model, state, first, state.trips[lightest].load)
        ruin_near(model, state, first)
