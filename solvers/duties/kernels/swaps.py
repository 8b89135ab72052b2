"""Two buses exchange a part of their days. The trips themselves stay as they are."""

import math

from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import inlined, kernel
from solvers.duties.kernels.buses import can_follow, link, may_open_bus, price_bus, trips_around
from solvers.duties.kernels.model import AFTERNOON, NONE, Model
from solvers.duties.kernels.state import State, begin, touch_trip

# The trip before a part of a day, its first and last (NONE if it is empty), and the trip after.
Part = tuple[int, int, int, int]


@inlined
def _part(state: State, bus: int, low_rank: float, high_rank: float) -> Part:
    before, first = trips_around(state, bus, low_rank)
    last, after = trips_around(state, bus, high_rank)
    return (before, NONE, NONE, after) if first == after else (before, first, last, after)


@kernel
def _fits_in(model: Model, state: State, part: Part, gap: Part) -> bool:
    if part[1] == NONE:
        return can_follow(model, state, gap[0], gap[3])
    return can_follow(model, state, gap[0], part[1]) and can_follow(model, state, part[2], gap[3])


@kernel
def _splice(state: State, part: Part, gap: Part, bus: int) -> None:
    _, trip, last, _ = part
    link(state, bus, gap[0], gap[3] if trip == NONE else trip)
    if trip != NONE:
        link(state, bus, last, gap[3])
        while trip != gap[3]:
            touch_trip(state, trip)
            state.trips[trip].bus = bus
            trip = state.trips[trip].after


@inlined
def _ranks_to_swap(state: State, rank: float) -> tuple[float, float]:
    """This trip alone, or with the rest of its half of the day, or of the whole day."""
    just_after, draw = rank + 1e-3, uniform(state.control)
    if draw < 0.25:
        return rank, just_after
    if draw < 0.5:
        return (rank, AFTERNOON) if rank < AFTERNOON else (AFTERNOON, just_after)
    return (rank, math.inf) if draw < 0.75 else (-math.inf, just_after)


@kernel
def try_swap(model: Model, state: State, trip: int) -> bool:
    """Returns whether a swap was made, as a step to be kept or undone."""
    one = state.trips[trip].bus
    other = below(state.control, min(state.control[0].buses_seen + 1, len(state.buses)))
    if other == one or (state.buses[other].first == NONE and not may_open_bus(state)):
        return False
    low_rank, high_rank = _ranks_to_swap(state, state.trips[trip].rank)
    ours, theirs = _part(state, one, low_rank, high_rank), _part(state, other, low_rank, high_rank)
    if not (_fits_in(model, state, ours, theirs) and _fits_in(model, state, theirs, ours)):
        return False
    begin(state)
    _splice(state, ours, theirs, other)
    _splice(state, theirs, ours, one)
    for bus in (one, other, one):  # the second may give up a kind that the first needs
        price_bus(model, state, bus)
    return True
