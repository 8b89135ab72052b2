"""The plan file's [inputs] table."""

from pathlib import Path
from typing import Annotated

import pyproj
from pydantic import AfterValidator, Field

from pipeline.settings.section import Section

File = Annotated[Path, Field(strict=False)]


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
    schools: File
    pupils: File
    osm: File | None = None
    stops: File | None = None
    observed_times: File | None = None
    pins: File | None = None
    hazards: File | None = None
    closed_roads: File | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    crs: Annotated[str, AfterValidator(known_crs)] | None = None

    @property
    def files(self) -> dict[str, Path]:
        return {name: value for name, value in self if isinstance(value, Path)}
