"""Excel's .xlsx: values from calamine, and from the XML what calamine leaves out."""

import posixpath
from functools import cache, partial
from pathlib import Path
from xml.etree import ElementTree

from pipeline.ingest.workbooks.archive import Parts, open_values, scan, visibility
from pipeline.ingest.workbooks.sheet import Grid, Marks, Sheet, as_grid, check_extent, is_id_format


def xlsx_sheets(path: Path, parts: Parts) -> list[Sheet]:
    book = open_values(parts)
    by_name = {name.lower(): content for name, content in parts.items()}
    sources, formats = _sheet_parts(by_name), _id_formats(by_name.get("xl/styles.xml"))

    def load(name: str) -> Grid:
        survey = _Survey(formats)
        scan(by_name[sources[name]], survey.start)
        check_extent(path, name, survey.rows, survey.columns)
        sheet = book.get_sheet_by_name(name)
        survey.marks.merged_down = [(top, end[0]) for top, end in sheet.merged_cell_ranges or ()]
        values = sheet.to_python(skip_empty_area=False)
        # calamine leaves off the last rows and columns if they hold only uncalculated formulas.
        values += [[] for _ in range(survey.rows - len(values))]
        return as_grid((row + [""] * (survey.columns - len(row)) for row in values), survey.marks)

    return [Sheet(name, shown, partial(load, name)) for name, shown in visibility(book).items()]


class _Survey:
    def __init__(self, formats: dict[str, str]) -> None:
        self.marks = Marks()
        self.rows = self.columns = 0
        self._formats = formats
        self._row = self._column = -1
        self._kind: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._start_cell(attributes)
        elif tag in ("v", "is", "f") and self._row >= 0:
            if self._row >= self.rows:
                self.rows = self._row + 1
            if self._column >= self.columns:
                self.columns = self._column + 1
            # Only a formula that gives text may rightly give nothing.
            if self._kind == "e" or (tag == "f" and self._kind != "str"):
                self.marks.needs_value.append((self._row, self._column))
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "extLst":  # its formulas belong to no cell
            self._row = -1

    def _start_cell(self, attributes: dict[str, str]) -> None:
        if reference := attributes.get("r"):
            letters = reference.rstrip("0123456789")
            self._row, self._column = int(reference[len(letters) :]) - 1, _column_of(letters)
        else:
            self._column += 1
        self._kind = attributes.get("t")
        if code := self._formats.get(attributes.get("s", "0")):
            self.marks.id_formats[self._row, self._column] = code


@cache
def _column_of(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _sheet_parts(parts: Parts) -> dict[str, str]:
    """The name of each sheet's XML file."""
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))
        for link in ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    }
    return {
        sheet.get("name", ""): targets.get(link, "").lstrip("/").lower()
        for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/*")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _id_formats(styles: bytes | None) -> dict[str, str]:
    """By the number of the cell style."""
    if styles is None:
        return {}
    root = ElementTree.fromstring(styles)
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/*")}
    return {
        str(number): code
        for number, style in enumerate(root.iterfind("{*}cellXfs/*"))
        if is_id_format(code := codes.get(style.get("numFmtId"), ""))
    }
