"""The roll: the pupils and, where there is no file of schools, their schools too."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import eq
from pathlib import Path
from typing import TypeVar

import numpy as np

from pipeline.arrays import Points
from pipeline.errors import PrivateInputError
from pipeline.ingest.bells import check_day, read_bells
from pipeline.ingest.columns import Columns
from pipeline.ingest.needs import read_needs, unread_needs
from pipeline.ingest.opening import open_table
from pipeline.ingest.particulars import has_addresses, read_addresses, read_names
from pipeline.ingest.positions import has_points
from pipeline.ingest.records import Pupils, Schools
from pipeline.ingest.table import ReadOptions

Value = TypeVar("Value")

_EXPECTED = ("pupil_id", "school_id", "household_id", "lat", "lon")
_SAME_PLACE_DEGREES = 2e-5  # about two metres, which allows for rounding
_NO_POSITION = "the roll gives no position"


def read_pupils(path: Path, options: ReadOptions, schools: Schools | None) -> Pupils:
    """Without `schools` (their file was at fault), the roll's other problems are still found."""
    columns = open_table(path, "pupils", _EXPECTED, options)
    ids = columns.ids("pupil_id")
    pupils = _pupils(columns, ids, _school_ids(columns, schools))
    columns.finish()
    return pupils


def read_pupils_and_schools(path: Path, options: ReadOptions) -> tuple[Pupils, Schools]:
    columns = open_table(path, "pupils", _EXPECTED, options)
    ids = columns.ids("pupil_id")
    school_ids = _school_ids(columns, None)
    pupils, schools = _pupils(columns, ids, school_ids), _schools(columns, school_ids)
    columns.finish()
    return pupils, schools


def _pupils(columns: Columns, ids: list[str], school_ids: list[str]) -> Pupils:
    household_ids = columns.text("household_id", required=False)
    points: Points = np.full((len(ids), 2), np.nan)
    if has_points(columns) or not has_addresses(columns):
        points = columns.points(gaps=True)
    unlocated = {ids[index]: _NO_POSITION for index in np.flatnonzero(np.isnan(points[:, 0]))}
    # A plan can do without names, and without addresses where it has every position.
    names, name_warnings = _if_readable(columns, read_names, "name")
    addresses, address_warnings = (
        (read_addresses(columns), [])
        if unlocated
        else _if_readable(columns, read_addresses, "address")
    )
    return Pupils(
        columns.table.path,
        columns.table.rows,
        ids,
        points,
        school_ids,
        list(map(str, household_ids)),
        names,
        addresses,
        read_needs(columns),
        unlocated,
        [*unread_needs(columns), *name_warnings, *address_warnings],
    )


def _if_readable(
    columns: Columns, read: Callable[[Columns], list[str]], what: str
) -> tuple[list[str], list[str]]:
    """A column that the plan file names must be read. Another is left blank, with a warning."""
    if what in columns.headings.stated:
        return read(columns), []
    table = replace(columns.table, faults=())
    trial = Columns(table, columns.headings, columns.crs, private=True)
    cells = read(trial)
    try:
        trial.problems.raise_any()
    except PrivateInputError as error:
        cause = error.redacted[0].replace(str(table.path), table.path.name)
        return [""] * len(cells), [f"Letters and drivers' sheets show no {what}: {cause}."]
    return cells, []


def _school_ids(columns: Columns, schools: Schools | None) -> list[str]:
    """A roll may give each school's name in place of its id."""
    by_name = columns.has("school_name") and not columns.has("school_id")
    column = "school_name" if by_name else "school_id"
    if schools is None:
        return columns.labels(column)
    id_of = {}
    if by_name:
        uses = Counter(schools.names)
        id_of = {n: key for n, key in zip(schools.names, schools.ids, strict=True) if uses[n] == 1}
    id_of |= {key: key for key in schools.ids}
    cells = columns.references(column, list(id_of), schools.path.name)
    return [id_of.get(cell, cell) for cell in cells]


def _schools(columns: Columns, school_ids: list[str]) -> Schools:
    """What is said of a school may be left out of its later rows, but never contradicted."""
    table = columns.table
    rows_of: dict[str, list[int]] = {}
    for index, school_id in enumerate(school_ids):
        rows_of.setdefault(school_id, []).append(index)
    rows_of.pop("", None)
    _check_spellings(columns, rows_of)
    if not any(map(columns.has, ("school_lat", "school_x", "start_time", "end_time"))):
        columns.problems.add_for_file(
            "nothing says where the schools are; name a file of schools under [inputs], or give "
            "the roll columns school_lat, school_lon, start_time and end_time"
        )
        return Schools(table.path, [], [], np.empty((0, 2)), [], [], [])

    given = columns.points("school_", gaps=True).tolist()
    located = [None if lon != lon or lat != lat else (lon, lat) for lon, lat in given]
    names = [name or None for name in columns.text("school_name", required=False)]
    starts, ends = read_bells(columns, gaps=True)
    sound = not columns.problems and not columns.lacks_any

    def agreed(
        name: str, values: Sequence[Value | None], same: Callable[[Value, Value], bool] = eq
    ) -> list[Value | None]:
        found = [_agreed(columns, name, values, rows, same) for rows in rows_of.values()]
        for rows, value in zip(rows_of.values(), found, strict=True):
            if value is None and sound and name != "school_name":
                columns.report(rows[0], name, "is on none of this school's rows")
        return found

    points = [point or (0, 0) for point in agreed("the school position", located, _same_place)]
    titles = [name or key for name, key in zip(agreed("school_name", names), rows_of, strict=True)]
    start_s, end_s = agreed("start_time", starts), agreed("end_time", ends)
    for rows, start, end in zip(rows_of.values(), start_s, end_s, strict=True):
        check_day(columns, rows[0], start, end)
    return Schools(
        table.path,
        [table.rows[rows[0]] for rows in rows_of.values()],
        list(rows_of),
        np.array(points, dtype=float).reshape(-1, 2),
        list(map(str, titles)),
        [start or 0 for start in start_s],
        [end or 0 for end in end_s],
    )


def _agreed(
    columns: Columns,
    name: str,
    values: Sequence[Value | None],
    rows: list[int],
    same: Callable[[Value, Value], bool],
) -> Value | None:
    """The usual value, so that it is the odd rows out that are reported."""
    stated = [(index, value) for index in rows if (value := values[index]) is not None]
    if not stated:
        return None
    counts = Counter(value for _, value in stated)
    usual = counts.most_common(1)[0][0]
    first_index = {value: index for index, value in reversed(stated)}
    for value, count in counts.items():
        if not same(value, usual):
            more = f" (on {count} rows)" if count > 1 else ""
            row = columns.table.rows[first_index[usual]]
            columns.report(
                first_index[value], name, f"differs from row {row}, of the same school{more}"
            )
    return usual


def _same_place(one: tuple[float, float], other: tuple[float, float]) -> bool:
    return all(abs(a - b) <= _SAME_PLACE_DEGREES for a, b in zip(one, other, strict=True))


def _check_spellings(columns: Columns, rows_of: dict[str, list[int]]) -> None:
    """With no list of schools to check against, a slip would make two schools of one."""
    first_index: dict[str, int] = {}
    for school_id, (index, *_) in rows_of.items():
        letters = "".join(filter(str.isalnum, school_id.casefold())).lstrip("0") or school_id
        if (first := first_index.setdefault(letters, index)) != index:
            cause = f"is spelt another way on row {columns.table.rows[first]}"
            columns.report(index, "the school", cause, school_id)
