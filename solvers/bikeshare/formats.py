"""JSON instances in, JSON solutions out. Stations count from 1 in both."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from solvers.bikeshare.problem import (
    MOST_BIKES,
    MOST_COST,
    MOST_STATIONS,
    BikeProblem,
    Call,
    Station,
    Train,
)
from solvers.bikeshare.solution import BikeResult
from solvers.errors import InstanceError
from solvers.formats.text import open_text

FORMAT_VERSION = 1

_MOST_STEPS = 10**9
_MOST_PROBLEMS_SHOWN = 10
_STATION_FIELDS = ("x", "y", "bikes", "low target", "high target", "docks")
_ITEM_NAMES = {"stations": ("station",), "use": ("use",), "runs": ("run", "call")}


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _with_docks(row: Any) -> Any:
    return [*row, None] if isinstance(row, list) and len(row) <= 5 else row


Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Real = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=-MOST_COST, le=MOST_COST)]
Bikes = Annotated[Whole, Field(ge=0, le=MOST_BIKES)]
Steps = Annotated[Whole, Field(ge=0, le=_MOST_STEPS)]
Cost = Annotated[Real, Field(ge=0)]
StationRow = Annotated[
    tuple[Real, Real, Bikes, Bikes, Bikes, Bikes | None], BeforeValidator(_with_docks)
]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _TrainFields(_Strict):
    capacity: Bikes
    runs: list[list[tuple[Whole, Steps]]]
    load_cost: Cost = 0
    unload_cost: Cost = 0
    handover_time: Steps = 0


class _Instance(_Strict):
    name: str = ""
    depot: tuple[Real, Real]
    stations: Annotated[list[StationRow], Field(min_length=1, max_length=MOST_STATIONS)]
    capacity: Bikes
    horizon: Annotated[Steps, Field(ge=1)]
    speed: Annotated[Real, Field(ge=1e-9)]
    deviation_cost: Cost
    distance_cost: Cost = 1
    load_cost: Cost = 0
    unload_cost: Cost = 0
    stop_time: Steps = 0
    return_to_depot: bool = False
    use: list[tuple[Whole, Steps, Annotated[Whole, Field(ge=-MOST_BIKES, le=MOST_BIKES)]]] = []
    train: _TrainFields | None = None

    def problem(self) -> BikeProblem:
        use: list[list[tuple[int, int]]] = [[] for _ in self.stations]
        for number, (station, time, bikes) in enumerate(self.use, 1):
            use[self._index(station, f"use {number}")].append((time, bikes))
        points = np.array([self.depot, *(row[:2] for row in self.stations)])
        distance = np.hypot(*(np.subtract.outer(axis, axis) for axis in points.T))
        return BikeProblem(
            stations=tuple(
                Station(f"station {index + 1}", *row[2:], tuple(use[index]))
                for index, row in enumerate(self.stations)
            ),
            station_at=tuple(range(-1, len(self.stations))),
            drive_time=np.ceil(distance / self.speed).clip(max=self.horizon + 1).astype(np.int64),
            drive_cost=distance * self.distance_cost,
            capacity=self.capacity,
            horizon=self.horizon,
            deviation_cost=self.deviation_cost,
            load_cost=self.load_cost,
            unload_cost=self.unload_cost,
            stop_time=self.stop_time,
            returns=self.return_to_depot,
            train=self._train(),
        )

    def _train(self) -> Train:
        if self.train is None:
            return Train()
        runs = tuple(
            tuple(
                Call(self._index(station, f"train run {number}, call {call}"), time)
                for call, (station, time) in enumerate(run, 1)
            )
            for number, run in enumerate(self.train.runs, 1)
        )
        return Train(runs=runs, **self.train.model_dump(exclude={"runs"}))

    def _index(self, station: int, place: str) -> int:
        if not 1 <= station <= len(self.stations):
            raise ValueError(
                f"{place}: there is no station {station}; they count from 1 to {len(self.stations)}"
            )
        return station - 1


def read_instance(path: Path) -> BikeProblem:
    """Raises InstanceError, with the file, the place and the cause."""
    try:
        with open_text(path) as file:
            return parse_instance(parse_json(file.read()))
    except OSError as error:
        raise InstanceError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InstanceError(f"{path}: {error}") from None


def parse_json(text: str) -> Any:
    """Raises ValueError, also for a key that an object has twice."""

    def unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise ValueError(f"{key!r} is given twice")
        return fields

    try:
        return json.loads(text.rstrip("\x1a"), object_pairs_hook=unambiguous)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its lists are nested too deeply") from None


def parse_instance(fields: Any) -> BikeProblem:
    if not isinstance(fields, dict):
        raise ValueError("an instance is a JSON object, in { and }")
    if "data" in fields and "stations" not in fields:
        raise ValueError(
            "this looks like a GBFS feed; name it in a .toml file, with the map and the van, "
            "and give that as the instance"
        )
    try:
        return _Instance.model_validate(fields).problem()
    except ValidationError as error:
        problems = [
            f"{', '.join(_place(fault['loc']))}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()[:_MOST_PROBLEMS_SHOWN]
        ]
        raise ValueError("; ".join(problems)) from None


def _place(location: Sequence[int | str]) -> Iterator[str]:
    """In words, counting from 1."""
    names: list[str] = []
    for index, part in enumerate(location):
        if isinstance(part, str):
            names = list(_ITEM_NAMES.get(part, ())) if location[index + 1 :] else []
            if not names:
                yield part
        elif names:
            yield f"{names.pop(0)} {part + 1}"
        else:
            yield _STATION_FIELDS[part] if location[0] == "stations" else f"item {part + 1}"


def solution_fields(
    problem: BikeProblem, result: BikeResult, labels: Sequence[Mapping[str, Any]] | None = None
) -> dict[str, Any]:
    """`labels` has the fields that stand for each station; by default, its number."""
    labels = labels or [{"station": index + 1} for index in range(len(problem.stations))]
    totals, alone = result.totals, result.without_train
    load_at = dict(zip(problem.train.calls, result.solution.train_loads, strict=True))
    return {
        "format_version": FORMAT_VERSION,
        "cost": totals.cost,
        "drive_cost": totals.drive_cost,
        "handling_cost": totals.handling_cost,
        "off_target": totals.off_target,
        "proven_optimal": result.is_optimal,
        "without_train": alone and {"cost": alone.cost, "off_target": alone.off_target},
        "train_saving": result.train_saving,
        "visits": [
            {**labels[problem.station_at[place]], "load": load, "time": time}
            for place, time, load in result.solution.visits
        ],
        "train": [
            {"run": number, **labels[call.station], "load": load_at[call], "time": call.time}
            for number, run in enumerate(problem.train.runs, 1)
            for call in run
            if load_at[call]
        ],
    }


def solution_json(fields: Mapping[str, Any]) -> bytes:
    return (json.dumps(fields, indent=1, allow_nan=False) + "\n").encode()
