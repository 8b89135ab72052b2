"""Excel's old .xls, through xlrd: calamine tells nothing of its formats and error cells."""

import io
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from pipeline.errors import InputError
from pipeline.ingest.cells import FAILED
from pipeline.ingest.workbooks.sheet import Grid, Marks, Sheet, as_grid, check_extent, is_id_format

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def xls_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    content = path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),  # or it prints remarks, which may quote cells
            formatting_info=True,
            ragged_rows=True,
            encoding_override=encoding,  # used by Excel 95 and older alone
        )
    except xlrd.XLRDError as error:
        if _ENCRYPTED in content or "encrypted" in str(error):
            raise InputError(f"{path}: it has a password; save a copy without one") from None
        raise
    codes = [getattr(book.format_map.get(s.format_key), "format_str", "") for s in book.xf_list]
    formats = {number: code for number, code in enumerate(codes) if is_id_format(code)}
    return [
        Sheet(sheet.name, not sheet.visibility, partial(_load, path, sheet, formats))
        for sheet in book.sheets()
    ]


def _load(path: Path, sheet: Any, formats: dict[int, str]) -> Grid:
    check_extent(path, sheet.name, sheet.nrows, sheet.ncols)
    marks = Marks(merged_down=[((top, at), end - 1) for top, end, at, _ in sheet.merged_cells])
    values = []
    for row in range(sheet.nrows):
        cells = sheet.row(row)
        for at, cell in enumerate(cells if formats else ()):
            if code := formats.get(cell.xf_index):
                marks.id_formats[row, at] = code
        filled = [_value(cell, sheet.book.datemode) for cell in cells]
        values.append(filled + [""] * (sheet.ncols - len(filled)))
    return as_grid(values, marks)


def _value(cell: Any, date_mode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return FAILED
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
        return xlrd.xldate_as_datetime(cell.value, date_mode)
    return cell.value
