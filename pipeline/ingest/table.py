"""A table as every file reader returns it: text cells, and where each row came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self

from pipeline.arrays import Points
from pipeline.settings.inputs import Inputs

Heading = str | list[str] | Literal[False]  # False switches a column off


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave unsaid about itself. Sheets and columns are by its name in [inputs]."""

    encoding: str | None = None
    crs: str | None = None
    sheets: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, Heading]] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        return cls(inputs.encoding, inputs.crs, inputs.sheets, inputs.columns)


@dataclass(frozen=True)
class Table:
    path: Path
    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    rows: Sequence[int]  # as the user's own program numbers them
    points: Points | None = None  # from a geometry column; NaN where a row has none
    decimal_mark: str | None = "."  # None where the file's format does not settle it
    faults: Sequence[tuple[int, str]] = ()  # rows that could not be read, and why
    sheet: str | None = None  # where the workbook has several
    separator: str | None = None

    @property
    def place(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"
