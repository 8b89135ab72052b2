"""Typed columns out of a table, with every problem in the file collected on the way."""

import difflib
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from pipeline.arrays import Floats, Points
from pipeline.errors import InputError, PrivateInputError
from pipeline.ingest.gis import to_lon_lat
from pipeline.ingest.table import Table
from pipeline.ingest.values import parse_degrees, parse_number
from pipeline.text_files import has_undecoded_bytes

Value = TypeVar("Value")

_MOST_PROBLEMS_SHOWN = 50
_LONGEST_QUOTE = 40


class Columns:
    """Ask for each column, then call `finish`, which raises if anything was wrong."""

    def __init__(self, table: Table, crs: str | None, *, private: bool = False) -> None:
        self.table = table
        self._crs = crs
        self._private = private
        self._missing: list[str] = []
        # Each is (row, message, the message without the user's value). Row 0 is the whole file.
        self._problems = [(row, fault, fault) for row, fault in table.faults]

    def has(self, name: str) -> bool:
        return bool(self.table.find(name))

    def text(self, name: str, *, required: bool = True) -> list[str]:
        found = self.table.find(name)
        if len(found) != 1:
            if found:
                self._report_file(f"{len(found)} columns are called {name}; keep one")
            elif required:
                self._missing.append(name)
            return [""] * len(self.table.rows)
        cells = list(self.table.columns[found[0]])
        for index, cell in enumerate(cells):
            if required and not cell:
                self.report(index, name, "is empty")
            elif has_undecoded_bytes(cell):
                self.report(
                    index,
                    name,
                    "is in an unknown code page; save the file as UTF-8, "
                    'or set encoding (such as "cp1252") under [inputs], '
                    "or with --encoding for a matrix",
                )
                cells[index] = ""
        return cells

    def ids(self, name: str) -> list[str]:
        cells = self.text(name)
        first_seen: dict[str, int] = {}
        for index, cell in enumerate(cells):
            if cell and (first := first_seen.setdefault(cell, index)) != index:
                self.report(index, name, f"is a duplicate of row {self.table.rows[first]}", cell)
        return cells

    def references(self, name: str, known: Sequence[str], source: str) -> list[str]:
        """A column whose values must be among `known`, the ids of the file `source`."""
        cells = self.text(name)
        for unknown in dict.fromkeys(cell for cell in cells if cell and cell not in known):
            close = difflib.get_close_matches(unknown.lower(), known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            count = cells.count(unknown)
            more = f" (on {count} rows)" if count > 1 else ""
            self.report(cells.index(unknown), name, f"is not in {source}{more}{hint}", unknown)
        return cells

    def parsed(self, name: str, parse: Callable[[str], Value]) -> list[Value | None]:
        """None stands for a cell whose problem has been reported."""
        values: list[Value | None] = []
        for index, cell in enumerate(self.text(name)):
            try:
                values.append(parse(cell) if cell else None)
            except ValueError as error:
                self.report(index, name, str(error), cell)
                values.append(None)
        return values

    def numbers(self, name: str) -> Floats:
        mark = self._decimal_mark()
        return np.array(self.parsed(name, lambda text: parse_number(text, mark)), dtype=float)

    def points(self, prefix: str = "") -> Points:
        """From the geometry, else from `lat` and `lon`, else from `x` and `y`."""
        lat, lon, x, y = (prefix + name for name in ("lat", "lon", "x", "y"))
        if self.table.points is not None and not prefix:
            points = self.table.points
            for index in np.flatnonzero(np.isnan(points).any(axis=1)).tolist():
                self.report(
                    index, "its geometry", "is missing, or is not a single point or an area"
                )
        elif self.has(x) and self.has(y) and not (self.has(lat) and self.has(lon)):
            grid = np.column_stack([self.numbers(x), self.numbers(y)])
            try:
                points = to_lon_lat(self.table.path, grid, self._crs)
            except InputError as error:
                self._report_file(str(error).removeprefix(f"{self.table.path}: "))
                return grid
            points[np.isnan(grid).any(axis=1)] = np.nan
        else:
            latitudes = self.parsed(lat, parse_degrees)
            points = np.array([self.parsed(lon, parse_degrees), latitudes], dtype=float).T
        self._check_on_earth(points)
        return np.ascontiguousarray(points)

    def report(self, index: int, column: str, cause: str, value: str | None = None) -> None:
        quoted = "" if value is None else f" {value[:_LONGEST_QUOTE]!r}"
        row = self.table.rows[index]
        self._problems.append((row, f"{column}{quoted} {cause}", f"{column} {cause}"))

    def finish(self) -> None:
        if self._missing:
            self._report_file(
                f"missing column{'s' if len(self._missing) > 1 else ''} "
                f"{', '.join(self._missing)} (found: {', '.join(self.table.header)})"
            )
        if not self.table.rows and not self._problems:
            self._report_file("there are no rows under the header")
        if not self._problems:
            return
        self._problems.sort(key=lambda problem: problem[0])
        in_full = self._lines([(row, message) for row, message, _ in self._problems])
        if not self._private:
            raise InputError(*in_full)
        redacted = self._lines([(row, message) for row, _, message in self._problems])
        raise PrivateInputError(*in_full, redacted=redacted)

    def _lines(self, problems: list[tuple[int, str]]) -> tuple[str, ...]:
        path = self.table.path
        lines = [
            f"{path}, row {row}: {message}" if row else f"{path}: {message}"
            for row, message in problems[:_MOST_PROBLEMS_SHOWN]
        ]
        if hidden := problems[_MOST_PROBLEMS_SHOWN:]:
            lines.append(f"{path}: and {len(hidden)} more problems, from row {hidden[0][0]} on")
        return tuple(lines)

    def _report_file(self, message: str) -> None:
        self._problems.append((0, message, message))

    def _check_on_earth(self, points: Points) -> None:
        outside = np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1))
        could_be_swapped = (np.abs(points[outside]) <= (90, 180)).all(axis=1)
        for rows, cause in (
            (outside[could_be_swapped], "latitude and longitude look swapped"),
            (outside[~could_be_swapped], "a grid needs columns x and y, and its crs in [inputs]"),
        ):
            if len(rows):
                more = f" (on {len(rows)} rows)" if len(rows) > 1 else ""
                self.report(rows[0], "the position", f"is out of range{more}; {cause}")

    def _decimal_mark(self) -> str | None:
        """The mark that the file's degrees use, if it has any, is the one for all its numbers."""
        marks = {
            mark
            for name in ("lat", "from_lat")
            for column in self.table.find(name)
            for mark in ".,"
            if any(mark in cell for cell in self.table.columns[column])
        }
        return marks.pop() if len(marks) == 1 else self.table.decimal_mark
