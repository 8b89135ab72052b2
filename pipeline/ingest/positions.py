"""A table's positions: from its geometry, else from `lat` and `lon`, else from `x` and `y`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pipeline.arrays import Points
from pipeline.errors import InputError
from pipeline.ingest.cells import is_formula_error
from pipeline.ingest.gis import to_lon_lat
from pipeline.ingest.values import NOT_GIVEN, parse_degrees, parse_number

if TYPE_CHECKING:
    from pipeline.ingest.columns import Columns


def has_points(columns: "Columns") -> bool:
    """A lone `x` or `y` is not taken for half of a position."""
    has = columns.has
    return columns.table.points is not None or has("lat") or has("lon") or (has("x") and has("y"))


def read_points(columns: "Columns", prefix: str, *, gaps: bool) -> Points:
    lat, lon, x, y = (prefix + name for name in ("lat", "lon", "x", "y"))
    grid_wins = columns.headings.titles(x) or not (columns.has(lat) and columns.has(lon))
    if columns.table.points is not None and not prefix:
        points = _from_geometry(columns, columns.table.points, gaps=gaps)
    elif columns.has(x) and columns.has(y) and grid_wins:
        parsers = {n: partial(parse_number, decimal_mark=columns.decimal_mark(n)) for n in (x, y)}
        points = _from_grid(columns, _pairs(columns, {**parsers}, gaps=gaps))
    else:
        sides = {lat: partial(parse_degrees, sides="NS"), lon: partial(parse_degrees, sides="EW")}
        points = _pairs(columns, {**sides}, gaps=gaps)[:, ::-1]
    _check_on_earth(columns, points, f"the {prefix.replace('_', ' ')}position")
    return np.ascontiguousarray(points)


def _from_geometry(columns: "Columns", points: Points, *, gaps: bool) -> Points:
    if not gaps:
        for index in np.flatnonzero(np.isnan(points).any(axis=1)).tolist():
            columns.report(index, "its geometry", "is missing, or is not a single point or an area")
    return points


def _pairs(columns: "Columns", parsers: dict[str, Callable[[str], float]], *, gaps: bool) -> Points:
    """Half of a position is never a gap."""
    cells = {name: columns.cells(name) for name in parsers}
    first, second = cells.values()
    if gaps and first is not None and second is not None:
        for index, cell in enumerate(first):
            if _is_gap(cell) and _is_gap(second[index]):
                first[index] = second[index] = "0"
    values = [
        columns.parse(name, columns.checked(name, cells[name], gaps=False), parse)
        for name, parse in parsers.items()
    ]
    pairs = np.array(values, dtype=float).T
    if gaps:
        pairs[(pairs == 0).all(axis=1)] = np.nan  # many systems write 0, 0 for "not known"
    return pairs


def _is_gap(cell: str) -> bool:
    return cell.casefold() in NOT_GIVEN or is_formula_error(cell)


def _from_grid(columns: "Columns", grid: Points) -> Points:
    path, known = columns.table.path, ~np.isnan(grid).any(axis=1)
    points = np.full_like(grid, np.nan)
    try:
        points[known] = to_lon_lat(path, grid[known], columns.crs)
    except InputError as error:
        columns.problems.add_for_file(str(error).removeprefix(f"{path}: "))
    return points


def _check_on_earth(columns: "Columns", points: Points, subject: str) -> None:
    outside = np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1))
    could_be_swapped = (np.abs(points[outside]) <= (90, 180)).all(axis=1)
    for rows, cause in (
        (outside[could_be_swapped], "latitude and longitude look swapped"),
        (outside[~could_be_swapped], "a grid needs columns x and y, and its crs in [inputs]"),
    ):
        if len(rows):
            more = f" (on {len(rows)} rows)" if len(rows) > 1 else ""
            columns.report(rows[0], subject, f"is out of range{more}; {cause}")
