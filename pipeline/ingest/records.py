"""The planner's inputs, read and checked: schools, pupils, stops and observed times."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.arrays import Floats, Points
from pipeline.errors import InputError
from pipeline.ingest.columns import Columns
from pipeline.ingest.delimited import read_delimited
from pipeline.ingest.gis import read_parquet, read_vector
from pipeline.ingest.needs import Needs
from pipeline.ingest.table import ReadOptions
from pipeline.ingest.values import parse_clock_s
from pipeline.text_files import require_file

_DELIMITED = (".csv", ".tsv", ".txt")
_PARQUET = (".parquet", ".geoparquet")
_VECTOR = (".geojson", ".json", ".gpkg", ".shp")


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
    ids = columns.ids(next((name for name in id_names if columns.has(name)), "id"))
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
    known = ["school_id", "name", "lat", "lon", "start_time", "end_time"]
    columns = open_table(path, "schools", known, options)
    ids = columns.ids("school_id")
    names = _names(columns, ids)
    points = columns.points()
    starts = columns.parsed("start_time", parse_clock_s)
    ends = columns.parsed("end_time", parse_clock_s)
    for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if start is not None and end is not None and end <= start:
            columns.report(index, "end_time", "is not after start_time; use the 24-hour clock")
    columns.finish()
    start_s, end_s = [start or 0 for start in starts], [end or 0 for end in ends]
    return Schools(path, columns.table.rows, ids, points, names, start_s, end_s)


def read_pupils(path: Path, options: ReadOptions, schools: Schools | None) -> Pupils:
    """Without `schools` (their file was at fault), the roll's other problems are still found."""
    known = ["pupil_id", "school_id", "household_id", "lat", "lon"]
    columns = open_table(path, "pupils", known, options)
    ids = columns.ids("pupil_id")
    if schools is None:
        school_ids = columns.text("school_id")
    else:
        school_ids = columns.references("school_id", schools.ids, schools.path.name)
    household_ids = columns.text("household_id", required=False)
    points = columns.points()
    names, addresses = (columns.text(name, required=False) for name in ("name", "address"))
    columns.finish()
    needs = [Needs()] * len(ids)
    rows = columns.table.rows
    return Pupils(path, rows, ids, points, school_ids, household_ids, names, addresses, needs)


def read_observed_times(path: Path, options: ReadOptions) -> ObservedTimes:
    known = ["from_lat", "from_lon", "to_lat", "to_lon", "seconds"]
    columns = open_table(path, "observed_times", known, options)
    from_points, to_points = columns.points("from_"), columns.points("to_")
    seconds = columns.numbers("seconds")
    columns.finish()
    return ObservedTimes(path, columns.table.rows, from_points, to_points, seconds)


def _names(columns: Columns, ids: Sequence[str]) -> list[str]:
    names = columns.text("name", required=False)
    return [name or place_id for name, place_id in zip(names, ids, strict=True)]


def open_table(path: Path, role: str, known_columns: list[str], options: ReadOptions) -> Columns:
    require_file(path)
    suffix = path.suffix.lower()
    if suffix in _DELIMITED:
        table = read_delimited(path, known_columns, options.encoding)
    elif suffix in _PARQUET:
        table = read_parquet(path, options)
    elif suffix in _VECTOR:
        table = read_vector(path, role, options)
    else:
        raise InputError(
            f"{path}: this kind of file cannot be read; save it as CSV, Parquet, GeoJSON, "
            "GeoPackage or Shapefile"
        )
    return Columns(table, options.crs, private=role in ("pupils", "pins"))
