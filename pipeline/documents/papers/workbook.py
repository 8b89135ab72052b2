"""Workbooks in which text is only ever text: never a formula, a link or a number."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

Value = str | int | Decimal | date | timedelta | None

TEXT, WHOLE, TENTHS, HUNDREDTHS = "@", "#,##0", "#,##0.0", "#,##0.00"
CLOCK, DATE = "[hh]:mm", "ddd d mmm yyyy"

_PAPER_CODES = {"a4": 9, "letter": 1}


class Field(NamedTuple):
    title: str
    width: float = 12  # in characters
    number_format: str = TEXT
    to_fill_in: bool = False


class Book:
    def __init__(self, workbook: Workbook, paper: str, page_head: str) -> None:
        self._workbook, self._paper, self._page_head = workbook, paper, page_head

    def add_sheet(
        self,
        name: str,
        fields: Sequence[Field],
        rows: Iterable[Sequence[Value]],
        totals: Sequence[Value] = (),
        wrap: bool = True,
    ) -> None:
        """`name` is ours, never the user's. The titles are the first row, as mail merge needs."""
        sheet = self._workbook.add_worksheet(name)
        looks = [_look(field) | {"text_wrap": wrap} for field in fields]
        head = {"bold": True, "font_color": "white", "bg_color": "#123D70", "text_wrap": True}
        for column, field in enumerate(fields):
            sheet.set_column(column, column, field.width)
            side = {"align": "left" if field.number_format == TEXT else "right", "valign": "top"}
            sheet.write_string(0, column, field.title, self._workbook.add_format(head | side))
        formats, last = [self._workbook.add_format(look) for look in looks], 0
        for last, row in enumerate(rows, start=1):
            _write_row(sheet, last, row, formats, fields)
        if totals:
            bold = [self._workbook.add_format(look | {"bold": True, "top": 1}) for look in looks]
            _write_row(sheet, last + 1, totals, bold, fields)
        sheet.freeze_panes(1, 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.set_paper(_PAPER_CODES[self._paper])
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header(f"&L&B{self._page_head}&R&A")
        sheet.set_footer("&RPage &P of &N")


@contextmanager
def new_book(path: Path, paper: str, page_head: str) -> Iterator[Book]:
    """`page_head` is ours, never the user's, since Excel reads codes in it."""
    # In memory, or pupils' data would pass through the system's folder of temporary files.
    content = BytesIO()
    workbook = Workbook(content, {"in_memory": True})
    # A fixed date, so that the same plan gives the same bytes.
    workbook.set_properties({"title": page_head, "created": datetime(2000, 1, 1)})
    yield Book(workbook, paper, page_head)
    workbook.close()
    path.write_bytes(content.getvalue())


def _look(field: Field) -> dict[str, Any]:
    look = {"num_format": field.number_format, "valign": "top"}
    box = {"bg_color": "#FFF9DB", "border": 1, "border_color": "#B0B0B0"}
    return look | box if field.to_fill_in else look


def _write_row(
    sheet: Worksheet, row: int, values: Sequence[Value], formats: list[Any], fields: Sequence[Field]
) -> None:
    for column, (value, look) in enumerate(zip(values, formats, strict=True)):
        if value is None or value == "":
            if fields[column].to_fill_in:
                sheet.write_blank(row, column, None, look)
        elif isinstance(value, str):
            sheet.write_string(row, column, value, look)
        elif isinstance(value, date | timedelta):
            sheet.write_datetime(row, column, value, look)
        else:
            sheet.write_number(row, column, float(value), look)
