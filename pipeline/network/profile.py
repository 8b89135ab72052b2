"""The bus that is being routed: its size, its speeds and what delays it."""

from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

MIN_SPEED_KPH = 3.0
MAX_SPEED_KPH = 130.0
MAX_DELAY_S = 600.0
MIN_LIMIT_SHARE = 0.05

_Speed = Annotated[float, Field(ge=MIN_SPEED_KPH, le=MAX_SPEED_KPH)]
_Delay = Annotated[float, Field(ge=0, le=MAX_DELAY_S)]
_Size = Annotated[float, Field(gt=0, le=100)]

# Most important first. Each has a `<name>_kph` setting.
ROAD_CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
    "service",
)
# Each has a `<name>_s` setting.
DELAYS = ("junction", "give_way", "turn", "signals", "turning_circle", "reversing")


class Vehicle(NamedTuple):
    """The part of a profile that decides where the bus may go, as opposed to how fast."""

    height_m: float
    width_m: float
    length_m: float
    weight_t: float
    reverse_at_dead_ends: bool


class BusProfile(BaseModel):
    """The plan file's `[driving]` table. The defaults are a full-size coach, driven with care."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )

    motorway_kph: _Speed = 75
    trunk_kph: _Speed = 50
    primary_kph: _Speed = 40
    secondary_kph: _Speed = 35
    tertiary_kph: _Speed = 30
    unclassified_kph: _Speed = 25
    residential_kph: _Speed = 20
    living_street_kph: _Speed = 10
    service_kph: _Speed = 10
    unpaved_kph: _Speed = 15
    speed_limit_share: Annotated[float, Field(ge=MIN_LIMIT_SHARE, le=1)] = 0.9

    junction_s: _Delay = 2
    give_way_s: _Delay = 5
    turn_s: _Delay = 5
    signals_s: _Delay = 20
    turning_circle_s: _Delay = 30
    reversing_s: _Delay = 90

    height_m: _Size = 3.5
    width_m: _Size = 2.55
    length_m: _Size = 12
    weight_t: _Size = 18
    reverse_at_dead_ends: bool = True

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(*(getattr(self, name) for name in Vehicle._fields))
