"""CSV and its relatives, as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.headings import ROWS_SEARCHED_FOR_HEADER, Headings
from pipeline.ingest.layout import Record, filled_width, lay_out
from pipeline.ingest.table import Table
from pipeline.ingest.western import WESTERN, is_western
from pipeline.text_files import has_undecoded_bytes, read_text, tidy

_SEPARATORS = ",;\t|"
_CHARACTERS_SEARCHED = 100_000
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how an export stops Excel from dropping zeros


def read_delimited(path: Path, headings: Headings, encoding: str | None) -> Table:
    text = read_text(path, encoding)
    if has_undecoded_bytes(text) and is_western(path):
        text = read_text(path, WESTERN)
    lines = text[:_CHARACTERS_SEARCHED].split("\n")
    header_line, separator = _find_header(path, lines, headings)
    (_, header), *records = _parse(path, text, header_line, separator)
    width = filled_width(header)
    faults = {
        row: fault
        for row, cells in (records if '"' in text else (r for r in records if len(r[1]) > width))
        if (fault := _shape_fault(cells, len(header), width, separator))
    }
    sound = (record for record in records if record[0] not in faults)
    above = [(row, _record([line], separator)) for row, line in enumerate(lines[:header_line], 1)]
    table = lay_out(path, above, header, sound, headings)
    mark = "." if separator == "," else None
    return replace(
        table, decimal_mark=mark, faults=[*table.faults, *faults.items()], separator=separator
    )


def _find_header(path: Path, lines: list[str], headings: Headings) -> tuple[int, str]:
    """The line and separator that give the most known column names. Titles may stand above."""
    best_count, best = 0, (0, ",")
    for number, line in enumerate(lines[:ROWS_SEARCHED_FOR_HEADER]):
        for separator in _SEPARATORS:
            if separator in line or '"' in line or separator == ",":
                # A heading that is wrapped in its cell takes up several lines.
                record = _record(lines[number : number + ROWS_SEARCHED_FOR_HEADER], separator)
                if (count := len(headings.recognised(record))) > best_count:
                    best_count, best = count, (number, separator)
    if not best_count:
        raise InputError(f"{path}: {headings.not_found()}")
    return best


def _record(lines: list[str], separator: str) -> list[str]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    return [tidy(cell) for cell in next(reader, [])]


def _parse(path: Path, text: str, header_line: int, separator: str) -> list[Record]:
    body = text.split("\n", header_line)[-1]
    if '" ' in body:  # padding after a closing quote is harmless, but strict parsing refuses it
        quoted_value = rf'((?:^|{re.escape(separator)}) *+"(?:[^"]++|"")*+") *'
        body = re.sub(quoted_value, r"\1", body, flags=re.MULTILINE)
    clean = _unwrapped if '="' in body else tidy
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    records: list[Record] = []
    try:
        for row, record in enumerate(reader, header_line + 1):
            records.append((row, list(map(clean, record))))
    except csv.Error as error:
        cause = "a quotation mark is not closed properly"
        if "field limit" in str(error):
            cause += f", or a value has over {csv.field_size_limit():,} characters"
        raise InputError(f"{path}, row {header_line + len(records) + 1}: {cause}") from None
    return records


def _unwrapped(text: str) -> str:
    wrapped = _KEPT_AS_TEXT.fullmatch(tidy(text))
    return tidy(wrapped[1] if wrapped else text)


def _shape_fault(
    record: Sequence[str], header_cells: int, width: int, separator: str
) -> str | None:
    if len(record) > width and filled_width(record) > width:
        return (
            f"{filled_width(record)} values under {width} column names; "
            f"put quotation marks round any value that holds {separator!r}"
        )
    # Two stray quotation marks would otherwise swallow the rows between them unnoticed.
    for cell in record:
        if "\n" in cell and cell.count(separator) >= header_cells - 1 > 0:
            return "a quoted value runs on into the next rows; look for a stray quotation mark"
    return None
