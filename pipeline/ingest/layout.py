"""The table inside a sheet or a text file, without its titles, totals and blank rows."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from pipeline.ingest.headings import Headings
from pipeline.ingest.table import Table
from pipeline.ingest.values import parse_number

Record = tuple[int, Sequence[str]]  # a row's number, and its cells

_DIGIT = re.compile(r"\d")
_TOTAL = re.compile(r"(grand )?totals?( \w+)?:?( ?\d+)?", re.IGNORECASE)
_ABOVE_HEADER = "this looks like data, but stands above the header; was the header sorted with it?"


def lay_out(
    path: Path,
    above: Iterable[Record],
    header: Sequence[str],
    below: Iterable[Record],
    by: Headings,
) -> Table:
    width = filled_width(header)
    titles, padding = list(header[:width]), [""] * width
    rows, records = [], []
    for row, cells in below:
        record = cells if len(cells) == width else [*cells, *padding][:width]
        if any(record) and record != titles:  # a report repeats its header on each page
            rows.append(row)
            records.append(record)
    if records[2:] and _sums_up(records[-1], records[:-1]):
        del rows[-1], records[-1]
    read = sorted(by.recognised(titles).values())
    shapes = {_shape(record, read) for record in records[:100]}
    faults = [
        (row, _ABOVE_HEADER)
        for row, cells in above
        if (shape := _shape([*cells, *padding], read)) in shapes and _could_be_data(shape)
    ]
    columns = list(zip(*records, strict=True)) or [()] * width
    return Table(path, titles, columns, rows, decimal_mark=None, faults=faults)


def filled_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _sums_up(last: Sequence[str], records: Sequence[Sequence[str]]) -> bool:
    """A row of totals is known by its sums or counts, since a stop may be called Total."""
    (_, label), *figures = [(at, cell) for at, cell in enumerate(last) if cell]
    return bool(_TOTAL.fullmatch(label)) and all(
        cell == str(len(records)) or _is_sum(cell, [record[at] for record in records])
        for at, cell in figures
    )


def _is_sum(total: str, cells: Sequence[str]) -> bool:
    for mark in ".,":
        with suppress(ValueError):
            added = sum(parse_number(cell, mark) for cell in cells if cell)
            if math.isclose(added, parse_number(total, mark), abs_tol=0.01):
                return True
    return False


def _shape(cells: Sequence[str], read: Sequence[int]) -> str:
    """For each column that is read: whether it is empty, has a digit, or is all words."""
    return "".join("9" if _DIGIT.search(cells[at]) else "a" if cells[at] else " " for at in read)


def _could_be_data(shape: str) -> bool:
    return "9" in shape and len(shape.replace(" ", "")) > 1
