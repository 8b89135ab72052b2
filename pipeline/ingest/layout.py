"""The table inside a sheet or a text file, without its titles, blank rows and repeated headers."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pipeline.ingest.headings import Headings
from pipeline.ingest.table import Table

Record = tuple[int, Sequence[str]]  # a row's number, and its cells

_DIGIT = re.compile(r"\d")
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
        record = [*cells, *padding][:width]
        if any(record) and record != titles:  # a report repeats its header on each page
            rows.append(row)
            records.append(record)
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


def _shape(cells: Sequence[str], read: Sequence[int]) -> str:
    """For each column that is read: whether it is empty, has a digit, or is all words."""
    return "".join("9" if _DIGIT.search(cells[at]) else "a" if cells[at] else " " for at in read)


def _could_be_data(shape: str) -> bool:
    return "9" in shape and len(shape.replace(" ", "")) > 1
