"""The problem as kernels read it: tables of records that no search changes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.records import Records, record

Row = Any  # one record

NONE = -1
UNLIMITED = 1 << 40


def table(whole: str, real: str = "", **others: type) -> np.dtype[Any]:
    """Integer fields and float fields, each as names with spaces between."""
    numbers = dict.fromkeys(whole.split(), np.int64) | dict.fromkeys(real.split(), np.float64)
    return record(**numbers, **others)


LEG = table("time", "cost")
PLACE = table("station twin")  # the twin faces the other way, if any place does
# `off_target` and `breach` are what the station comes to if it is left alone. A breach is a bike
# under none or over the docks. Each pair of `first` and `end` is a range.
STATION = table(
    "bikes low high docks off_target breach over_high over_low "
    "first_place end_place first_moment end_moment"
)
MOMENT = table("time use call")  # when riders or the train come to a station
CALL = table("station room_after")
RULES = table(
    "capacity horizon stop_time handover_time train_capacity most_visits off_target breach",
    "deviation_cost load_cost unload_cost train_load_cost train_unload_cost breach_cost "
    "tie_cost typical_time typical_cost",
)


class Model(NamedTuple):
    rules: Records
    legs: Records  # place x place
    places: Records
    stations: Records
    moments: Records  # by station, then by time
    calls: Records
    neighbours: NDArray[np.int64]  # place x rank: the closest stations
    at_risk: NDArray[np.int64]  # the stations with a breach


def blank_model() -> Model:
    """A model of the right types, to compile for."""
    tables = [np.zeros(1, kind) for kind in (PLACE, STATION, MOMENT, CALL)]
    indices = [np.zeros(shape, np.int64) for shape in ((1, 1), 1)]
    return Model._make([np.zeros(1, RULES), np.zeros((1, 1), LEG), *tables, *indices])
