"""The problem as kernels read it: tables of records that no search changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.records import Records, record

LEG = record(seconds=np.float64, length=np.float64)
WALK = record(distance=np.float64, home=np.int64, stop=np.int64)
BUS = record(fixed=np.float64, per_length=np.float64, seats=np.int64, supply=np.int64)
# Each pair of `first` and `end` is a range: of walks, of places, or of overlapping stops.
HOME = record(pupils=np.int64, first_walk=np.int64, end_walk=np.int64)
STOP = record(
    first_walk=np.int64,
    end_walk=np.int64,
    first_place=np.int64,
    end_place=np.int64,
    first_overlap=np.int64,
    end_overlap=np.int64,
)
RULES = record(
    dwell_s=np.float64,
    dwell_per_pupil_s=np.float64,
    max_ride_s=np.float64,
    max_length=np.float64,
    time_weight=np.float64,
    ride_weight=np.float64,
    walk_weight=np.float64,
    start=np.int64,
    most_seats=np.int64,
    most_routes=np.int64,
    nearest=np.bool_,
    movable=np.bool_,  # homes may be moved between stops in use
    has_choice=np.bool_,  # some home has more than one stop
    shared=np.bool_,
    fewest_buses=np.bool_,
    scarce_buses=np.bool_,  # several types, and some can run out
    unpriced_driving=np.bool_,  # only the limits make driving cost anything
    limits_ride=np.bool_,
    limits_length=np.bool_,
)


class Model(NamedTuple):
    rules: Records
    legs: Records  # place x place; the school is 0
    buses: Records  # smallest first
    homes: Records
    stops: Records
    home_walks: Records  # by home, shortest first
    stop_walks: Records  # by stop
    walk_slot: NDArray[np.int16]  # stop x home: position among the home's walks, or -1
    neighbours: NDArray[np.int64]  # stop x rank: itself, then the closest stops
    overlaps: NDArray[np.int64]  # stops with a home in common, closest first


def blank_model() -> Model:
    """A model of the right types, to compile for."""
    tables = [np.zeros(1, kind) for kind in (BUS, HOME, STOP, WALK, WALK)]
    grids = [np.zeros((1, 1), kind) for kind in (np.int16, np.int64)]
    return Model._make(
        [np.zeros(1, RULES), np.zeros((1, 1), LEG), *tables, *grids, np.zeros(1, np.int64)]
    )
