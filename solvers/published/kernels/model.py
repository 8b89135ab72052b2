"""The problem as the kernels read it, and the routes that they change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.records import Records

Integers = NDArray[np.int64]

NONE = -1
SCHOOL = 0  # also stands for "no stop"
BACKUP_ROWS = 2


def table(shape: int | tuple[int, int], **fields: type) -> Records:
    return np.zeros(shape, np.dtype(list(fields.items()), align=True))


class Model(NamedTuple):
    """`layout.lay_out` fills these tables, and names their fields."""

    rules: Records
    legs: Records  # place x place
    places: Records  # a stop's number is that of one of its places
    buses: Records  # smallest first
    homes: Records  # smallest first
    walk_stops: Integers  # each home's stops, the preferred one first
    stops: Integers  # those that a home can reach


class Plan(NamedTuple):
    """Routes in numbered slots, any of which may be empty. The last rows hold copies to undo."""

    control: Records
    routes: Records
    calls: Records  # slot x position
    free: Integers  # buses of each type that no route holds
    spots: Records  # where each stop was last seen
    saved: Records  # whole solutions, one to a row


def empty_plan(model: Model, slots: int, most_calls: int, seed: int) -> Plan:
    control = table(
        1,
        random=np.uint64,
        slots=np.int64,  # those beyond are empty
        most_slots=np.int64,
        queued=np.int64,
        stamp=np.int64,
        halt=np.bool_,  # another thread says: stop improving
        abandon=np.bool_,  # and stop joining routes too
    )
    control["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    control["most_slots"] = slots
    routes = table(
        slots + BACKUP_ROWS,
        cost=np.float64,
        charge=np.float64,  # the part of the cost that does not depend on the bus
        duration_s=np.float64,
        ride_s=np.float64,
        length=np.float64,
        load=np.int64,
        calls=np.int64,
        bus=np.int64,
        over=np.bool_,  # a limit is broken
        changed=np.bool_,
    )
    routes["bus"] = NONE
    # Sums run from the first call. `back_` sums are for driving the other way, through mirrors.
    calls = table(
        (slots + BACKUP_ROWS, most_calls + 1),
        seconds=np.float64,
        length=np.float64,
        back_s=np.float64,
        back_length=np.float64,
        place=np.int64,
        mirror=np.int64,
        load=np.int64,
        load_before=np.int64,
    )
    spots = table(len(model.places), route=np.int64, position=np.int64)
    saved = table(
        (2, len(model.stops) + 1),
        route=np.int64,
        bus=np.int64,
        cost=np.float64,
        place=np.int64,
        load=np.int64,
    )
    return Plan(control, routes, calls, model.buses["supply"].copy(), spots, saved)
