"""A roster under search, and the journal that lets a step be undone.

Parties are linked along a trip from its far end to the school, and trips along a bus by time.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.jit import inlined, kernel
from solvers.compiled.records import Records, record
from solvers.duties.kernels.model import NONE, Model

SEAT = record(
    trip=np.int64, choice=np.int64, place=np.int64, before=np.int64, after=np.int64, stamp=np.int64
)
TRIP = record(
    driven_s=np.float64,  # the ride from the first stop, if the bus never waits
    first_dwell_s=np.float64,
    length=np.float64,
    start_s=np.float64,
    end_s=np.float64,
    price=np.float64,  # of walks and broken promises
    rank=np.float64,
    load=np.int64,
    wheelchairs=np.int64,
    first=np.int64,
    last=np.int64,
    far_end=np.int64,
    school=np.int64,
    bus=np.int64,
    before=np.int64,
    after=np.int64,
    morning=np.bool_,
    fits=np.bool_,
    stamp=np.int64,
)
BUS = record(
    cost=np.float64,
    length=np.float64,
    load=np.int64,
    wheelchairs=np.int64,
    kind=np.int64,
    first=np.int64,
    stamp=np.int64,
)
CONTROL = record(
    random=np.uint64,
    stamp=np.int64,
    seats_touched=np.int64,
    trips_touched=np.int64,
    buses_touched=np.int64,
    waiting=np.int64,
    absent=np.int64,
    buses_seen=np.int64,  # none beyond these was ever used
    most_buses=np.int64,
    focus=np.int64,
    # The best place found so far for the party that is being seated.
    offer_cost=np.float64,
    offer_trip=np.int64,
    offer_choice=np.int64,
    offer_before=np.int64,
    dearest_offer=np.float64,  # rather than pay more, a party is left off
    absence_step=np.float64,  # above zero while parties may be left off
    moves_settled=np.bool_,
    moves_parties=np.bool_,
)


class State(NamedTuple):
    control: Records
    seats: Records
    trips: Records
    buses: Records
    in_use: Records  # buses of each kind
    slots_seen: Records  # for each bell, the end of the slots that were ever used
    absent: Records  # the parties that are on no trip
    absence_price: Records
    focus: Records  # the parties that steps start from
    waiting: Records
    waiting_key: Records
    saved_seats: Records
    saved_trips: Records
    saved_buses: Records
    saved_in_use: Records
    touched_seats: Records
    touched_trips: Records
    touched_buses: Records


def empty_state(model: Model) -> State:
    parties, slots, buses = len(model.parties), len(model.slots), len(model.contracts)
    seats, trips, fleet = np.zeros(parties, SEAT), np.zeros(slots, TRIP), np.zeros(buses, BUS)
    for table, links in (
        (seats, ("trip", "before", "after")),
        (trips, ("first", "last", "bus", "before", "after")),
        (fleet, ("kind", "first")),
    ):
        for link in links:
            table[link] = NONE
    for name in ("rank", "school", "morning"):
        trips[name] = model.bells[name][model.slots["bell"]]
    in_use, party_list = np.zeros(len(model.kinds), np.int64), np.arange(parties)
    return State(
        np.zeros(1, CONTROL),
        seats,
        trips,
        fleet,
        in_use,
        model.bells["first_slot"].copy(),
        party_list.copy(),
        np.zeros(parties),
        party_list.copy(),
        party_list.copy(),
        np.zeros(parties),
        seats.copy(),
        trips.copy(),
        fleet.copy(),
        in_use.copy(),
        party_list.copy(),
        np.arange(slots),
        np.arange(buses),
    )


@inlined
def touch_seat(state: State, party: int) -> None:
    control = state.control[0]
    if state.seats[party].stamp != control.stamp:
        state.saved_seats[party] = state.seats[party]
        state.seats[party].stamp = control.stamp
        state.touched_seats[control.seats_touched] = party
        control.seats_touched += 1


@inlined
def touch_trip(state: State, trip: int) -> None:
    control = state.control[0]
    if state.trips[trip].stamp != control.stamp:
        state.saved_trips[trip] = state.trips[trip]
        state.trips[trip].stamp = control.stamp
        state.touched_trips[control.trips_touched] = trip
        control.trips_touched += 1


@inlined
def touch_bus(state: State, bus: int) -> None:
    control = state.control[0]
    if state.buses[bus].stamp != control.stamp:
        state.saved_buses[bus] = state.buses[bus]
        state.buses[bus].stamp = control.stamp
        state.touched_buses[control.buses_touched] = bus
        control.buses_touched += 1


@kernel
def begin(state: State) -> None:
    control = state.control[0]
    control.stamp += 1
    control.seats_touched = control.trips_touched = control.buses_touched = control.waiting = 0
    for kind in range(len(state.in_use)):
        state.saved_in_use[kind] = state.in_use[kind]


@kernel
def undo(state: State) -> None:
    control = state.control[0]
    for party in state.touched_seats[: control.seats_touched]:
        state.seats[party] = state.saved_seats[party]
    for trip in state.touched_trips[: control.trips_touched]:
        state.trips[trip] = state.saved_trips[trip]
    for bus in state.touched_buses[: control.buses_touched]:
        state.buses[bus] = state.saved_buses[bus]
    for kind in range(len(state.in_use)):
        state.in_use[kind] = state.saved_in_use[kind]


@kernel
def keep(state: State) -> None:
    control, count = state.control[0], 0
    for party in state.absent[: control.absent]:
        if state.seats[party].trip == NONE:
            state.absent[count] = party
            count += 1
    for party in state.touched_seats[: control.seats_touched]:
        if state.seats[party].trip == NONE and state.saved_seats[party].trip != NONE:
            state.absent[count] = party
            count += 1
    control.absent = count


@kernel
def change_in_cost(model: Model, state: State) -> float:
    """Since `begin`; infinite if a limit is broken."""
    control, excess = state.control[0], 0
    for kind in range(len(state.in_use)):
        supply = model.kinds[kind].supply
        excess += max(supply, state.in_use[kind]) - max(supply, state.saved_in_use[kind])
    change = excess * model.rules[0].excess_price
    for bus in state.touched_buses[: control.buses_touched]:
        change += state.buses[bus].cost - state.saved_buses[bus].cost
    for party in state.touched_seats[: control.seats_touched]:
        left_off = (state.seats[party].trip == NONE) - (state.saved_seats[party].trip == NONE)
        change += left_off * state.absence_price[party]
    return change
