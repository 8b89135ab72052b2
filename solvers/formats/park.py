"""The districts of Park, Tae and Kim: a folder of two tables, named with a ride limit."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.duties.day import Bell, Day, Drives, Roster
from solvers.errors import InstanceError
from solvers.formats.text import MOST_STOPS, number, numbered_lines, open_text, whole
from solvers.problem import BusType, Problem, Walks

# The files hold none of these; they are the authors' rules.
_FEET_PER_S = 88 / 3
_FLEET = (BusType(seats=66),)
_DWELL_S, _DWELL_PER_PUPIL_S, _UNLOADING_S = 19.0, 2.6, 154.4

_MOST_SCHOOLS = 1_000
_IDS = range(10**15)


class _School(NamedTuple):
    x: float
    y: float
    bell_s: int


class _Stop(NamedTuple):
    x: float
    y: float
    school: int
    pupils: int


Row = TypeVar("Row")


@dataclass(frozen=True)
class ParkInstance:
    day: Day
    school_ids: list[int]
    stop_ids: list[list[int]]  # for each school, from its place 1

    def solution_json(self, roster: Roster) -> str:
        buses = [
            [
                {
                    "school": self.school_ids[run.bell],
                    "stops": [self.stop_ids[run.bell][v.stop - 1] for v in run.route.visits],
                }
                for run in duty.runs
            ]
            for duty in roster.duties
        ]
        return '{"buses": [\n' + ",\n".join(map(json.dumps, buses)) + "\n]}\n"


def names_a_district(instance: Path) -> bool:
    return instance.is_dir() or ("@" in instance.name and not instance.is_file())


def read_park(instance: Path) -> ParkInstance:
    """Read `FOLDER@SECONDS`, or raise InstanceError."""
    name, _, limit = instance.name.rpartition("@")
    if not name or not limit.isascii() or not limit.isdigit():
        raise InstanceError(f"{instance}: name a district with its ride limit, as in FOLDER@2700")
    folder = instance.with_name(name)
    schools = _read_table(folder / "Schools.txt", _school, _MOST_SCHOOLS)
    stops = _read_table(folder / "Stops.txt", partial(_stop, schools=schools), MOST_STOPS)
    hubs = np.array([school[:2] for school in schools.values()])
    stop_ids = [[key for key, stop in stops.items() if stop.school == id_] for id_ in schools]
    bells = [
        _bell(index, school, [stops[key] for key in keys], hubs, float(limit))
        for index, (school, keys) in enumerate(zip(schools.values(), stop_ids, strict=True))
    ]
    between = _drives(np.pad(_manhattan(hubs, hubs), (0, 1)))
    return ParkInstance(Day(bells, _FLEET, between, _UNLOADING_S), list(schools), stop_ids)


def _read_table(path: Path, parse: Callable[[list[str], int], Row], most: int) -> dict[int, Row]:
    rows: dict[int, Row] = {}
    try:
        with open_text(path) as file:
            lines = numbered_lines(file)
            line, heading = next(lines)
            if heading.split()[0].upper() != "ID":
                raise ValueError(f"line {line}: expected the column names, starting with ID")
            for line, text in lines:
                fields = text.split()
                if len(fields) != 5:
                    raise ValueError(f"line {line}: expected 5 values, but found {len(fields)}")
                if (key := whole(fields, 0, "id", line, _IDS)) in rows:
                    raise ValueError(f"line {line}: the id {key} is used twice")
                if len(rows) == most:
                    raise ValueError(f"line {line}: there may be {most:,} rows at most")
                rows[key] = parse(fields, line)
        if not rows:
            raise ValueError("the table has no rows")
    except OSError as error:
        raise InstanceError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InstanceError(f"{path}: {error}") from None
    return rows


def _point(fields: list[str], line: int) -> tuple[float, float]:
    return number(fields, 1, "x", line, -math.inf), number(fields, 2, "y", line, -math.inf)


def _school(fields: list[str], line: int) -> _School:
    hours, minutes = divmod(whole(fields, 3, "bell time", line, range(2400)), 100)
    if minutes > 59:
        raise ValueError(f"line {line}: the bell time, {fields[3]}, is not hours and minutes")
    return _School(*_point(fields, line), 3600 * hours + 60 * minutes)


def _stop(fields: list[str], line: int, schools: dict[int, _School]) -> _Stop:
    if (school := whole(fields, 3, "school", line, _IDS)) not in schools:
        raise ValueError(f"line {line}: Schools.txt has no school {school}")
    pupils = whole(fields, 4, "pupil count", line, range(1, _FLEET[0].seats + 1))
    return _Stop(*_point(fields, line), school, pupils)


def _bell(
    index: int, school: _School, stops: list[_Stop], hubs: NDArray[np.float64], max_aboard_s: float
) -> Bell:
    points = np.array([school[:2], *(stop[:2] for stop in stops)])
    drives, homes = _drives(_manhattan(points, points)), np.arange(len(stops))
    problem = Problem(
        travel_s=drives.seconds,
        distance=drives.distance,
        pupils=np.array([stop.pupils for stop in stops]),
        walks=Walks(homes, homes + 1, np.zeros(len(stops))),
        fleet=_FLEET,
        dwell_s=_DWELL_S,
        dwell_per_pupil_s=_DWELL_PER_PUPIL_S,
        share_stops=False,
    )
    empty = _drives(np.pad(_manhattan(hubs, points), ((0, 1), (0, 0))))
    return Bell(index, True, school.bell_s - _UNLOADING_S, problem, empty, max_aboard_s)


def _manhattan(origins: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
    feet: NDArray[np.float64] = np.abs(origins[:, None] - ends).sum(axis=2)
    return feet


def _drives(feet: NDArray[np.float64]) -> Drives:
    return Drives(feet / _FEET_PER_S, feet)
