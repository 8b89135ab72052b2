"""JSON instances: points in the plane, with any of the problem's rules."""

import json
import math
from collections import Counter
from typing import Annotated, Any, Literal, TextIO

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from solvers.formats.text import MOST_PUPILS, MOST_STOPS
from solvers.problem import SCHOOL, TOLERANCE, Allocation, BusType, Objective, Problem, Walks

Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Headcount = Annotated[int, Field(ge=1, le=MOST_PUPILS)]
Point = tuple[float, float]

_HOMES_AT_ONCE = 500
_MOST_PROBLEMS_SHOWN = 10


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class PlanarBus(_Strict):
    seats: Headcount
    fixed_cost: Amount = 0
    cost_per_distance: Amount = 0
    count: Annotated[int, Field(ge=0)] | None = None
    name: str = ""


class PlanarInstance(_Strict):
    name: str = ""
    metric: Literal["euclidean", "manhattan"]
    speed: Positive
    school: Point
    start: Point | None = None
    stops: Annotated[list[Point], Field(max_length=MOST_STOPS)]
    homes: Annotated[list[tuple[float, float, Headcount]], Field(max_length=MOST_PUPILS)]
    max_walk: Amount
    dwell: tuple[Amount, Amount] = (0, 0)
    max_ride: Positive | None = None
    max_route_length: Positive | None = None
    fleet: list[PlanarBus]
    objective: Objective
    split_stops: bool
    allocation: Allocation = "any"
    walk_weight: Amount = 0
    walk_speed: Positive = 1

    def problem(self) -> Problem:
        pupils = np.array([home[2] for home in self.homes])
        if pupils.sum() > MOST_PUPILS:
            raise ValueError(f"there are more pupils than the limit of {MOST_PUPILS:,}")
        points = [self.school, *self.stops]
        start = None if self.start is None else SCHOOL
        if self.start is not None and self.start != self.school:
            start = len(points)
            points.append(self.start)
        distance = self._distances(np.array(points), np.array(points))
        travel_s = distance / self.speed
        distance.flags.writeable = travel_s.flags.writeable = False  # so they are not copied
        return Problem(
            travel_s=travel_s,
            distance=distance,
            pupils=pupils,
            walks=self._walks(),
            fleet=[BusType(**bus.model_dump()) for bus in self.fleet],
            start=start,
            dwell_s=self.dwell[0],
            dwell_per_pupil_s=self.dwell[1],
            max_ride_s=self.max_ride or math.inf,
            max_route_length=self.max_route_length or math.inf,
            share_stops=self.split_stops,
            allocation=self.allocation,
            objective=self.objective,
            walk_weight=self.walk_weight,
            walk_speed=self.walk_speed,
        )

    def _distances(self, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.float64]:
        across, up = (np.abs(rows[:, None, axis] - columns[None, :, axis]) for axis in (0, 1))
        distances: NDArray[np.float64] = (np.hypot if self.metric == "euclidean" else np.add)(
            across, up
        )
        return distances

    def _walks(self) -> Walks:
        homes, stops = np.array(self.homes).reshape(-1, 3), np.array(self.stops).reshape(-1, 2)
        parts = [np.empty((3, 0))]
        for first in range(0, len(homes), _HOMES_AT_ONCE):
            distances = self._distances(homes[first : first + _HOMES_AT_ONCE], stops)
            home, stop = np.nonzero(distances <= self.max_walk + TOLERANCE)
            parts.append(np.array([first + home, 1 + stop, distances[home, stop]]))
        return Walks(*np.hstack(parts))


def parse_json(file: TextIO) -> Problem:
    try:
        fields = json.load(file, object_pairs_hook=_without_repeats)
        return PlanarInstance.model_validate(fields).problem()
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("not an instance: its lists are nested too deeply") from None
    except ValidationError as error:
        problems = [
            f"{'.'.join(map(str, item['loc'])) or 'the file'}: {item['msg']}"
            for item in error.errors()[:_MOST_PROBLEMS_SHOWN]
        ]
        raise ValueError("; ".join(problems)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{key!r} is given twice")
    return dict(pairs)
