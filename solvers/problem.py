"""The one problem type that every school bus solver takes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Objective = Literal["buses", "cost", "distance", "walk", "arrival"]
Allocation = Literal["nearest", "any", "closest_to_school"]

SCHOOL = 0
# Limits are met to within this, so that the order in which floats are added decides nothing.
TOLERANCE = 1e-7


@dataclass(frozen=True)
class BusType:
    """A size of bus. A `count` of None is an unlimited supply.

    Of its `seats`, `wheelchair_places` can take a pupil in a wheelchair.
    """

    seats: int
    fixed_cost: float = 0.0
    cost_per_distance: float = 0.0
    count: int | None = None
    name: str = ""
    wheelchair_places: int = 0

    def __post_init__(self) -> None:
        _require(self.seats >= 1 and self.seats % 1 == 0, "seats must be a whole number from 1")
        _require(
            self.count is None or (self.count >= 0 and self.count % 1 == 0),
            "count must be a whole number from 0, or None",
        )
        _require(
            self.wheelchair_places in range(int(self.seats) + 1),
            "wheelchair_places must be a whole number from 0 to seats",
        )
        _require_amounts(self, "fixed_cost", "cost_per_distance")


@dataclass(frozen=True, eq=False, init=False)
class Walks:
    """The stops that each home can reach: one entry per home and stop.

    `distance` is in the unit of the problem's driving distances.
    """

    home: NDArray[np.int64]
    stop: NDArray[np.int64]
    distance: NDArray[np.float64]

    def __init__(self, home: ArrayLike, stop: ArrayLike, distance: ArrayLike) -> None:
        object.__setattr__(self, "home", _whole_numbers(home, "walks.home"))
        object.__setattr__(self, "stop", _whole_numbers(stop, "walks.stop"))
        object.__setattr__(self, "distance", _frozen(distance, np.float64))
        _require(
            self.home.shape == self.stop.shape == self.distance.shape,
            "walks.home, walks.stop and walks.distance must be of one length",
        )
        _require(
            bool(np.all(np.isfinite(self.distance) & (self.distance >= 0))),
            "walks.distance must be finite and not negative",
        )

    @classmethod
    def within(cls, distances: ArrayLike, limit: float) -> "Walks":
        """From a homes x places matrix, the walks of at most `limit`. Column 0 is ignored."""
        matrix = np.asarray(distances, dtype=np.float64)
        reachable = np.isfinite(matrix) & (matrix <= limit + TOLERANCE)
        reachable[:, SCHOOL] = False
        home, stop = np.nonzero(reachable)
        return cls(home, stop, matrix[home, stop])

    def where(self, keep: NDArray[Any]) -> "Walks":
        """The entries picked by a mask or by indices."""
        return Walks(self.home[keep], self.stop[keep], self.distance[keep])


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """One school's morning: routes call at stops and end at the school.

    For an afternoon, transpose the matrices and reverse the routes that come back.

    Attributes:
        travel_s: Driving seconds between *places*, from row to column; inf where there is no
            way. Place 0 is the school.
        distance: Driving distances between the same places, in any unit. Default: `travel_s`.
        pupils: How many pupils live at each home. All of them use one stop.
        walks: The stops within each home's walking limit.
        fleet: The buses to choose from.
        stop_of_place: For a stop that a bus can pass in more than one direction, each direction
            is a place; all of them hold here the index of one of them, which is the stop's number
            in `walks` and in solutions. Default: every place is its own stop.
        start: The place where buses set out: 0 for round trips, a depot's place, or None for
            open routes, which begin at their first stop.
        dwell_s: Time spent at every call, to which each pupil adds `dwell_per_pupil_s`.
        max_ride_s: Limit on first stop to school, every dwell included.
        max_route_length: Limit on a route's distance, from `start` if there is one.
        share_stops: Whether several buses may call at one stop.
        allocation: Each home uses its `nearest` stop in use, `any` stop within reach, or the stop
            within reach that is `closest_to_school` by driving distance.
        objective: `buses`, then total route seconds; `cost`, fixed plus per distance; total
            `distance`; the pupils' total `walk`; or `arrival`, the pupils' total seconds of
            walking and of riding (from when the bus leaves their stop).
        walk_weight: Added to the objective (for `buses`, to the seconds) for each unit of
            distance that each pupil walks.
        walk_speed: Distance per second, for the `arrival` objective.
        wheelchairs: How many of each home's pupils travel in one. Such a home rides one bus, and
            each wheelchair adds `dwell_per_wheelchair_s` to the call. Default: none.
        max_ride_of_home_s: For each home, a further limit, from when the bus reaches its stop.
        max_pupils_at_stop: A home that is larger may have a stop to itself. Under `nearest`, a
            home walks past the stops that have no room for it.
    """

    travel_s: NDArray[np.float64]
    pupils: NDArray[np.int64]
    walks: Walks
    fleet: Sequence[BusType]
    distance: NDArray[np.float64] = None  # type: ignore[assignment]
    stop_of_place: NDArray[np.int64] = None  # type: ignore[assignment]
    start: int | None = None
    dwell_s: float = 0.0
    dwell_per_pupil_s: float = 0.0
    max_ride_s: float = math.inf
    max_route_length: float = math.inf
    share_stops: bool = True
    allocation: Allocation = "nearest"
    objective: Objective = "buses"
    walk_weight: float = 0.0
    walk_speed: float = 1.0
    wheelchairs: NDArray[np.int64] = None  # type: ignore[assignment]
    dwell_per_wheelchair_s: float = 0.0
    max_ride_of_home_s: NDArray[np.float64] = None  # type: ignore[assignment]
    max_pupils_at_stop: float = math.inf

    def __post_init__(self) -> None:
        travel_s = _frozen(self.travel_s, np.float64)
        _require(
            travel_s.ndim == 2 and travel_s.shape[0] == travel_s.shape[1] > 0,
            "travel_s must be a square matrix",
        )
        sides = np.arange(len(travel_s)) if self.stop_of_place is None else self.stop_of_place
        for name, value in {
            "travel_s": travel_s,
            "distance": travel_s if self.distance is None else _frozen(self.distance, np.float64),
            "pupils": _whole_numbers(self.pupils, "pupils"),
            "stop_of_place": _whole_numbers(sides, "stop_of_place"),
            "fleet": tuple(self.fleet),
        }.items():
            object.__setattr__(self, name, value)
        self._check_places()
        self._check_homes()
        self._check_rules()
        self._settle_pupil_rules()

    @property
    def place_count(self) -> int:
        return len(self.travel_s)

    @property
    def home_count(self) -> int:
        return len(self.pupils)

    @cached_property
    def available_fleet(self) -> tuple[BusType, ...]:
        """The bus types of which there is at least one."""
        return tuple(bus for bus in self.fleet if bus.count != 0)

    def wheelchairs_in(self, board: Iterable[tuple[int, int]]) -> int:
        return sum(int(self.wheelchairs[home]) for home, _ in board)

    def without_pupil_rules(self) -> "Problem":
        """Any solution of this problem is one of that, but for `nearest` under a cap."""
        longest_s = min(self.max_ride_s, self.max_ride_of_home_s.max(initial=0))
        plain: dict[str, Any] = {"wheelchairs": None, "max_ride_of_home_s": None}
        return replace(self, **plain, max_ride_s=longest_s, max_pupils_at_stop=math.inf)

    def _settle_pupil_rules(self) -> None:
        """Values that say nothing are renewed, so that `replace` may change the homes."""
        chairs, limits_s = self.wheelchairs, self.max_ride_of_home_s
        if chairs is None or not np.any(chairs):
            chairs = np.zeros(self.home_count, np.int64)
        if limits_s is None or np.all(np.isposinf(limits_s)):
            limits_s = np.full(self.home_count, math.inf)
        chairs, limits_s = _whole_numbers(chairs, "wheelchairs"), _frozen(limits_s, np.float64)
        object.__setattr__(self, "wheelchairs", chairs)
        object.__setattr__(self, "max_ride_of_home_s", limits_s)
        _require(
            chairs.shape == self.pupils.shape and np.all((chairs >= 0) & (chairs <= self.pupils)),
            "wheelchairs needs, for each home, a number from 0 to its pupils",
        )
        _require(
            limits_s.shape == self.pupils.shape and np.all(limits_s >= 0),
            "max_ride_of_home_s needs, for each home, a limit that is not negative",
        )
        _require(self.max_pupils_at_stop >= 1, "max_pupils_at_stop must be at least 1")
        _require_amounts(self, "dwell_per_wheelchair_s")

    def _check_places(self) -> None:
        _require(self.distance.shape == self.travel_s.shape, "distance must match travel_s")
        for name in ("travel_s", "distance"):
            _require(bool(np.all(getattr(self, name) >= 0)), f"{name} has a negative or NaN value")
        stops = self.stop_of_place
        _require(len(stops) == self.place_count, "stop_of_place needs one entry per place")
        _require(
            _all_within(stops[1:], 1, self.place_count)
            and stops[SCHOOL] == SCHOOL
            and np.array_equal(stops[stops], stops),
            "stop_of_place must name, for each place, a place that names itself; only 0 names 0",
        )
        _require(self.start is None or 0 <= self.start < self.place_count, "start is no place")

    def _check_homes(self) -> None:
        home, stop = self.walks.home, self.walks.stop
        _require(bool(np.all(self.pupils >= 1)), "every home needs at least one pupil")
        _require(_all_within(home, 0, self.home_count), "walks.home names an unknown home")
        _require(
            _all_within(stop, 1, self.place_count)
            and np.array_equal(self.stop_of_place[stop], stop),
            "walks.stop names a place that is no stop",
        )
        _require(
            len(np.unique(home * self.place_count + stop)) == len(home),
            "walks lists a home and stop twice",
        )

    def _check_rules(self) -> None:
        for name, kind in (("objective", Objective), ("allocation", Allocation)):
            choices = get_args(kind)
            _require(getattr(self, name) in choices, f"{name} must be one of {', '.join(choices)}")
        _require_amounts(self, "dwell_s", "dwell_per_pupil_s", "walk_weight")
        for name in ("max_ride_s", "max_route_length"):
            _require(getattr(self, name) >= 0, f"{name} must not be negative")
        _require(0 < self.walk_speed < math.inf, "walk_speed must be positive")


def _require(holds: bool | np.bool_, message: str) -> None:
    if not holds:
        raise ValueError(message)


def _require_amounts(owner: object, *names: str) -> None:
    for name in names:
        _require(0 <= getattr(owner, name) < math.inf, f"{name} must be finite and not negative")


def _all_within(values: NDArray[np.int64], low: int, high: int) -> bool:
    return bool(np.all((values >= low) & (values < high)))


def _frozen(values: ArrayLike, dtype: type) -> NDArray[Any]:
    """A read-only array that the caller's later writes cannot reach."""
    shareable = isinstance(values, np.ndarray) and values.base is None
    if shareable and not values.flags.writeable and values.dtype == dtype:  # type: ignore[union-attr]
        return values  # type: ignore[return-value]
    array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def _whole_numbers(values: ArrayLike, name: str) -> NDArray[np.int64]:
    array = np.asarray(values)
    _require(
        array.ndim == 1 and bool(np.all(np.isfinite(array)) and np.all(array % 1 == 0)),
        f"{name} must be a list of whole numbers",
    )
    return _frozen(array, np.int64)
