"""The planner's inputs, read and checked: schools, pupils, stops and observed times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.arrays import Floats, Points
from pipeline.ingest.bells import check_day, read_bells
from pipeline.ingest.columns import Columns
from pipeline.ingest.headings import find_title
from pipeline.ingest.needs import Needs
from pipeline.ingest.opening import open_table as open_table
from pipeline.ingest.table import ReadOptions


@dataclass(frozen=True)
class Places:
    """Rows that each have an id and a position."""

    path: Path
    rows: Sequence[int]
    ids: Sequence[str]
    points: Points


@dataclass(frozen=True)
class Stops(Places):
    names: Sequence[str]


@dataclass(frozen=True)
class Schools(Places):
    names: Sequence[str]
    start_s: Sequence[int]  # the bells, in seconds after midnight
    end_s: Sequence[int]


@dataclass(frozen=True)
class Pupils(Places):
    school_ids: Sequence[str]
    household_ids: Sequence[str]  # empty where the roll gives none
    names: Sequence[str]  # as the next, for letters and drivers' sheets alone
    addresses: Sequence[str]
    needs: Sequence[Needs]
    # Why each pupil whose position is NaN has none, by id. It never quotes an address.
    unlocated: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # fit for the manifest


@dataclass(frozen=True)
class ObservedTimes:
    path: Path
    rows: Sequence[int]
    from_points: Points
    to_points: Points
    seconds: Floats


def read_places(path: Path, options: ReadOptions) -> Places:
    """Points for a matrix. A file of stops, schools or pupils serves as it is."""
    id_names = ["id", "stop_id", "pupil_id", "school_id"]
    columns = open_table(path, "points", [*id_names, "lat", "lon"], options)
    exact = [name for name in id_names if find_title(columns.table.header, name)]
    ids = columns.ids(next(filter(columns.has, [*exact, *id_names]), "id"))
    points = columns.points()
    columns.finish()
    return Places(path, columns.table.rows, ids, points)


def read_stops(path: Path, options: ReadOptions) -> Stops:
    columns = open_table(path, "stops", ["stop_id", "name", "lat", "lon"], options)
    ids = columns.ids("stop_id")
    names = _names(columns, ids)
    points = columns.points()
    columns.finish()
    return Stops(path, columns.table.rows, ids, points, names)


def read_schools(path: Path, options: ReadOptions) -> Schools:
    known = ["start_time", "end_time", "school_id", "name", "lat", "lon"]
    columns = open_table(path, "schools", known, options)
    by_name = columns.has("name") and not columns.has("school_id")
    ids = columns.ids("name" if by_name else "school_id")
    names = ids if by_name else _names(columns, ids)
    points = columns.points()
    starts, ends = read_bells(columns)
    for index, day in enumerate(zip(starts, ends, strict=True)):
        check_day(columns, index, *day)
    columns.finish()
    start_s, end_s = [start or 0 for start in starts], [end or 0 for end in ends]
    return Schools(path, columns.table.rows, ids, points, names, start_s, end_s)


def read_observed_times(path: Path, options: ReadOptions) -> ObservedTimes:
    known = ["from_lat", "from_lon", "to_lat", "to_lon", "seconds"]
    columns = open_table(path, "observed_times", known, options)
    from_points, to_points = columns.points("from_"), columns.points("to_")
    seconds = columns.numbers("seconds")
    columns.finish()
    return ObservedTimes(path, columns.table.rows, from_points, to_points, seconds)


def _names(columns: Columns, ids: Sequence[str]) -> list[str]:
    names = columns.text("name", required=False)
    return [str(name) or place_id for name, place_id in zip(names, ids, strict=True)]
