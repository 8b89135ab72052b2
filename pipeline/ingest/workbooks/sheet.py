"""A sheet's cells as text, with what the stored values alone would hide."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.cells import FAILED, Number, as_text

MAX_CELLS = 10_000_000

Cell = tuple[int, int]  # row and column, from 0
Grid = list[list[str]]

_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|([-/:])|(0)|(.)', re.DOTALL)


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    load: Callable[[], Grid]


@dataclass
class Marks:
    """Stored values have 7 where the sheet shows 00007, and nothing where it shows #N/A."""

    id_formats: dict[Cell, str] = field(default_factory=dict)
    shown: dict[Cell, str] = field(default_factory=dict)
    needs_value: list[Cell] = field(default_factory=list)  # formulas and errors
    merged_down: list[tuple[Cell, int]] = field(default_factory=list)  # with their last row


def as_grid(values: Iterable[Iterable[object]], marks: Marks) -> Grid:
    grid = [list(map(as_text, row)) for row in values]

    def inside(cells: Iterable[Cell]) -> Iterator[Cell]:
        return ((row, at) for row, at in cells if row < len(grid) and at < len(grid[row]))

    for row, at in inside(marks.id_formats):
        if isinstance(text := grid[row][at], Number) and text.isdigit():
            grid[row][at] = _formatted(text, marks.id_formats[row, at])
    for row, at in inside(marks.shown):
        grid[row][at] = marks.shown[row, at]
    for row, at in inside(marks.needs_value):
        grid[row][at] = grid[row][at] or FAILED
    last_rows = dict(marks.merged_down)
    for row, at in inside(last_rows):
        for below in grid[row + 1 : last_rows[row, at] + 1]:
            below[at : at + 1] = [grid[row][at]]
    return grid


def check_extent(path: Path, sheet: str, rows: int, columns: int) -> None:
    """Readers make room for every cell up to the last, however few are filled."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{path}, sheet {sheet!r}: its cells reach row {rows:,} and column {columns:,}, and a "
            f"sheet may span {MAX_CELLS:,} cells at most; delete any stray ones, or save it as CSV"
        )


def is_id_format(code: str) -> bool:
    """Such as 00000 or "P"000, which add to a whole number's digits."""
    parts = _parts(code)
    return len(parts) > 1 and parts[-1] is None


@cache
def _parts(code: str) -> tuple[str | None, ...]:
    """Fixed text, and None for each digit. Empty for a format of any other kind."""
    found = _FORMAT_PART.findall(code.removesuffix(";@"))
    if any(other for *_, other in found):
        return ()
    return tuple(None if digit else quoted + one + mark for quoted, one, mark, digit, _ in found)


def _formatted(number: str, code: str) -> str:
    parts = _parts(code)
    padded = number.zfill(parts.count(None))
    spare = len(padded) - parts.count(None)  # these go to the first place
    digits = iter([padded[: spare + 1], *padded[spare + 1 :]])
    return "".join(next(digits) if part is None else part for part in parts)
