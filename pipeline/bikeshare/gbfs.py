"""The two station files of the General Bikeshare Feed Specification, versions 1 to 3."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from pydantic import (
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    model_validator,
)

from pipeline.bikeshare.faults import Location, dotted, input_error
from pipeline.bikeshare.settings import StationId
from pipeline.errors import InputError
from pipeline.text_files import read_text
from solvers.bikeshare.formats import Bikes, Real, parse_json
from solvers.bikeshare.problem import MOST_STATIONS

_VERSIONS = ("1", "2", "3")
_RENAMED_IN_3 = {
    "num_bikes_available": "num_vehicles_available",
    "num_bikes_disabled": "num_vehicles_disabled",
}


def _first_translation(name: Any) -> Any:
    """Version 3 gives a list of texts, each with its language."""
    is_translated = isinstance(name, list) and name and isinstance(name[0], dict)
    return name[0].get("text") if is_translated else name


def _if_readable(value: Any, parse: Any) -> Any:
    try:
        moment = parse(value)
    except ValidationError:
        return None
    return moment if moment and moment.tzinfo else None


def _either_name(old: str) -> AliasChoices:
    return AliasChoices(old, _RENAMED_IN_3[old])


# POSIX seconds until version 3, and RFC 3339 since. No plan rests on it.
Timestamp = Annotated[datetime | None, WrapValidator(_if_readable)]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    station_id: StationId


class Information(_Entry):
    name: Annotated[str, Field(max_length=1_000), BeforeValidator(_first_translation)]
    lat: Annotated[Real, Field(ge=-90, le=90)]
    lon: Annotated[Real, Field(ge=-180, le=180)]
    capacity: Bikes | None = None


class _VehiclesOfType(BaseModel):
    vehicle_type_id: StationId
    count: Bikes


class _DocksForTypes(BaseModel):
    vehicle_type_ids: list[StationId]
    count: Bikes


class Status(_Entry):
    """Flags are 1 and 0 in version 1. Since version 2, no count of docks means no limit."""

    bikes: Bikes = Field(validation_alias=_either_name("num_bikes_available"))
    bikes_disabled: Bikes | None = Field(None, validation_alias=_either_name("num_bikes_disabled"))
    num_docks_available: Bikes | None = None
    num_docks_disabled: Bikes | None = None
    vehicle_types_available: list[_VehiclesOfType] | None = None
    vehicle_docks_available: list[_DocksForTypes] | None = None
    is_installed: bool
    is_renting: bool
    is_returning: bool
    last_reported: Timestamp = None

    @model_validator(mode="before")
    @classmethod
    def _names_agree(cls, fields: Any) -> Any:
        for old, new in _RENAMED_IN_3.items() if isinstance(fields, dict) else ():
            if old in fields and fields.get(new, fields[old]) != fields[old]:
                raise ValueError(f"{old} and {new} differ")
        return fields


Entry = TypeVar("Entry", Information, Status)


@dataclass(frozen=True)
class Feed(Generic[Entry]):
    entries: dict[str, Entry]  # by station id, in the file's order
    last_updated: datetime | None


def read_feed(path: Path, kind: type[Entry]) -> Feed[Entry]:
    document, stations = _open(path)

    def place_of(location: Location) -> str:
        if not location:
            return str(path)
        index, *field = location
        fields = stations[int(index)]
        known = isinstance(fields, dict) and "station_id" in fields
        label = f" (id {str(fields['station_id'])[:40]!r})" if known else ""
        return f"{path}, station {int(index) + 1}{label}" + (f": {dotted(field)}" if field else "")

    try:
        parsed: list[Entry] = TypeAdapter(list[kind]).validate_python(stations)  # type: ignore[valid-type]
    except ValidationError as error:
        raise input_error(error, place_of) from None
    first_with: dict[str, int] = {}
    for index, entry in enumerate(parsed):
        if (first := first_with.setdefault(entry.station_id, index)) != index:
            raise InputError(f"{place_of([index])}: station {first + 1} has the same id")
    last_updated: Timestamp = TypeAdapter(Timestamp).validate_python(document.get("last_updated"))
    return Feed({entry.station_id: entry for entry in parsed}, last_updated)


def _open(path: Path) -> tuple[dict[str, Any], list[Any]]:
    text = read_text(path)
    try:
        document = parse_json(text)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    data = document.get("data") if isinstance(document, dict) else None
    stations = data.get("stations") if isinstance(data, dict) else None
    if not isinstance(stations, list):
        raise InputError(f"{path}: this is not a GBFS station file: it has no list data.stations")
    version = str(document.get("version") or "1.0")  # the first had no such field
    if version.lstrip("v").partition(".")[0] not in _VERSIONS:
        raise InputError(f"{path}: version: GBFS {version[:20]} is not known; 1, 2 and 3 are")
    if not 0 < len(stations) <= MOST_STATIONS:
        raise InputError(
            f"{path}: data.stations: there are {len(stations):,} stations; "
            f"from 1 to {MOST_STATIONS:,} can be planned"
        )
    return document, stations
