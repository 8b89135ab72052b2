"""The district as kernels read it: tables of records that no search changes."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.records import Records, record

NONE = -1
NO_WAY = 1e12  # in place of infinity, so that legs can be subtracted
FARTHEST = 1e11  # no limit is looser, so no route has a leg with no way
AFTERNOON = 1e7  # added to a bell's time to rank it after every morning

LEG = record(seconds=np.float64, length=np.float64)
KIND = record(
    fixed=np.float64, per_length=np.float64, seats=np.int64, wheelchairs=np.int64, supply=np.int64
)
# `row + column` is in `legs`. No more pupils than `room` may wait at the stop.
PLACE = record(row=np.int64, column=np.int64, stop=np.int64, room=np.float64)
CHOICE = record(price=np.float64, place=np.int64)
CONTRACT = record(change_price=np.float64, kind=np.int64)
SLOT = record(change_price=np.float64, bell=np.int64, earlier_bus=np.int64, locked=np.bool_)
BELL = record(
    time_s=np.float64,
    rank=np.float64,
    max_ride_s=np.float64,
    max_aboard_s=np.float64,
    max_length=np.float64,
    dwell_s=np.float64,
    school=np.int64,
    school_place=np.int64,
    start=np.int64,
    first_slot=np.int64,
    morning=np.bool_,
    share_stops=np.bool_,
    contested=np.bool_,  # some stop is open to more than one party
    timed=np.bool_,  # some party has a promise or a ride limit of its own
)
PARTY = record(
    least_ride_s=np.float64,
    most_ride_s=np.float64,
    most_with_dwell_s=np.float64,
    max_ride_s=np.float64,
    boarding_s=np.float64,
    move_price=np.float64,
    bell=np.int64,
    load=np.int64,
    wheelchairs=np.int64,
    first_choice=np.int64,
    end_choice=np.int64,
    promised_trip=np.int64,
    twin=np.int64,
    settled=np.bool_,
)
RULES = record(
    per_second=np.float64,
    turnaround_s=np.float64,
    excess_price=np.float64,
    full_price=np.float64,  # for a trip that leaves no seat free in the largest bus
    depot=np.int64,
    most_seats=np.int64,
)


class Model(NamedTuple):
    rules: Records
    kinds: Records
    bells: Records
    places: Records
    legs: Records
    empties: Records  # place x school, and last the depot
    between: Records  # school x school
    parties: Records
    choices: Records
    near: Records  # party x others of its bell, itself first and then by drive; padded with NONE
    slots: Records  # one for each trip that there could be, by bell
    contracts: Records  # one for each bus that there could be


def blank_model() -> Model:
    return Model(
        np.zeros(1, RULES),
        np.zeros(1, KIND),
        np.zeros(1, BELL),
        np.zeros(1, PLACE),
        np.zeros(1, LEG),
        np.zeros((1, 1), LEG),
        np.zeros((1, 1), LEG),
        np.zeros(1, PARTY),
        np.zeros(1, CHOICE),
        np.zeros((1, 1), np.int32),
        np.zeros(1, SLOT),
        np.zeros(1, CONTRACT),
    )
