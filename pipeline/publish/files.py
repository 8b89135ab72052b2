"""The published tables as Parquet, GeoParquet and GeoJSON files."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import shapely

from pipeline.tables import Row, Tables

PRIVATE_PREFIXES = ("pupils.", "rides.", "private_")

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()

# Stated in full, so that a plan with no routes has the same columns and types as any other.
_COLUMNS = {
    "pupils": {
        **dict.fromkeys(["pupil_id", "school_id", "status", "reason"], _TEXT),
        "school_walk_m": _REAL,
        "reason_code": _TEXT,
        "footway_m": _REAL,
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
        **dict.fromkeys(["pupils", "on_board", "drive_s", "drive_m"], _WHOLE),
    },
    "stops": {
        **dict.fromkeys(["stop_id", "name", "kind"], _TEXT),
        "road_m": _REAL,
        "moved_m": _REAL,
    },
}
_GEOMETRY_TYPES = {"routes": "LineString", "stops": "Point"}


def write_tables(folder: Path, exact: Tables, public: Tables | None) -> None:
    """`public` is given when the exact geometry would show where pupils live."""
    for name in _COLUMNS:
        if name not in _GEOMETRY_TYPES:
            _write_parquet(folder / f"{name}.parquet", _arrow(name, getattr(exact, name)))
            continue
        _write_layer(folder / name, name, getattr(public or exact, name))
        if public:
            _write_layer(folder / f"private_{name}", name, getattr(exact, name))


def _arrow(name: str, rows: list[Row]) -> pa.Table:
    return pa.Table.from_pylist(rows, pa.schema(_COLUMNS[name]))


def _write_parquet(path: Path, table: pa.Table) -> None:
    with path.open("wb") as file:
        pq.write_table(table, file)


def _write_layer(stem: Path, name: str, rows: list[Row]) -> None:
    shapes = [shapely.transform(row["geometry"], lambda points: points.round(7)) for row in rows]
    table = _arrow(name, rows)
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
    table = table.append_column("geometry", pa.array([shape.wkb for shape in shapes], pa.binary()))
    _write_parquet(
        stem.with_suffix(".parquet"), table.replace_schema_metadata({"geo": json.dumps(geo)})
    )
