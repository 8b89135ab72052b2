"""Which of a file's headings stands for which column."""

import re
from collections.abc import Iterable, Mapping, Sequence

from pipeline.ingest.table import Heading
from pipeline.settings.column_names import COLUMNS
from pipeline.text_files import tidy

ROWS_SEARCHED_FOR_HEADER = 50

_SAME_WORD = {
    "latitude": "lat",
    "longitude": "lon",
    "long": "lon",
    "lng": "lon",
    "easting": "x",
    "northing": "y",
    "household": "householdid",  # a Shapefile keeps ten letters of a column's name
}
_REMARK = re.compile(
    r"[(\[]\s*(y/n|yes/no|wgs ?84|deg(rees)?|hh:mm|24 ?h(our|r)?|optional|required)\s*[)\]]"
)


def column_key(title: str) -> str:
    letters = re.sub(r"[\W_]+", "", title.casefold())
    return _SAME_WORD.get(letters, letters)


class Headings:
    """A column is found by the plan file's heading, else by its own name, else by a common one."""

    def __init__(self, role: str, expected: Sequence[str], stated: Mapping[str, Heading]) -> None:
        self.role = role
        self.expected = expected
        self.stated = stated
        common = dict.fromkeys(expected, ()) | COLUMNS.get(role, {})
        self._common = {name: set(map(column_key, others)) for name, others in common.items()}
        self._claimed = {column_key(title) for name in stated for title in self.titles(name)}
        self._known = self._claimed.union(map(column_key, common), *self._common.values()) - {""}

    @property
    def setting(self) -> str | None:
        """Where the plan file can name this table's headings."""
        nameable = self.role in COLUMNS and self.role != "points"
        return f"[inputs.columns.{self.role}]" if nameable else None

    def titles(self, name: str) -> list[str]:
        """The headings that the plan file gives for a column."""
        heading = self.stated.get(name, False)
        return [] if heading is False else [heading] if isinstance(heading, str) else heading

    def find(self, header: Sequence[str], name: str) -> list[int]:
        """Positions in `header`. Several mean that it is ambiguous."""
        if name in self.stated:
            return [at for title in self.titles(name)[:1] for at in find_title(header, title)]
        free = [(at, t) for at, t in enumerate(header) if column_key(t) not in self._claimed]
        if own := [at for at, title in free if column_key(title) == column_key(name)]:
            return own
        others = {column_key(name), *self._common.get(name, ())}
        return [at for at, title in free if _without_remark(title) in others]

    def recognised(self, cells: Iterable[str]) -> dict[str, int]:
        """The cells of a row that are known headings, and their positions."""
        keys = ((_without_remark(cell), column_key(cell)) for cell in cells)
        return {
            key: at
            for at, (bare, key) in enumerate(keys)
            if bare in self._known or key in self._known
        }

    def not_found(self) -> str:
        hint = f"; name other headings under {self.setting}" if self.setting else ""
        return f"no header row was found (expected: {', '.join(self.expected)}){hint}"


def find_title(header: Sequence[str], title: str) -> list[int]:
    exact = [at for at, heading in enumerate(header) if heading == tidy(title)]
    key = column_key(title)
    return exact or [at for at, heading in enumerate(header) if key and column_key(heading) == key]


def _without_remark(title: str) -> str:
    return column_key(_REMARK.sub("", title.casefold()))
