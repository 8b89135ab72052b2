"""The search's steps, and the tasks that Python asks for."""

import math

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel, spliced
from solvers.duties.kernels.buses import attach, can_follow, cheapest_bus, price_bus, trips_around
from solvers.duties.kernels.insertion import insert
from solvers.duties.kernels.model import NONE, Model
from solvers.duties.kernels.ruin import (
    add_waiting,
    clear_a_bus_for,
    release_twins,
    remove_string,
    ruin_near,
)
from solvers.duties.kernels.state import State, begin, change_in_cost, keep, undo
from solvers.duties.kernels.swaps import try_swap
from solvers.duties.kernels.trips import leg_between, measure_trip, some_kind_takes, unseat

_SWAPS_PER_STEP = 12
_FROM_ABSENT = 0.6
_CLEAR_A_BUS = 0.3


@inlined
def _can_take(model: Model, state: State, bus: int, index: int) -> bool:
    day, trip = state.buses[bus], state.trips[index]
    before, after = trips_around(state, bus, trip.rank)
    in_time = can_follow(model, state, before, index) and can_follow(model, state, index, after)
    load, wheelchairs = max(day.load, trip.load), max(day.wheelchairs, trip.wheelchairs)
    return in_time and some_kind_takes(model, load, wheelchairs)


@inlined
def _in_the_way(model: Model, state: State, index: int) -> int:
    """The party furthest out; but a wheelchair, if it is for that that no bus will do."""
    trip = state.trips[index]
    party = trip.first
    if trip.wheelchairs and not some_kind_takes(model, trip.load, trip.wheelchairs):
        while not model.parties[party].wheelchairs:
            party = state.seats[party].after
    return party


@spliced
def put_on_bus(model: Model, state: State, index: int, bus: int) -> None:
    """A drafted trip sheds parties until it fits, and takes another bus if its own is late."""
    begin(state)
    trip = state.trips[index]
    measure_trip(model, state, index)
    while trip.first != NONE:
        if trip.fits:
            taker = (
                bus if _can_take(model, state, bus, index) else cheapest_bus(model, state, index)[0]
            )
            if taker != NONE:
                attach(model, state, index, taker)
                break
        unseat(state, _in_the_way(model, state, index))
        measure_trip(model, state, index)
    keep(state)


@spliced
def retire_bus(model: Model, state: State, bus: int) -> None:
    begin(state)
    trip = state.buses[bus].first
    while trip != NONE:
        after = state.trips[trip].after
        remove_string(model, state, state.trips[trip].first, state.trips[trip].load)
        trip = after
    keep(state)


@spliced
def choose_kind_again(model: Model, state: State, bus: int) -> None:
    begin(state)
    price_bus(model, state, bus)


@kernel
def _settle(model: Model, state: State, temperature: float) -> None:
    if change_in_cost(model, state) < -temperature * math.log(1 - uniform(state.control)):
        keep(state)
    else:
        undo(state)


@inlined
def _urgency(model: Model, state: State, party: int, draw: float) -> float:
    riders = model.parties[party]
    if draw < 0.35:
        return uniform(state.control)
    if draw < 0.7:
        return riders.load + uniform(state.control)
    place = model.choices[riders.first_choice].place
    seconds = leg_between(model, place, model.bells[riders.bell].school_place).seconds
    return seconds if draw < 0.95 else -seconds


@kernel
def _recreate(model: Model, state: State, first: int) -> None:
    """Seat the waiting parties: `first`, and then the others in an order drawn at random."""
    draw, waiting, keys = uniform(state.control), state.waiting, state.waiting_key
    for count in range(state.control[0].waiting):
        party, position = waiting[count], count
        key = math.inf if party == first else _urgency(model, state, party, draw)
        while position and keys[position - 1] < key:
            waiting[position], keys[position] = waiting[position - 1], keys[position - 1]
            position -= 1
        waiting[position], keys[position] = party, key
    for party in waiting[: state.control[0].waiting]:
        insert(model, state, party)


@spliced
def _rebuild(model: Model, state: State, seed: int) -> None:
    control, first = state.control[0], NONE
    begin(state)
    if state.seats[seed].trip == NONE and uniform(state.control) < 0.7:
        first = seed
    if first != NONE and uniform(state.control) < _CLEAR_A_BUS:
        clear_a_bus_for(model, state, seed)
    else:
        ruin_near(model, state, seed)
    release_twins(model, state)
    for party in state.absent[: control.absent]:
        if model.parties[party].bell == model.parties[seed].bell:
            add_waiting(state, party)
    _recreate(model, state, first)


@spliced
def search(model: Model, state: State, steps: int, temperature: float, cooling: float) -> int:
    """Returns the steps taken. While parties may be left off, it ends once none is."""
    control = state.control[0]
    for step in range(steps):
        if control.absence_step and not control.absent:
            return step
        for _ in range(_SWAPS_PER_STEP):
            trip = state.seats[state.focus[below(state.control, control.focus)]].trip
            if trip != NONE and try_swap(model, state, trip):
                _settle(model, state, temperature)
        if control.moves_parties:
            seed = state.focus[below(state.control, control.focus)]
            if control.absent and uniform(state.control) < _FROM_ABSENT:
                seed = state.absent[below(state.control, control.absent)]
            _rebuild(model, state, seed)
            _settle(model, state, temperature)
            if state.seats[seed].trip == NONE:
                state.absence_price[seed] += control.absence_step
        temperature *= cooling
    return steps


@spliced
def seat_absent(model: Model, state: State, party: int) -> None:
    begin(state)
    insert(model, state, party)
    keep(state)
