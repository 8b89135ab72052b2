"""Opening a table of any format."""

import re
from collections.abc import Sequence
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.columns import Columns
from pipeline.ingest.delimited import read_delimited
from pipeline.ingest.gis import read_parquet, read_vector
from pipeline.ingest.headings import Headings
from pipeline.ingest.table import ReadOptions, Table
from pipeline.text_files import require_file

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(rb"\W*<(!doctype|html|table|\?xml|meta|head|style|div)", re.IGNORECASE)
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
    if suffix in (*_DELIMITED, *WORKBOOKS):
        table = _read_spreadsheet(path, headings, options)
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


def _read_spreadsheet(path: Path, headings: Headings, options: ReadOptions) -> Table:
    """By its content: many a school system calls its text exports .xls."""
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith((_ZIP, _OLD_OFFICE)):
        from pipeline.ingest.workbooks import read_workbook  # most runs never need it

        return read_workbook(path, headings, options, zipped=start.startswith(_ZIP))
    if _MARKUP.match(start):
        raise InputError(
            f"{path}: this is a web page or XML, whatever its name says; open it in a "
            "spreadsheet, and save it as .xlsx"
        )
    return read_delimited(path, headings, options.encoding)
