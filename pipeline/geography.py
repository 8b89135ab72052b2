"""Where the inputs lie on the globe: the area that they cover, and swapped coordinates."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj

from pipeline.arrays import Bounds, Flags, Floats, Points
from pipeline.errors import InputError
from pipeline.wording import first_few

WGS84 = pyproj.Geod(ellps="WGS84")
METRES_PER_DEGREE = 111_320

_NEAR_THE_MAP_M = 5_000


class Located(NamedTuple):
    """Positions, and the file and rows that they came from."""

    path: Path
    rows: Iterable[int]
    points: Points


def straight_m(origins: Points, destinations: Points) -> Floats:
    """Row by row, as the crow flies."""
    return np.array(WGS84.inv(*origins.T.tolist(), *destinations.T.tolist())[2], dtype=float)


def bounds_of(points: Points) -> Bounds:
    """Unknown positions are passed over."""
    west, south = np.nanmin(points, axis=0).tolist()
    east, north = np.nanmax(points, axis=0).tolist()
    return west, south, east, north


def padded(bounds: Bounds, margin_m: float) -> Bounds:
    west, south, east, north = bounds
    rise = margin_m / METRES_PER_DEGREE
    run = rise / max(math.cos(math.radians(max(abs(south), abs(north)))), 0.01)
    return (
        max(west - run, -180),
        max(south - rise, -90),
        min(east + run, 180),
        min(north + rise, 90),
    )


def inside(points: Points, bounds: Bounds) -> Flags:
    return np.asarray(((points >= bounds[:2]) & (points <= bounds[2:])).all(axis=1))


def check_on_map(files: Iterable[Located], bounds: Bounds, area: str = "the map") -> None:
    """Refuse rows that are in the area only when swapped, and files with no row in it."""
    near = padded(bounds, _NEAR_THE_MAP_M)
    problems = []
    for path, rows, points in files:
        on_map = inside(points, near)
        swapped = ~on_map & inside(points[:, ::-1], near)
        if swapped.any():
            numbers = [str(row) for row, wrong in zip(rows, swapped, strict=True) if wrong]
            where = f"row{'s' if numbers[1:] else ''} {first_few(numbers)}"
            problems.append(
                f"{path}, {where}: latitude and longitude look swapped: the position is outside "
                f"{area} as given, and inside it the other way round"
            )
        elif not on_map.any():
            west, south, east, north = bounds
            problems.append(
                f"{path}: every position is outside {area}, which covers latitudes {south:.2f} to "
                f"{north:.2f} and longitudes {west:.2f} to {east:.2f}"
            )
    if problems:
        raise InputError(*dict.fromkeys(problems))
