"""OpenDocument's .ods: values from calamine, and from the XML what calamine leaves out."""

import re
from functools import partial
from itertools import product
from pathlib import Path

from pipeline.ingest.workbooks.archive import Parts, open_values, scan, visibility
from pipeline.ingest.workbooks.sheet import Grid, Marks, Sheet, as_grid, check_extent

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SHOWN_AS_ID = re.compile(r"[A-Za-z]*[-/:\d]*\d")


def ods_sheets(path: Path, parts: Parts) -> list[Sheet]:
    survey = _Survey(path)  # first, as calamine loads every sheet on opening
    scan(parts["content.xml"], survey.start, survey.end, survey.text)
    book = open_values(parts)

    def load(name: str) -> Grid:
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return as_grid(values, survey.marks.get(name, Marks()))

    return [Sheet(name, shown, partial(load, name)) for name, shown in visibility(book).items()]


class _Survey:
    """A row or cell may stand for many like it, and the last usually fills the sheet."""

    def __init__(self, path: Path) -> None:
        self.marks: dict[str, Marks] = {}
        self._path = path
        self._sheet = ""
        self._rows = self._columns = range(0)
        self._width = 0
        self._number: str | None = None
        self._shown = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._columns = _after(self._columns, attributes.get("table:number-columns-repeated"))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._start_filled_cell(attributes)
        elif tag == "text:p":
            self._shown = ""  # a comment comes before the cell's own text
        elif tag == "table:table-row":
            self._rows = _after(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns = range(0)
        elif tag == "table:table":
            self._sheet, self._rows, self._width = attributes.get("table:name", ""), range(0), 0
            self.marks[self._sheet] = Marks()

    def text(self, text: str) -> None:
        if self._number is not None:
            self._shown += text.strip()

    def end(self, tag: str) -> None:
        if self._number is not None and tag in _CELLS:
            number, shown, self._number = self._number, self._shown, None
            digits = re.sub(r"\D", "", shown) if shown != number else None
            if digits and _SHOWN_AS_ID.fullmatch(shown) and digits.lstrip("0") == number:
                cells = product(self._rows, self._columns)
                self.marks[self._sheet].shown |= dict.fromkeys(cells, shown)

    def _start_filled_cell(self, attributes: dict[str, str]) -> None:
        self._width = max(self._width, self._columns.stop)
        check_extent(self._path, self._sheet, self._rows.stop, self._width)
        marks = self.marks[self._sheet]
        if attributes.get("calcext:value-type") == "error":
            marks.needs_value += product(self._rows, self._columns)
        elif (number := attributes.get("office:value", "")).isdigit():
            self._number, self._shown = number, ""
        if spanned := attributes.get("table:number-rows-spanned"):
            top = (self._rows.start, self._columns.start)
            marks.merged_down.append((top, self._rows.start + int(spanned) - 1))


def _after(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + (max(int(repeats), 1) if repeats else 1))
