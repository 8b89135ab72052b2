"""What one iteration changes."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.records import Records
from solvers.published.kernels.allocation import Seats, empty_seats
from solvers.published.kernels.model import Integers, Model, Plan, empty_plan, table
from solvers.published.kernels.queue import empty_queue

# The rows of `Lists.homes`: the stop of each home in the full allocation, in the best solution
# so far, and in an allocation known to fit; and the order in which homes join the partial one.
FULL, KEPT, KNOWN, ORDER = range(4)


class Lists(NamedTuple):
    stops: Records
    homes: Integers
    order: Integers  # of stops, to shuffle
    queue: Records


class State(NamedTuple):
    plan: Plan
    seats: Seats
    lists: Lists


def empty_state(model: Model, seed: int) -> State:
    stops = table(len(model.places), weight=np.float64, load=np.int64, active=np.bool_)
    stops["weight"] = 1
    homes = np.zeros((4, len(model.homes)), np.int64)
    lists = Lists(stops, homes, model.stops.copy(), empty_queue(model))
    plan = empty_plan(model, len(model.stops), len(model.stops), seed)
    return State(plan, empty_seats(model), lists)
