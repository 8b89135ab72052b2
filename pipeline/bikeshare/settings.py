"""The TOML file that describes a real system. docs/bikes.md explains each setting."""

import datetime
import math
import tomllib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pipeline.bikeshare.faults import Location, dotted, input_error
from pipeline.errors import InputError
from pipeline.ingest.values import parse_clock_s
from pipeline.network import BusProfile
from pipeline.settings.inputs import known_encoding
from pipeline.settings.section import Position, Section
from pipeline.shipped import DEMO_MAP_NAME, demo_map
from pipeline.text_files import read_text, tidy
from solvers.bikeshare.problem import DAY_S, MOST_BIKES, MOST_COST

_LONGEST_SHIFT_H = 16

# What differs from a coach. Speeds stay a bus's, which errs towards being early.
_VAN = {
    "height_m": 2.8,
    "width_m": 2.1,
    "length_m": 6,
    "weight_t": 3.5,
    "turning_circle_s": 15,
    "reversing_s": 30,
}


def _clock_s(value: Any) -> int:
    try:
        return parse_clock_s(str(value).strip())
    except ValueError as error:
        shown = str(value) if isinstance(value, datetime.time) else repr(value)
        raise ValueError(f"{shown} {error}") from None


def _located(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or "\0" in value:
        raise ValueError("should be a file name in quotation marks")
    if "://" in value:
        raise ValueError("should be a file; save what this address gives, and name that")
    folder: Path = (info.context or {})["folder"]
    return demo_map() if value == DEMO_MAP_NAME else folder / value.replace("\\", "/")


def station_id(value: Any) -> Any:
    """Many older feeds write their ids as numbers."""
    return tidy(str(value)) if type(value) in (int, str) else value


StationId = Annotated[str, Field(min_length=1), BeforeValidator(station_id)]
ClockS = Annotated[int, BeforeValidator(_clock_s)]
File = Annotated[Path, BeforeValidator(_located)]
Capacity = Annotated[int, Field(ge=1, le=MOST_BIKES)]
Cost = Annotated[float, Field(ge=0, le=MOST_COST)]
Minutes = Annotated[float, Field(gt=0, le=120)]
Share = Annotated[float, Field(ge=0, le=1)]


class Inputs(Section):
    osm: File
    station_information: File
    station_status: File
    targets: File | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None


class Van(Section):
    depot: Position
    capacity: Capacity
    start: ClockS
    end: ClockS
    stop_min: Minutes = 5
    return_to_depot: bool = True
    max_walk_m: Annotated[float, Field(gt=0, le=1_000)] = 100
    cost_per_km: Cost = 1
    load_cost: Cost = 0
    unload_cost: Cost = 0

    @model_validator(mode="after")
    def _shift_is_plausible(self) -> Self:
        if not 0 < self.since_start_s(self.end) <= _LONGEST_SHIFT_H * 3600:
            raise ValueError(f"end must be after start, by at most {_LONGEST_SHIFT_H} hours")
        return self

    def since_start_s(self, clock_s: int) -> int:
        """A shift may run over midnight."""
        return (clock_s - self.start) % DAY_S


class Targets(Section):
    low_share: Share = 0.3
    high_share: Share = 0.7
    cost_per_bike: Cost = 5

    @model_validator(mode="after")
    def _low_is_under_high(self) -> Self:
        if self.low_share > self.high_share:
            raise ValueError("low_share is over high_share")
        return self


class TrainCall(Section):
    station: StationId
    time: ClockS


class TrainRun(Section):
    calls: list[TrainCall]


class TrainSettings(Section):
    capacity: Capacity
    run: list[TrainRun]
    handover_min: Minutes = 2
    load_cost: Cost = 0
    unload_cost: Cost = 0


class BikeSettings(Section):
    format_version: Annotated[int, Field(ge=1, le=1)] = 1
    inputs: Inputs
    van: Van
    targets: Targets = Targets()
    train: TrainSettings | None = None
    driving: BusProfile = BusProfile.model_validate(_VAN)

    @field_validator("driving", mode="before")
    @classmethod
    def _for_a_van(cls, given: Any) -> Any:
        return _VAN | given if isinstance(given, dict) else given


def whole_seconds(minutes: float) -> int:
    return max(1, math.ceil(round(60 * minutes, 6)))


def read_settings(path: Path) -> BikeSettings:
    def place_of(location: Location) -> str:
        return f"{path}: {dotted(location)}" if location else str(path)

    try:
        document = tomllib.loads(read_text(path).replace("\u00a0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a valid TOML file: {error}") from None
    version = document.get("format_version", 1)
    if isinstance(version, int) and version > 1:
        raise InputError(f"{path}: format_version {version} needs a later release of schoolrun")
    try:
        return BikeSettings.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        raise input_error(error, place_of) from None
