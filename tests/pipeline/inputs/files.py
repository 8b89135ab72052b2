"""Tables saved by libraries other than those that read them, and a plan file round them."""

import csv
import io
from dataclasses import dataclass
from datetime import date, time

import openpyxl
import pytest
import xlwt
from odf import namespaces, opendocument, table, text

from pipeline import InputError
from pipeline.ingest import read_inputs
from pipeline.settings import load_settings

WORKBOOKS = ["xlsx", "xls", "ods"]
SCHOOLS = "school_id,name,lat,lon,start_time,end_time\noak,Oak School,50,10,08:30,15:00\n"
NOT_AVAILABLE = "#N/A"
CALCEXTNS = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
namespaces.nsdict[CALCEXTNS] = "calcext"  # the prefix that LibreOffice gives it


@dataclass(frozen=True)
class Formatted:
    number: int
    code: str
    shown: str


def save(path, rows, **dialect):
    """`rows` may be a dictionary of sheets. `merged` is (first row, last row, column), from 0."""
    sheets = rows if isinstance(rows, dict) else {"Sheet1": rows}
    writers = {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}
    writers.get(path.suffix, _csv)(path, sheets, **dialect)
    return path


def read(folder, more="", *, pupils="pupils.csv", schools=SCHOOLS):
    """The inputs of a plan file that has `more` at the end of its [inputs] table."""
    if schools:
        (folder / "schools.csv").write_text(schools, encoding="utf-8")
        more = f'schools = "schools.csv"\n{more}'
    (folder / "plan.toml").write_text(
        f'term = "t"\n[inputs]\npupils = "{pupils}"\n{more}\n'
        '[policy]\neligible_from_m = 1\nmax_walk_m = 1\n[[fleet]]\nname = "bus"\nseats = 9\n',
        encoding="utf-8",
    )
    return read_inputs(load_settings(folder / "plan.toml"))


def refusal(folder, more="", **options):
    with pytest.raises(InputError) as raised:
        read(folder, more, **options)
    return [problem.replace(f"{folder}/", "") for problem in raised.value.problems]


def _csv(path, sheets, encoding="utf-8", **dialect):
    content = io.StringIO()
    csv.writer(content, **dialect).writerows(*sheets.values())
    path.write_bytes(content.getvalue().encode(encoding))


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, at, value) for at, value in enumerate(values) if value not in ("", None))


def _xlsx(path, sheets, merged=None, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, at, value in _cells(rows):
            if isinstance(value, Formatted):
                sheet.cell(row + 1, at + 1, value.number).number_format = value.code
            else:
                sheet.cell(row + 1, at + 1, value)
        if merged:
            first, last, at = (number + 1 for number in merged)
            sheet.merge_cells(None, first, at, last, at)
    book.save(path)


def _xls(path, sheets, merged=None, hidden=()):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = int(name in hidden)
        for row, at, value in _cells(rows):
            if isinstance(value, Formatted):
                sheet.write(row, at, value.number, xlwt.easyxf(num_format_str=value.code))
            elif isinstance(value, time | date):
                code = "h:mm AM/PM" if isinstance(value, time) else "d-mmm"
                sheet.write(row, at, value, xlwt.easyxf(num_format_str=code))
            elif value == NOT_AVAILABLE:
                sheet.row(row).set_cell_error(at, 0x2A)
            else:
                sheet.write(row, at, value)
        if merged:
            sheet.merge(*merged, merged[2])
    book.save(path)


def _ods(path, sheets, merged=None):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row, values in enumerate(rows):
            line = table.TableRow()
            for at, value in enumerate(values or [""]):
                line.addElement(cell := _ods_cell(value))
                if merged and (row, at) == (merged[0], merged[2]):
                    cell.setAttribute("numberrowsspanned", merged[1] - row + 1)
            sheet.addElement(line)
        filler = table.TableRow(numberrowsrepeated=1_000_000)  # as LibreOffice ends a sheet
        filler.addElement(table.TableCell(numbercolumnsrepeated=16_384))
        sheet.addElement(filler)
        book.spreadsheet.addElement(sheet)
    book.save(path)


def _ods_cell(value):
    if value in ("", None):
        return table.TableCell()
    if isinstance(value, Formatted):
        cell, value = table.TableCell(valuetype="float", value=value.number), value.shown
    elif isinstance(value, bool):
        cell = table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    elif isinstance(value, int | float):
        cell = table.TableCell(valuetype="float", value=value)
    elif isinstance(value, time):
        cell = table.TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    elif isinstance(value, date):
        cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
    else:
        cell = table.TableCell(valuetype="string")
    if value == NOT_AVAILABLE:
        cell.setAttribute("stringvalue", "")
        cell.setAttrNS(CALCEXTNS, "value-type", "error")
    cell.addElement(text.P(text=str(value)))
    return cell
