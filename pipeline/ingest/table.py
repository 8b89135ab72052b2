"""A table as every file reader returns it: text cells, and where each row came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.arrays import Points

_OTHER_SPELLINGS = {
    "latitude": "lat",
    "longitude": "lon",
    "long": "lon",
    "lng": "lon",
    "easting": "x",
    "northing": "y",
    "household": "householdid",  # a Shapefile keeps ten letters of a column's name
}


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave unsaid about itself."""

    encoding: str | None = None
    crs: str | None = None


@dataclass(frozen=True)
class Table:
    path: Path
    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    rows: Sequence[int]  # as the user's own program numbers them
    points: Points | None = None  # from a geometry column; NaN where a row has none
    decimal_mark: str | None = "."  # None where the file's format does not settle it
    faults: Sequence[tuple[int, str]] = ()  # rows that could not be read, and why

    def find(self, name: str) -> list[int]:
        """Positions of the columns called `name`, whatever their case and spacing."""
        return [i for i, title in enumerate(self.header) if column_key(title) == column_key(name)]


def column_key(title: str) -> str:
    letters = re.sub(r"[\W_]+", "", title.casefold())
    return _OTHER_SPELLINGS.get(letters, letters)
