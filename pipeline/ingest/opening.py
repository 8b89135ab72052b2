"""Opening a table of any format."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.columns import Columns
from pipeline.ingest.delimited import read_delimited
from pipeline.ingest.gis import read_parquet, read_vector
from pipeline.ingest.headings import Headings
from pipeline.ingest.table import ReadOptions
from pipeline.text_files import require_file

_DELIMITED = (".csv", ".tsv", ".txt")
_PARQUET = (".parquet", ".geoparquet")
_VECTOR = (".geojson", ".json", ".gpkg", ".shp")
_PRIVATE = ("pupils", "pins", "address_review")


def open_table(
    path: Path, role: str, known_columns: Sequence[str], options: ReadOptions
) -> Columns:
    """`role` is the file's name under [inputs]. `known_columns` starts with the most telling."""
    require_file(path)
    suffix = path.suffix.lower()
    headings = Headings(role, known_columns, options.columns.get(role, {}))
    if suffix in _DELIMITED:
        table = read_delimited(path, headings, options.encoding)
    elif suffix in _PARQUET:
        table = read_parquet(path, options)
    elif suffix in _VECTOR:
        table = read_vector(path, options.sheets.get(role, role), options)
    else:
        raise InputError(
            f"{path}: this kind of file cannot be read; save it as CSV, .xlsx, .ods, Parquet, "
            "GeoJSON, GeoPackage or Shapefile"
        )
    return Columns(table, headings, options.crs, private=role in _PRIVATE)
