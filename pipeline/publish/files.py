"""The published tables as Parquet, GeoParquet and GeoJSON files."""

import json
from array import array
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import shapely

from pipeline.tables import Row, Tables

PRIVATE_PREFIXES = ("pupils.", "rides.", "changes.parquet", "private_")

_TEXT, _WHOLE, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()

# Stated in full, so that a plan with no routes has the same columns and types as any other.
_COLUMNS = {
    "pupils": {
        **dict.fromkeys(["pupil_id", "school_id", "status", "reason"], _TEXT),
        "school_walk_m": _REAL,
        "reason_code": _TEXT,
        **dict.fromkeys(["footway_m", "home_lat", "home_lon", "unsafe_walk_m"], _REAL),
        "year_group": _TEXT,
        **dict.fromkeys(["eligible_from_m", "max_walk_m", "max_ride_min"], _REAL),
        **dict.fromkeys(["entitled", "door_to_door", "wheelchair"], _FLAG),
        "terms_set_by": _TEXT,
    },
    "rides": {
        **dict.fromkeys(["pupil_id", "direction", "route_id", "stop_id"], _TEXT),
        "walk_m": _REAL,
        "ride_s": _WHOLE,
    },
    "routes": {
        **dict.fromkeys(["route_id", "school_id", "direction", "bus_id", "bus_type"], _TEXT),
        **dict.fromkeys(["seats", "load", "distance_m", "duration_s"], _WHOLE),
        "cost": _REAL,
    },
    "timetable": {
        "route_id": _TEXT,
        "sequence": _WHOLE,
        **dict.fromkeys(["stop_id", "stop_name", "arrival", "departure"], _TEXT),
        **dict.fromkeys(["pupils", "on_board", "drive_s", "drive_m", "wait_s", "facing"], _WHOLE),
    },
    "stops": {
        **dict.fromkeys(["stop_id", "name", "kind"], _TEXT),
        "road_m": _REAL,
        "moved_m": _REAL,
        "needs_approval": _FLAG,
    },
    "duties": {
        "bus_id": _TEXT,
        "sequence": _WHOLE,
        **dict.fromkeys(["route_id", "school_id", "direction", "bus_type", "depot"], _TEXT),
        **dict.fromkeys(["start", "end"], _TEXT),
        **dict.fromkeys(["empty_before_s", "empty_before_m"], _WHOLE),
        **dict.fromkeys(["empty_after_s", "empty_after_m"], _WHOLE),
        "cost": _REAL,
    },
}
_CHANGES = {
    **dict.fromkeys(["kind", "who", "school_id", "direction"], _TEXT),
    **dict.fromkeys(["what", "before", "after", "why"], _TEXT),
    "minor": _FLAG,
}
_GEOMETRY_TYPES = {"routes": "LineString", "stops": "Point"}


def write_tables(folder: Path, exact: Tables, public: Tables | None) -> None:
    """`public` is given when the exact geometry would show where pupils live."""
    for name in _COLUMNS:
        if name not in _GEOMETRY_TYPES:
            _write_parquet(folder / f"{name}.parquet", _arrow(_COLUMNS[name], getattr(exact, name)))
            continue
        _write_layer(folder / name, name, getattr(public or exact, name))
        if public:
            _write_layer(folder / f"private_{name}", name, getattr(exact, name))


def write_changes(path: Path, changes: list[Row]) -> None:
    blank = dict.fromkeys(_CHANGES)
    _write_parquet(path, _arrow(_CHANGES, [blank | change for change in changes]))


def _arrow(kinds: dict[str, pa.DataType], rows: list[Row]) -> pa.Table:
    columns = [_column([row[title] for row in rows], kind) for title, kind in kinds.items()]
    return pa.Table.from_arrays(columns, schema=pa.schema(kinds))


def _column(values: list[Any], kind: pa.DataType) -> pa.Array:
    """What `pa.array` gives, without the quarter of a second that it spends importing pandas."""
    known = np.packbits(np.array([value is not None for value in values], bool), bitorder="little")
    buffers: list[Any]
    if kind == _FLAG:
        buffers = [np.packbits(np.array(values, bool), bitorder="little")]
    elif kind in (_WHOLE, _REAL):
        buffers = [array("q" if kind == _WHOLE else "d", [0 if v is None else v for v in values])]
    else:
        cells = [value.encode() if isinstance(value, str) else value or b"" for value in values]
        buffers = [np.cumsum([0, *map(len, cells)], dtype=np.int32), b"".join(cells)]
    return pa.Array.from_buffers(kind, len(values), [*map(pa.py_buffer, [known, *buffers])])


def _write_parquet(path: Path, table: pa.Table) -> None:
    with path.open("wb") as file:
        pq.write_table(table, file)


def _write_layer(stem: Path, name: str, rows: list[Row]) -> None:
    shapes = [shapely.transform(row["geometry"], lambda points: points.round(7)) for row in rows]
    table = _arrow(_COLUMNS[name], rows)
    features = [
        {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
        for properties, shape in zip(table.to_pylist(), shapes, strict=True)
    ]
    collection = {"type": "FeatureCollection", "name": name, "features": features}
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False)
    stem.with_suffix(".geojson").write_text(text + "\n", encoding="utf-8")

    crs = pyproj.CRS("EPSG:4326").to_json_dict()
    column = {"encoding": "WKB", "geometry_types": [_GEOMETRY_TYPES[name]], "crs": crs}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    table = table.append_column("geometry", _column([shape.wkb for shape in shapes], pa.binary()))
    _write_parquet(
        stem.with_suffix(".parquet"), table.replace_schema_metadata({"geo": json.dumps(geo)})
    )
