"""CSV and its relatives, as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.table import Table, column_key
from pipeline.text_files import read_text, tidy

_SEPARATORS = ",;\t|"
_LINES_SEARCHED_FOR_HEADER = 50


def read_delimited(path: Path, known_columns: Collection[str], encoding: str | None) -> Table:
    text = read_text(path, encoding)
    header_line, separator = _find_header(path, text, known_columns)
    body = text.split("\n", header_line)[-1]
    # Padding after a closing quote is harmless, but strict parsing would refuse it.
    quoted_value = rf'((?:^|{re.escape(separator)}) *+"(?:[^"]++|"")*+") *'
    body = re.sub(quoted_value, r"\1", body, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    records: list[list[str]] = []
    try:
        for record in reader:
            records.append([tidy(cell) for cell in record])
    except csv.Error:
        row = header_line + len(records) + 1
        raise InputError(f"{path}, row {row}: a quotation mark is not closed properly") from None

    header = records[0]
    width = _filled_width(header)
    rows, cells, faults = [], [], []
    for row, record in enumerate(records[1:], start=header_line + 2):
        if not any(record):
            continue
        if fault := _shape_fault(record, len(header), width, separator):
            faults.append((row, fault))
        else:
            rows.append(row)
            cells.append((record + [""] * width)[:width])
    columns = [[record[i] for record in cells] for i in range(width)]
    decimal_mark = "." if separator == "," else None
    return Table(path, header[:width], columns, rows, decimal_mark=decimal_mark, faults=faults)


def _find_header(path: Path, text: str, known_columns: Collection[str]) -> tuple[int, str]:
    """The line and separator that give the most known column names. Titles may stand above."""
    known = {column_key(name) for name in known_columns}
    best_count, best = 0, (0, ",")
    lines = text.split("\n", _LINES_SEARCHED_FOR_HEADER)[:_LINES_SEARCHED_FOR_HEADER]
    for number, line in enumerate(lines):
        for separator in _SEPARATORS:
            count = len(known & {column_key(title) for title in line.split(separator)})
            if count > best_count:
                best_count, best = count, (number, separator)
    if not best_count:
        raise InputError(f"{path}: no header row was found (expected: {', '.join(known_columns)})")
    return best


def _filled_width(record: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(record) if cell), default=0)


def _shape_fault(record: list[str], header_cells: int, width: int, separator: str) -> str | None:
    if _filled_width(record) > width:
        return (
            f"{_filled_width(record)} values under {width} column names; "
            f"put quotation marks round any value that holds {separator!r}"
        )
    # Two stray quotation marks would otherwise swallow the rows between them unnoticed.
    for cell in record:
        if "\n" in cell and cell.count(separator) >= header_cells - 1 > 0:
            return "a quoted value runs on into the next rows; look for a stray quotation mark"
    return None
