"""What a plan file may say. docs/plan-file.md describes each setting."""

import math
from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from pipeline.network import BusProfile
from pipeline.settings.documents import Calendar, Documents
from pipeline.settings.inputs import Inputs
from pipeline.settings.maps import Maps
from pipeline.settings.operations import Bells, Duties, Replan
from pipeline.settings.osrm import Osrm
from pipeline.settings.rules import Rule
from pipeline.settings.safety import Safety
from pipeline.settings.section import Amount, Metres, Minutes, Position, Section
from pipeline.settings.workers import Workers
from solvers import BusType, Limits, solver_names
from solvers.methods import OptionValue
from solvers.problem import Allocation, Objective
from solvers.registry import read_options

Seconds = Annotated[float, Field(ge=0, le=3600)]
Day = Annotated[date, Field(strict=False)]


class Policy(Section):
    eligible_from_m: Metres
    max_walk_m: Metres
    max_ride_min: Annotated[Minutes, Field(gt=0)] | None = None
    max_route_km: Annotated[Amount, Field(gt=0)] | None = None
    dwell_s: Seconds = 15
    dwell_per_pupil_s: Seconds = 5
    wheelchair_boarding_s: int = Field(default=120, ge=0, le=3600)
    max_pupils_at_stop: int | None = Field(default=None, ge=1)
    proposed_stops: Literal["list", "use", "none"] = "list"
    arrive_early_min: Minutes = 10
    leave_after_min: Minutes = 10
    pickup: Literal["stops", "homes", "stops_and_homes"] = "stops"
    allocation: Allocation = "nearest"
    share_stops: bool = True
    same_stop_both_ways: bool = True
    route_start: Literal["first_stop", "depot", "school"] = "first_stop"
    depot: Position | None = None

    @model_validator(mode="after")
    def _depot_goes_with_route_start(self) -> Self:
        if (self.route_start == "depot") != (self.depot is not None):
            raise ValueError('route_start = "depot" and depot = {lat = ..., lon = ...} go together')
        return self

    @property
    def max_route_m(self) -> float:
        return math.inf if self.max_route_km is None else round(self.max_route_km * 1000, 6)

    # Seconds are rounded to the safe side, once the noise of float products is gone.
    @property
    def arrive_early_s(self) -> int:
        return math.ceil(round(self.arrive_early_min * 60, 6))

    @property
    def leave_after_s(self) -> int:
        return math.ceil(round(self.leave_after_min * 60, 6))

    @property
    def dwell_with_rounding_s(self) -> float:
        """The timetable rounds each call up to a second, which must fit in the ride limit too."""
        return self.dwell_s + (1 if self.dwell_per_pupil_s % 1 else -self.dwell_s % 1)

    def call_s(self, pupils: int, wheelchairs: int = 0) -> int:
        """How long a bus stands at a stop while this many get on or off."""
        seconds = self.dwell_s + self.dwell_per_pupil_s * pupils
        return math.ceil(round(seconds, 6)) + self.wheelchair_boarding_s * wheelchairs


class Snapping(Section):
    """How far from the streets a point may lie and still count as on the map."""

    max_home_m: Metres = 300
    max_stop_m: Metres = 500
    max_school_m: Metres = 500


class Search(Section):
    name: str = "auto"
    objective: Objective = "buses"
    walk_weight: Amount = 0
    seed: int = Field(default=1, ge=0, lt=2**63)
    time_limit_s: float | None = Field(default=None, gt=0)
    iterations: int | None = Field(default=None, ge=1, lt=2**63)
    threads: int | None = Field(default=None, ge=1, le=1024)
    options: dict[str, OptionValue] = Field(default_factory=dict)

    @field_validator("name")
    @classmethod
    def _known_solver(cls, name: str) -> str:
        if name not in solver_names():
            raise ValueError(
                f"there is no solver {name!r}; choose from {', '.join(solver_names())}"
            )
        return name

    @model_validator(mode="after")
    def _known_options(self) -> Self:
        read_options(self.name, self.options)
        return self

    @property
    def limits(self) -> Limits:
        return Limits(self.time_limit_s, self.iterations, self.seed, self.threads)


class Vehicle(Section):
    name: str = Field(min_length=1)
    seats: int = Field(ge=1, le=1000)
    fixed_cost: Amount = 0
    cost_per_km: Amount = 0
    count: int | None = Field(default=None, ge=0, le=1_000_000)
    wheelchair_places: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _places_are_among_seats(self) -> Self:
        if self.wheelchair_places > self.seats:
            raise ValueError("wheelchair_places count among the seats, so cannot be more")
        return self

    @property
    def bus_type(self) -> BusType:
        return BusType(
            self.seats,
            self.fixed_cost,
            self.cost_per_km / 1000,
            self.count,
            self.name,
            self.wheelchair_places,
        )


class Settings(Section):
    format_version: Literal[1] = 1
    term: str = Field(min_length=1, strict=False, coerce_numbers_to_str=True)
    first_day: Day | None = None
    last_day: Day | None = None
    timezone: str | None = None
    inputs: Inputs
    policy: Policy
    rules: list[Rule] = Field(default_factory=list, max_length=1000)
    snapping: Snapping = Snapping()
    driving: BusProfile = Field(default_factory=BusProfile, strict=False)
    solver: Search = Search()
    duties: Duties = Duties()
    replan: Replan = Replan()
    bells: Bells = Bells()
    safety: Safety = Safety()
    osrm: Osrm | None = None
    calendar: Calendar = Calendar()
    documents: Documents = Documents()
    map: Maps = Maps()
    workers: Workers = Field(default_factory=Workers, strict=False)
    fleet: list[Vehicle] = Field(min_length=1)

    @property
    def bus_types(self) -> tuple[BusType, ...]:
        return tuple(vehicle.bus_type for vehicle in self.fleet)

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str) -> str:
        if name not in available_timezones():
            raise ValueError(f'{name!r} is not a time zone, such as "Europe/Malta"')
        return name

    @field_validator("fleet")
    @classmethod
    def _distinct_names(cls, fleet: list[Vehicle]) -> list[Vehicle]:
        names = [vehicle.name for vehicle in fleet]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two bus types are called {repeated[0]!r}")
        return fleet

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        priced = any(vehicle.fixed_cost or vehicle.cost_per_km for vehicle in self.fleet)
        if self.solver.objective == "cost" and not priced:
            raise ValueError('objective = "cost" needs a fixed_cost or cost_per_km in the fleet')
        return self
