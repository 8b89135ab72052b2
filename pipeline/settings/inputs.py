"""The plan file's [inputs] table."""

import difflib
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import pyproj
from pydantic import AfterValidator, Field, field_serializer, field_validator

from pipeline.settings.column_names import COLUMNS, JOINED_COLUMNS
from pipeline.settings.geocoder import Geocoder
from pipeline.settings.section import Section

File = Annotated[Path, Field(strict=False)]

_TABLES = [role for role in COLUMNS if role != "points"]


def known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f'{name!r} is not a known encoding, such as "cp1252"') from None
    return name


def known_crs(name: str) -> str:
    try:
        pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        raise ValueError(f'{name!r} is not a known system, such as "EPSG:27700"') from None
    return name


class Inputs(Section):
    schools: File | None = None  # without it, the roll describes the schools
    pupils: File
    osm: File | None = None
    stops: File | None = None
    more_stops: File | None = None  # beside `stops`, or beside the map's
    observed_times: File | None = None
    pins: File | None = None
    hazards: File | None = None
    closed_roads: File | None = None
    address_points: File | None = None
    address_review: File = Path("addresses-to-review.csv")
    geocoder: Geocoder | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    crs: Annotated[str, AfterValidator(known_crs)] | None = None
    sheets: dict[str, str] = Field(default_factory=dict)
    columns: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def files(self) -> dict[str, Path]:
        """Those that must exist, so not the review file."""
        paths = {name: value for name, value in self if isinstance(value, Path)}
        return {name: path for name, path in paths.items() if name != "address_review"}

    @field_serializer("address_review", when_used="json")
    def _without_folder(self, path: Path) -> str:
        return path.name

    @field_validator("address_review")
    @classmethod
    def _is_csv(cls, path: Path) -> Path:
        if path.suffix != ".csv":
            raise ValueError("should end in .csv; a workbook of the same name is read with it")
        return path

    @field_validator("sheets")
    @classmethod
    def _known_tables(cls, sheets: dict[str, str]) -> dict[str, str]:
        for role in sheets:
            _require_known(role, _TABLES, "an input table")
        return sheets

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for role, headings in columns.items():
            _require_known(role, _TABLES, "an input table")
            for name, heading in headings.items():
                _require_known(name, COLUMNS[role], f"a column of {role}")
                several = isinstance(heading, list) and heading and name in JOINED_COLUMNS
                texts = heading if several else [heading]
                if heading is not False and not all(isinstance(t, str) and t for t in texts):
                    raise ValueError(
                        f"{role}.{name} should be a heading in quotation marks, or false"
                    )
        return columns


def _require_known(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        close = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
        raise ValueError(f"{name!r} is not {kind}; {hint}")
