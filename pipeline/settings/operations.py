"""The plan file's tables on running a district: duties, re-plans and bell times."""

import math
from datetime import time
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from pipeline.settings.section import Amount, Minutes, Position, Section

Clock = Annotated[time, Field(strict=False)]


class Depot(Position):
    name: str = Field(min_length=1)


class Duties(Section):
    chain: bool = True
    reshape_routes: bool | None = None
    turnaround_min: Minutes = 5
    time_limit_s: float | None = Field(default=None, gt=0)
    depots: list[Depot] = Field(default_factory=list, max_length=100)

    @field_validator("depots")
    @classmethod
    def _distinct_names(cls, depots: list[Depot]) -> list[Depot]:
        names = [depot.name for depot in depots]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two depots are called {repeated[0]!r}")
        return depots

    @property
    def turnaround_s(self) -> int:
        return math.ceil(round(self.turnaround_min * 60, 6))


class Replan(Section):
    tolerance_min: Minutes = 5
    move_cost: Amount | None = None
    locked_routes: list[str] = Field(default_factory=list)
    fresh_solve: Literal["quick", "full", "none"] = "quick"

    @property
    def tolerance_s(self) -> int:
        return math.floor(round(self.tolerance_min * 60, 6))


class Window(Section):
    earliest: Clock
    latest: Clock

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.earliest.tzinfo or self.latest.tzinfo:
            raise ValueError("times of day are local; leave out the time zone")
        if self.latest < self.earliest:
            raise ValueError("latest is before earliest")
        return self


class Bells(Section):
    most_shift_min: int = Field(default=15, ge=0, le=180)
    step_min: int = Field(default=5, ge=1, le=60)
    windows: dict[str, Window] = Field(default_factory=dict)
