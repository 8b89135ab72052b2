"""What one search thread changes: a solution in linked lists, and its working space.

A solution is always complete: every home has a stop and every pupil a bus. Seats, the ride limit
and the length limit may be exceeded, at a penalty. The solution's tables are views of one buffer,
so that saving or undoing a step is a plain copy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.jit import inlined, kernel
from solvers.compiled.records import Records, record
from solvers.engine.kernels.model import Model

NONE = -1

SCORE = record(
    cost=np.float64,  # the objective, without penalties
    over_seats=np.float64,
    over_ride_s=np.float64,
    over_length=np.float64,
    walk=np.float64,
    spread_s=np.float64,
    route_count=np.int64,
    visit_count=np.int64,
    route_slots=np.int64,  # slots beyond these were never used
    visit_slots=np.int64,
    free_visit=np.int64,
)
# A home with no stop is *pending*; its `walk` is then to the nearest open stop, or inf.
HOME_STATE = record(walk=np.float64, stop=np.int64, next=np.int64, previous=np.int64)
STOP_STATE = record(first_home=np.int64, first_visit=np.int64, waiting=np.int64)
ROUTE = record(
    lead_s=np.float64,  # from the start to the first stop
    drive_s=np.float64,  # from the first stop to the school
    length=np.float64,
    pupil_ride_s=np.float64,
    first=np.int64,
    last=np.int64,
    calls=np.int64,
    load=np.int64,
    bus=np.int64,
    changed=np.int64,
)
VISIT = record(
    stop=np.int64,
    place=np.int64,
    route=np.int64,
    load=np.int64,
    previous=np.int64,
    next=np.int64,
    next_at_stop=np.int64,
    ride_s=np.float64,  # from leaving here to the school; guides choices only
)
ROUTE_MARK = record(detour_s=np.float64, seen=np.int64, giver=np.int64, taker=np.int64)
CONTROL = record(
    random=np.uint64,
    stamp=np.int64,
    steps=np.int64,
    seat_penalty=np.float64,
    ride_penalty=np.float64,
    length_penalty=np.float64,
    base_seat_penalty=np.float64,
    base_ride_penalty=np.float64,
    base_length_penalty=np.float64,
    penalty_ceiling=np.float64,  # as a multiple of the base penalties
    blink=np.float64,  # the chance of overlooking an insertion that is the best so far
    seed_stop=np.int64,
    visit_value=np.float64,  # what a typical visit adds to the objective
    route_cap=np.int64,
    route_floor=np.int64,  # while above it, each feasible solution lowers the cap
    pending_count=np.int64,
    loose_count=np.int64,
    near_count=np.int64,
    queue_count=np.int64,
    steps_over_seats=np.int64,
    steps_over_ride=np.int64,
    steps_over_length=np.int64,
    least_excess=np.float64,  # how near to feasible it has come, in pupils over seats or the like
    best_cost=np.float64,
    best_spread_s=np.float64,
    best_route_count=np.int64,  # 0 until a feasible solution is found
)


class State(NamedTuple):
    control: Records
    score: Records
    buses_in_use: NDArray[np.int64]
    homes: Records
    stops: Records
    routes: Records
    visits: Records
    pending: NDArray[np.int64]  # homes to be given a stop
    loose: NDArray[np.int64]  # stops that lost a visit
    near: NDArray[np.int64]  # routes open to insertions; the last may be an empty one
    queue: NDArray[np.int64]
    route_marks: Records
    stop_seen: NDArray[np.int64]


class Copies(NamedTuple):
    """The buffer behind a state's solution, and two saved ones."""

    working: NDArray[np.uint64]
    accepted: NDArray[np.uint64]
    best: NDArray[np.uint64]
    buses_at: int
    routes_at: int
    visits_at: int


_WORD_BYTES = 8
_ROUTE_WORDS = ROUTE.itemsize // _WORD_BYTES
_VISIT_WORDS = VISIT.itemsize // _WORD_BYTES
_ROUTE_SLOTS_WORD = SCORE.fields["route_slots"][1] // _WORD_BYTES  # type: ignore[index]
_VISIT_SLOTS_WORD = SCORE.fields["visit_slots"][1] // _WORD_BYTES  # type: ignore[index]


def empty_state(model: Model) -> tuple[State, Copies]:
    """A state with no routes, in which every home is pending."""
    home_count, stop_count, route_count = (
        len(model.homes),
        len(model.stops),
        int(model.rules[0]["most_routes"]),
    )
    # Each visit keeps a pupil, but within a step any stop may also hold an empty one.
    visit_count = int(model.homes["pupils"].sum()) + stop_count + 1
    tables = [
        (SCORE, 1),
        (np.dtype(np.int64), len(model.buses)),
        (HOME_STATE, home_count),
        (STOP_STATE, stop_count),
        (ROUTE, route_count),
        (VISIT, visit_count),
    ]
    starts = np.cumsum([0] + [-(-kind.itemsize * rows // _WORD_BYTES) for kind, rows in tables])
    buffer = np.zeros(starts[-1], np.uint64)
    score, buses_in_use, homes, stops, routes, visits = (
        np.frombuffer(buffer, kind, rows, start * _WORD_BYTES)
        for (kind, rows), start in zip(tables, starts[:-1], strict=True)
    )
    score["free_visit"] = NONE
    homes[:] = (np.inf, NONE, NONE, NONE)
    stops[:] = (NONE, NONE, 0)
    state = State(
        control=np.zeros(1, CONTROL),
        score=score,
        buses_in_use=buses_in_use,
        homes=homes,
        stops=stops,
        routes=routes,
        visits=visits,
        pending=np.zeros(home_count, np.int64),
        loose=np.zeros(visit_count, np.int64),
        near=np.zeros(route_count + 1, np.int64),
        queue=np.zeros(route_count + 1, np.int64),
        route_marks=np.zeros(route_count, ROUTE_MARK),
        stop_seen=np.zeros(stop_count, np.int64),
    )
    return state, Copies(
        buffer, buffer.copy(), buffer.copy(), int(starts[1]), int(starts[4]), int(starts[5])
    )


@kernel
def copy_solution(copies: Copies, source: NDArray[np.uint64], target: NDArray[np.uint64]) -> None:
    route_words = np.int64(source[_ROUTE_SLOTS_WORD]) * _ROUTE_WORDS
    visit_words = np.int64(source[_VISIT_SLOTS_WORD]) * _VISIT_WORDS
    # Unsigned indices need no wrap-around test, so these loops become vector copies.
    for word in range(copies.routes_at + route_words):
        target[np.uint64(word)] = source[np.uint64(word)]
    for word in range(copies.visits_at, copies.visits_at + visit_words):
        target[np.uint64(word)] = source[np.uint64(word)]


@inlined
def new_stamp(state: State) -> int:
    """A number that no mark holds yet."""
    state.control[0].stamp += 1
    return state.control[0].stamp
