"""Putting trips on buses, and pricing a bus's day."""

import math
from typing import Any

from solvers.compiled.jit import inlined, kernel
from solvers.duties.kernels.model import FARTHEST, NONE, Model
from solvers.duties.kernels.state import State, touch_bus, touch_trip
from solvers.problem import TOLERANCE


@inlined
def empty_leg(model: Model, state: State, first: int, then: int) -> Any:
    """The drive between two trips. NONE for either is the depot."""
    origin = model.rules[0].depot if first == NONE else state.trips[first].school
    destination = model.rules[0].depot if then == NONE else state.trips[then].school
    if then != NONE and state.trips[then].morning:
        return model.empties[state.trips[then].far_end, origin]
    if first != NONE and not state.trips[first].morning:
        return model.empties[state.trips[first].far_end, destination]
    return model.between[origin, destination]


@inlined
def can_follow(model: Model, state: State, first: int, then: int) -> bool:
    spare_s = FARTHEST
    if first != NONE and then != NONE:
        spare_s = state.trips[then].start_s - state.trips[first].end_s
        spare_s += TOLERANCE - model.rules[0].turnaround_s
    return spare_s >= 0 and empty_leg(model, state, first, then).seconds <= spare_s


@inlined
def trips_around(state: State, bus: int, rank: float) -> tuple[int, int]:
    """The bus's last trip of a lower rank, and the one after it."""
    before, after = NONE, state.buses[bus].first
    while after != NONE and state.trips[after].rank < rank:
        before, after = after, state.trips[after].after
    return before, after


@inlined
def may_open_bus(state: State) -> bool:
    used = 0
    for count in state.in_use:
        used += count
    return used < state.control[0].most_buses


@kernel
def link(state: State, bus: int, first: int, then: int) -> None:
    touch_bus(state, bus)
    state.control[0].buses_seen = max(state.control[0].buses_seen, bus + 1)
    if first == NONE:
        state.buses[bus].first = then
    else:
        touch_trip(state, first)
        state.trips[first].after = then
    if then != NONE:
        touch_trip(state, then)
        state.trips[then].before = first


@kernel
def hire(
    model: Model, state: State, bus: int, load: int, wheelchairs: int, length: float
) -> tuple[int, float, float]:
    """The best kind for such a day, its price, and that with any price for exceeding its count."""
    contract, floor = model.contracts[bus], 0.0
    if contract.kind != NONE:  # no saving is reason enough to end a contract
        floor = model.kinds[contract.kind].fixed + model.kinds[contract.kind].per_length * length
    best, best_price, best_total = 0, math.inf, math.inf
    for index in range(len(model.kinds)):
        kind = model.kinds[index]
        price = kind.fixed + kind.per_length * length
        if index != contract.kind:
            price = max(price, floor) + contract.change_price
        others = state.in_use[index] - (index == state.buses[bus].kind)
        total = price + (others >= kind.supply) * model.rules[0].excess_price
        if kind.seats >= load and kind.wheelchairs >= wheelchairs and total < best_total:
            best, best_price, best_total = index, price, total
    return best, best_price, best_total


@kernel
def hire_for(
    model: Model, state: State, bus: int, load: int, wheelchairs: int, length: float
) -> tuple[int, float]:
    """The kind, and what it adds to the cost, if the bus is to have such a trip and such a day."""
    day = state.buses[bus]
    load, wheelchairs = max(load, day.load), max(wheelchairs, day.wheelchairs)
    kind, _, cost = hire(model, state, bus, load, wheelchairs, length)
    if day.first != NONE:
        cost -= hire(model, state, bus, day.load, day.wheelchairs, day.length)[2]
    return kind, cost


@kernel
def price_bus(model: Model, state: State, index: int) -> None:
    """Its trips must be measured. The cost is infinite if a limit is broken."""
    touch_bus(state, index)
    bus = state.buses[index]
    if bus.kind != NONE:
        state.in_use[bus.kind] -= 1
    bus.kind, bus.load, bus.wheelchairs, bus.length, bus.cost = NONE, 0, 0, 0.0, 0.0
    if bus.first == NONE:
        return
    first, then, seconds = NONE, bus.first, 0.0
    while True:
        leg = empty_leg(model, state, first, then)
        seconds += leg.seconds if can_follow(model, state, first, then) else math.inf
        bus.length += leg.length
        if then == NONE:
            break
        trip, slot = state.trips[then], model.slots[then]
        seconds += trip.end_s - trip.start_s if trip.fits else math.inf
        bus.length += trip.length
        bus.load, bus.wheelchairs = max(bus.load, trip.load), max(bus.wheelchairs, trip.wheelchairs)
        bus.cost += trip.price + (slot.earlier_bus != index) * slot.change_price
        first, then = then, trip.after
    bus.kind, price, _ = hire(model, state, index, bus.load, bus.wheelchairs, bus.length)
    state.in_use[bus.kind] += 1
    bus.cost += price + model.rules[0].per_second * seconds


@kernel
def attach(model: Model, state: State, trip: int, bus: int) -> None:
    before, after = trips_around(state, bus, state.trips[trip].rank)
    link(state, bus, before, trip)
    link(state, bus, trip, after)
    state.trips[trip].bus = bus
    price_bus(model, state, bus)


@kernel
def cheapest_bus(model: Model, state: State, index: int) -> tuple[int, float]:
    """For a trip that is on none: the bus, or NONE, and what the trip would add to the cost."""
    trip, slot = state.trips[index], model.slots[index]
    may_open = may_open_bus(state)
    best, best_cost = NONE, math.inf
    for bus in range(min(state.control[0].buses_seen + 1, len(state.buses))):
        day = state.buses[bus]
        if day.first == NONE and not may_open:
            continue
        before, after = trips_around(state, bus, trip.rank)
        if not (can_follow(model, state, before, index) and can_follow(model, state, index, after)):
            continue
        there, back = empty_leg(model, state, before, index), empty_leg(model, state, index, after)
        saved = empty_leg(model, state, before, after)
        length = day.length + there.length + trip.length + back.length - saved.length
        seconds = there.seconds + trip.end_s - trip.start_s + back.seconds - saved.seconds
        cost = hire_for(model, state, bus, trip.load, trip.wheelchairs, length)[1]
        cost += model.rules[0].per_second * seconds + (slot.earlier_bus != bus) * slot.change_price
        if cost < best_cost:
            best, best_cost = bus, cost
    return best, best_cost + trip.price
