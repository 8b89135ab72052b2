"""plan.gpkg: a copy of every public Parquet table, as OGC GeoPackage 1.2.

SQLite writes it directly: pyogrio imports pandas, which takes longer than all of a plan's maps.
"""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import shapely

from pipeline.publish.files import PRIVATE_PREFIXES

_WGS84 = 4326
_UNDATED = "1970-01-01T00:00:00.000Z"  # so that equal plans give equal files
_GEOMETRY_TYPES = {"routes": "LINESTRING", "stops": "POINT"}
_SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL,
    definition TEXT NOT NULL,
    description TEXT
);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY,
    data_type TEXT NOT NULL,
    identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id)
);
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL,
    m TINYINT NOT NULL,
    PRIMARY KEY (table_name, column_name)
);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);
"""


def write(path: Path, tables_folder: Path, manifest: dict[str, Any]) -> None:
    description = f"School bus plan, {manifest['term']}. {manifest['attribution']}"
    # Made in memory, so that a full disk is an OSError like any other file's.
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        definition = pyproj.CRS.from_epsg(_WGS84).to_wkt("WKT1_GDAL")
        _insert(
            database, "gpkg_spatial_ref_sys", [("WGS 84", _WGS84, "EPSG", _WGS84, definition, None)]
        )
        for file in sorted(tables_folder.glob("*.parquet")):
            if not file.name.startswith(PRIVATE_PREFIXES):
                table = pq.ParquetFile(pa.BufferReader(file.read_bytes())).read(use_threads=False)
                _add_table(database, file.stem, table, description)
        database.commit()
        path.write_bytes(database.serialize())


def _add_table(database: sqlite3.Connection, name: str, table: pa.Table, description: str) -> None:
    columns = table.to_pydict()
    types = {field.name: _sql_type(field.type, columns[field.name]) for field in table.schema}
    extent: list[float | None] = [None] * 4
    if spatial := "geometry" in columns:
        types["geometry"] = _GEOMETRY_TYPES.get(name, "GEOMETRY")
        shapes = shapely.from_wkb(columns["geometry"])
        boxes = shapely.bounds(shapes).tolist()
        columns["geometry"] = list(map(_geometry_blob, columns["geometry"], boxes))
        extent = shapely.total_bounds(shapes).tolist() if boxes else extent
    declared = ", ".join(f'"{column}" {kind}' for column, kind in types.items())
    database.execute(
        f'CREATE TABLE "{name}" (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {declared})'
    )
    _insert(database, name, list(zip(range(1, len(table) + 1), *columns.values(), strict=True)))
    kind, system = ("features", _WGS84) if spatial else ("attributes", None)
    _insert(database, "gpkg_contents", [(name, kind, name, description, _UNDATED, *extent, system)])
    if spatial:
        column = (name, "geometry", types["geometry"], _WGS84, 0, 0)
        _insert(database, "gpkg_geometry_columns", [column])


def _sql_type(kind: pa.DataType, values: list[Any]) -> str:
    if pa.types.is_integer(kind):  # 32 bits where they do, as older ArcGIS has no more
        return "MEDIUMINT" if all(abs(value or 0) < 2**31 for value in values) else "INTEGER"
    if pa.types.is_floating(kind):
        return "REAL"
    return "BOOLEAN" if pa.types.is_boolean(kind) else "TEXT"


def _geometry_blob(wkb: bytes, box: list[float]) -> bytes:
    west, south, east, north = box
    little_endian_with_envelope = 0b11
    header = struct.pack("<2sBBi", b"GP", 0, little_endian_with_envelope, _WGS84)
    return header + struct.pack("<4d", west, east, south, north) + wkb


def _insert(database: sqlite3.Connection, table: str, rows: list[tuple[Any, ...]]) -> None:
    if rows:
        slots = ", ".join("?" * len(rows[0]))
        database.executemany(f'INSERT INTO "{table}" VALUES ({slots})', rows)
