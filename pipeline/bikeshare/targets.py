"""The optional table of stations' own targets and rates of use."""

import difflib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.ingest.columns import Columns
from pipeline.ingest.delimited import read_delimited
from pipeline.ingest.headings import Headings
from pipeline.ingest.values import parse_number
from solvers.bikeshare.problem import MOST_BIKES

_MOST_PER_HOUR = 300
_RANGES = {
    "low": (0, MOST_BIKES),
    "high": (0, MOST_BIKES),
    "net_per_hour": (-_MOST_PER_HOUR, _MOST_PER_HOUR),
}


class OwnTarget(NamedTuple):
    bikes: tuple[int, int] | None = None
    net_per_hour: float = 0.0  # returns less rentals


def read_targets(
    path: Path, encoding: str | None, known_ids: Collection[str], source: str
) -> dict[str, OwnTarget]:
    headings = Headings("bike_targets", ["station_id", *_RANGES], {})
    columns = Columns(read_delimited(path, headings, encoding), headings, None)
    ids = columns.ids("station_id")
    columns.references("station_id", list(known_ids), source)
    _refuse_misspellings(columns)
    if not any(map(columns.has, _RANGES)):
        columns.text("low")  # reports it as missing
    targets = {}
    rows = zip(*(_numbers(columns, name) for name in _RANGES), strict=True)
    for index, (low, high, net_per_hour) in enumerate(rows):
        bikes = None if low is None or high is None else (int(low), int(high))
        if bikes is None and (low, high) != (None, None):
            columns.report(index, "low and high", "go together: give both, or neither")
        elif bikes and bikes[0] > bikes[1]:
            columns.report(index, "low", "is over high")
        targets[ids[index]] = OwnTarget(bikes, net_per_hour or 0.0)
    columns.finish()
    return targets


def _refuse_misspellings(columns: Columns) -> None:
    """Each column is optional, so a slip in a name would go unnoticed."""
    absent = [name for name in _RANGES if not columns.has(name)]
    for title in columns.table.header:
        if meant := difflib.get_close_matches(title.lower(), absent, n=1, cutoff=0.7):
            raise InputError(
                f"{columns.table.path}: the column {title!r} is not known; did you mean {meant[0]}?"
            )


def _numbers(columns: Columns, name: str) -> list[float | None]:
    """None for an empty cell."""
    least, most = _RANGES[name]
    mark = columns.decimal_mark(name)
    numbers: list[float | None] = []
    for index, cell in enumerate(columns.text(name, required=False)):
        try:
            number = parse_number(cell, mark) if cell else None
            if number and not least <= number <= most:
                raise ValueError(f"must be from {least:,} to {most:,}")
            if number and number % 1 and name != "net_per_hour":
                raise ValueError("must be a whole number of bikes")
        except ValueError as error:
            columns.report(index, name, str(error), cell)
            number = least if name != "high" else most  # so that no second problem follows
        numbers.append(number)
    return numbers
