"""A problem laid out as the tables that kernels read."""

import numpy as np
from numpy.typing import NDArray

from solvers.bikeshare.kernels import model as tables
from solvers.bikeshare.kernels.model import NONE, UNLIMITED, Model
from solvers.bikeshare.problem import BikeProblem, Station
from solvers.compiled.records import Records

MOST_VISITS = 2_000

_NEIGHBOURS = 40
_TYPICAL_RANK = 3  # a typical leg goes to about the third closest station
_TIE_SHARE = 1e-8


def lay_out(problem: BikeProblem) -> Model:
    legs = np.zeros(problem.drive_time.shape, tables.LEG)
    legs["time"], legs["cost"] = problem.leg_times(), problem.leg_costs()
    stations, moments = _stations_and_moments(problem)
    places = np.zeros(len(legs), tables.PLACE)
    places["station"] = problem.station_at
    spans = stations[places["station"][1:]]
    places["twin"][1:] = spans["first_place"] + spans["end_place"] - 1 - np.arange(1, len(legs))
    calls = np.zeros(len(problem.train.calls), tables.CALL)
    calls["station"] = [call.station for call in problem.train.calls]
    calls["room_after"] = problem.train.room_after
    to_stations = [
        np.minimum.reduceat(legs[field], stations["first_place"], axis=1)
        for field in ("cost", "time")
    ]
    neighbours = _closest(*to_stations)
    typical = neighbours[:, min(_TYPICAL_RANK, len(stations) - 1), None]
    cost, time = (float(np.take_along_axis(part, typical, 1).mean()) for part in to_stations)
    rules = _rules(problem, stations, legs)
    rules["typical_cost"], rules["typical_time"] = cost or 1, time or 1
    at_risk: NDArray[np.int64] = np.flatnonzero(stations["breach"]).astype(np.int64)
    return Model(rules, legs, places, stations, moments, calls, neighbours, at_risk)


def _closest(cost: NDArray[np.float64], time: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row, the closest columns in order: by time, and then by cost."""
    remoteness, count = time + cost / (cost.max() + 1), min(_NEIGHBOURS, time.shape[1])
    closest = np.argpartition(remoteness, count - 1, axis=1)[:, :count]
    order = np.take_along_axis(remoteness, closest, 1).argsort(axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(closest, order, 1), np.int64)


def _stations_and_moments(problem: BikeProblem) -> tuple[Records, Records]:
    calls_at: list[dict[int, int]] = [{} for _ in problem.stations]
    for index, call in enumerate(problem.train.calls):
        calls_at[call.station][call.time] = index
    stations = np.zeros(len(problem.stations), tables.STATION)
    moments: list[tuple[int, int, int]] = []
    for row, station, calls in zip(stations, problem.stations, calls_at, strict=True):
        row["first_moment"] = len(moments)
        times = sorted({*calls, *station.net_use})
        moments += [(time, station.net_use[time], calls.get(time, NONE)) for time in times]
        row["end_moment"] = len(moments)
        for name, value in _station_fields(station).items():
            row[name] = value
    bounds = np.searchsorted(problem.station_at, np.arange(len(stations) + 1))
    stations["first_place"], stations["end_place"] = bounds[:-1], bounds[1:]
    return stations, np.array(moments, tables.MOMENT)


def _station_fields(station: Station) -> dict[str, int]:
    docks = UNLIMITED if station.docks is None else station.docks
    stocks = [station.bikes, *(stock for _, stock in station.stock_if_left_alone())]
    short, overflow = max(-min(stocks), 0), max(max(stocks) - docks, 0)
    over_high, over_low = (stocks[-1] - min(aim, docks) for aim in (station.high, station.low))
    # Keeping a station going comes before its targets.
    if short:
        over_high, over_low = min(over_high, -short), min(over_low, -short)
    elif overflow:
        over_high, over_low = max(over_high, overflow), max(over_low, overflow)
    return {
        "bikes": station.bikes,
        "low": station.low,
        "high": station.high,
        "docks": docks,
        "off_target": station.off_target(stocks[-1]),
        "breach": short + overflow,
        "over_high": over_high,
        "over_low": over_low,
    }


def _rules(problem: BikeProblem, stations: Records, legs: Records) -> Records:
    train = problem.train
    most_visits = min(problem.horizon // int(legs["time"][1:, 1:].min()) + 1, MOST_VISITS)
    handling = problem.load_cost + problem.unload_cost + train.load_cost + train.unload_cost
    bike_cost = (2 * problem.deviation_cost + handling) or 1
    most_moved = most_visits * problem.capacity + len(train.calls) * train.capacity
    values = {
        "capacity": problem.capacity,
        "horizon": problem.horizon,
        "stop_time": problem.stop_time,
        "handover_time": train.handover_time,
        "train_capacity": train.capacity,
        "most_visits": most_visits,
        "off_target": stations["off_target"].sum(),
        "breach": stations["breach"].sum(),
        "deviation_cost": problem.deviation_cost,
        "load_cost": problem.load_cost,
        "unload_cost": problem.unload_cost,
        "train_load_cost": train.load_cost,
        "train_unload_cost": train.unload_cost,
        # More than any two plans can differ by, so that no breach is ever worth making.
        "breach_cost": (most_moved + 1) * bike_cost + (most_visits + 1) * legs["cost"].max(),
        "tie_cost": _TIE_SHARE * bike_cost,
    }
    rules = np.zeros(1, tables.RULES)
    for name, value in values.items():
        rules[name] = value
    return rules
