"""Typed columns out of a table, with every problem in the file collected on the way."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from pipeline.arrays import Floats, Points
from pipeline.ingest.cells import Date, is_formula_error
from pipeline.ingest.headings import Headings, find_title
from pipeline.ingest.positions import read_points
from pipeline.ingest.problems import Problems
from pipeline.ingest.table import Table
from pipeline.ingest.values import NOT_GIVEN, decimal_marks, parse_number
from pipeline.text_files import has_undecoded_bytes

Value = TypeVar("Value")

_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_CODE_PAGE = (
    "is in an unknown code page{more}; save the file as UTF-8, or set encoding "
    '(such as "cp1252") under [inputs], or with --encoding for a matrix'
)


class Columns:
    """Ask for each column, then call `finish`, which raises if anything was wrong."""

    def __init__(
        self, table: Table, headings: Headings, crs: str | None, *, private: bool = False
    ) -> None:
        self.table = table
        self.headings = headings
        self.crs = crs
        self.problems = Problems(table, private=private)
        self.report = self.problems.add
        self._missing: list[str] = []
        self._optional: list[str] = []

    @property
    def lacks_any(self) -> bool:
        """Whether a required column has been found missing."""
        return bool(self._missing)

    def has(self, name: str) -> bool:
        """A column that the plan file names counts, so that its absence is reported."""
        return bool(self.headings.titles(name) or self.find(name))

    def find(self, name: str) -> list[int]:
        return self.headings.find(self.table.header, name)

    def cells(self, name: str, *, required: bool = True) -> list[str] | None:
        """Unchecked. None if the column is missing or ambiguous."""
        if titles := self.headings.titles(name):
            return self._titled(name, titles[0])
        if not (found := self.find(name)) and required:
            self._missing.append(name)
        return self._only(name, found)

    def text(self, name: str, *, required: bool = True, gaps: bool = False) -> list[str]:
        """An optional column may have gaps, and a required one only with `gaps`."""
        if not required:
            self._optional.append(name)
        cells = self.cells(name, required=required)
        return self.checked(name, cells, gaps=gaps or not required)

    def texts(self, name: str) -> list[list[str]]:
        """An optional column, or each of the several that the plan file gives for it."""
        titles = self.headings.titles(name)[1:]
        others = [self.checked(name, self._titled(name, title), gaps=True) for title in titles]
        return [self.text(name, required=False), *others]

    def labels(self, name: str, *, required: bool = True) -> list[str]:
        """Text that tells rows apart, which a spreadsheet must not have altered."""
        cells = self.text(name, required=required)
        for index, cell in enumerate(cells):
            if isinstance(cell, Date) or ("E+" in cell and _ROUNDED.fullmatch(cell)):
                kind = "a date" if isinstance(cell, Date) else "a rounded number"
                cause = f"was turned into {kind} by a spreadsheet; export it again, as text"
                self.report(index, name, cause, cell)
        return list(map(str, cells))

    def ids(self, name: str) -> list[str]:
        cells = self.labels(name)
        first_seen: dict[str, int] = {}
        for index, cell in enumerate(cells):
            if cell and (first := first_seen.setdefault(cell, index)) != index:
                self.report(index, name, f"is a duplicate of row {self.table.rows[first]}", cell)
        return cells

    def references(self, name: str, known: Sequence[str], source: str) -> list[str]:
        """A column whose values must be among `known`, the ids of the file `source`."""
        cells = self.labels(name)
        alike = {other.casefold().lstrip("0"): other for other in known}
        counts, known_set = Counter(cells), set(known)
        first_index = dict(zip(reversed(cells), reversed(range(len(cells))), strict=True))
        for number, unknown in enumerate(cell for cell in counts if cell and cell not in known_set):
            close = []
            if number < Problems.MOST_SHOWN:
                close = difflib.get_close_matches(unknown.casefold().lstrip("0"), alike, n=1)
            hint = f"; did you mean {alike[close[0]]!r}?" if close else ""
            more = f" (on {counts[unknown]} rows)" if counts[unknown] > 1 else ""
            self.report(first_index[unknown], name, f"is not in {source}{more}{hint}", unknown)
        return cells

    def parsed(
        self, name: str, parse: Callable[[str], Value], *, required: bool = True, gaps: bool = False
    ) -> list[Value | None]:
        """None stands for a gap, or for a cell whose problem has been reported."""
        if not required and not self.has(name):
            return [None] * len(self.table.rows)
        cells = self.text(name, required=required, gaps=gaps)
        if gaps or not required:
            cells = ["" if cell.casefold() in NOT_GIVEN else cell for cell in cells]
        return self.parse(name, cells, parse)

    def parse(
        self, name: str, cells: Sequence[str], parse: Callable[[str], Value]
    ) -> list[Value | None]:
        values: list[Value | None] = []
        for index, cell in enumerate(cells):
            try:
                values.append(parse(cell) if cell else None)
            except ValueError as error:
                self.report(index, name, str(error), cell)
                values.append(None)
        return values

    def numbers(self, name: str) -> Floats:
        mark = self.decimal_mark(name)
        return np.array(self.parsed(name, lambda text: parse_number(text, mark)), dtype=float)

    def points(self, prefix: str = "", *, gaps: bool = False) -> Points:
        """With `gaps`, a row that gives no position has NaN."""
        return read_points(self, prefix, gaps=gaps)

    def decimal_mark(self, name: str) -> str | None:
        """As the column itself and the file's degrees show it, else as its separator does."""
        marks: set[str] = set()
        for other in (name, "lat", "from_lat", "school_lat"):
            for at in self.find(other):
                marks |= decimal_marks(self.table.columns[at], degrees=other != name)
        return self.table.decimal_mark if not marks else marks.pop() if len(marks) == 1 else None

    def checked(self, name: str, cells: list[str] | None, *, gaps: bool) -> list[str]:
        """The cells, with those that cannot be used reported and emptied."""
        if cells is None:
            return [""] * len(self.table.rows)
        whole = "".join(cells)
        if (gaps or all(cells)) and not (
            has_undecoded_bytes(whole) or "#" in whole or "Err:" in whole
        ):
            return cells
        undecoded = []
        for index, cell in enumerate(cells):
            if not cell:
                if not gaps:
                    self.report(index, name, "is empty")
            elif has_undecoded_bytes(cell):
                undecoded.append(index)
                cells[index] = ""
            elif is_formula_error(cell):
                self.report(index, name, "is a formula that failed, or was never calculated")
                cells[index] = ""
        if undecoded:
            more = f" (on {len(undecoded)} rows)" if undecoded[1:] else ""
            self.report(undecoded[0], name, _CODE_PAGE.format(more=more))
        return cells

    def finish(self) -> None:
        setting = self.headings.setting
        if missing := list(dict.fromkeys(self._missing)):
            example = f'{missing[0]} = "Your heading"'
            hint = f"; if it has another heading, put {example} under {setting}" if setting else ""
            text = f"missing column{'s' if missing[1:] else ''} {', '.join(missing)}"
            self.problems.add_for_file(f"{text}{self._found()}{hint}", redacted=text + hint)
        if not self.table.rows and not self.problems:
            self.problems.add_for_file("there are no rows under the header")
        faulty = self.problems.about.intersection(self._optional) - {"school_name"}
        if faulty and self.headings.role == "pupils":  # a roll has many columns of its own
            lines = " and ".join(f"{name} = false" for name in sorted(faulty))
            self.problems.advise(f"to leave a column unread, put {lines} under {setting}")
        self.problems.raise_any()

    def _found(self) -> str:
        shown = ", ".join(self.table.header).encode("utf-8", "replace").decode()
        return f" (found: {' '.join(shown.split())})"

    def _titled(self, name: str, title: str) -> list[str] | None:
        if not (found := find_title(self.table.header, title)):
            text = f"missing column {title!r}, which the plan file gives for {name}"
            self.problems.add_for_file(text + self._found(), redacted=text)
        return self._only(name, found)

    def _only(self, name: str, found: list[int]) -> list[str] | None:
        if found[1:]:
            titles = " and ".join(repr(self.table.header[at]) for at in found)
            setting = self.headings.setting
            advice = f"keep one, or name one under {setting}" if setting else "keep one"
            self.problems.add_for_file(
                f"{len(found)} columns are called {name} ({titles}); {advice}"
            )
        return list(self.table.columns[found[0]]) if len(found) == 1 else None
