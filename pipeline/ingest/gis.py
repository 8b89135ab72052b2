"""Parquet, GeoParquet and the vector formats that GDAL reads."""

import json
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import shapely

from pipeline.arrays import Points
from pipeline.errors import InputError
from pipeline.ingest.cells import as_text
from pipeline.ingest.completeness import check_geojson, check_shapefile, side_file
from pipeline.ingest.table import ReadOptions, Table
from pipeline.text_files import read_text

MAX_ROWS = 5_000_000

_SET_CRS = (
    'name it in the plan file, as in crs = "EPSG:27700" under [inputs] (for a matrix, with --crs)'
)


def read_parquet(path: Path, options: ReadOptions) -> Table:
    try:
        with path.open("rb") as file:
            rows = pq.read_metadata(file).num_rows
            arrow = pq.read_table(file) if rows <= MAX_ROWS else pa.table({})
        geo = json.loads((arrow.schema.metadata or {}).get(b"geo", b"null"))
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as Parquet: {error}") from None
    _check_size(path, rows)
    if geo is None:
        return _table(path, arrow, None)
    import geopandas

    try:
        name = geo["primary_column"]
        shapes = geopandas.read_parquet(path, columns=[name]).geometry
    except (LookupError, TypeError, ValueError, RuntimeError, shapely.GEOSException) as error:
        raise InputError(f"{path}: its GeoParquet geometry cannot be read: {error}") from None
    points = _points(path, shapes.to_numpy(), shapes.crs or options.crs)
    return _table(path, arrow.drop_columns([name]), points)


def read_vector(path: Path, layer_name: str, options: ReadOptions) -> Table:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    source: Path | bytes = path
    extra: dict[str, str] = {}
    if path.suffix.lower() in (".geojson", ".json"):
        text = read_text(path, options.encoding)
        check_geojson(path, text)
        source = text.encode("utf-8", "surrogateescape")
        extra["DATE_AS_STRING"] = "YES"  # or GDAL rewrites an id that looks like a date
    elif path.suffix.lower() == ".shp":
        check_shapefile(path)
        if options.encoding and not side_file(path, ".cpg"):
            extra["encoding"] = options.encoding
    try:
        with warnings.catch_warnings(action="ignore"), plainly_named(source) as plain:
            layer = _choose_layer(path, pyogrio.list_layers(plain)[:, 0].tolist(), layer_name)
            if isinstance(plain, Path):  # GeoJSON is limited by its size
                _check_size(path, pyogrio.read_info(plain, layer=layer)["features"])
            about, arrow = pyogrio.read_arrow(plain, layer=layer, return_fids=True, **extra)
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError) as error:
        cause = re.sub(r"(/vsimem/)?pyogrio_\w+", lambda _: path.name, str(error)).split(
            "; It might"
        )[0]
        raise InputError(f"{path}: cannot be read as a GIS layer: {cause}") from None
    if about["geometry_type"] is None:
        return _table(path, arrow, None)
    name = about["geometry_name"] or "wkb_geometry"
    shapes = shapely.from_wkb(arrow[name].to_pylist(), on_invalid="ignore")
    points = _points(path, shapes, about["crs"] or options.crs)
    return _table(path, arrow.drop_columns([name]), points)


def to_lon_lat(path: Path, coordinates: Points, crs: Any) -> Points:
    if crs is None:
        raise InputError(f"{path}: its coordinate reference system is not stated; {_SET_CRS}")
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{path}: its coordinate reference system cannot be converted to WGS 84"
        ) from None
    return np.column_stack(transformer.transform(*coordinates.T.tolist())).reshape(-1, 2)


def _check_size(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path}: it has {rows:,} rows, and a table may have {MAX_ROWS:,} at most")


@contextmanager
def plainly_named(source: Path | bytes) -> Iterator[Path | bytes]:
    """pyogrio takes a path for a URI, so that `!Transport/roll.shp` would open another file.

    Such a file is read from a private copy, made with its side files.
    """
    from pyogrio.util import vsi_path

    if isinstance(source, bytes):
        yield source
    elif vsi_path(str(source.absolute())) == str(source.absolute()):
        yield source.absolute()
    else:
        with TemporaryDirectory() as folder:
            for file in source.parent.iterdir():
                if file.stem == source.stem and file.is_file():
                    shutil.copyfile(file, Path(folder, f"layer{file.suffix}"))
            yield Path(folder, f"layer{source.suffix}")


def _choose_layer(path: Path, all_layers: list[str], wanted: str) -> int:
    """By number: a GeoJSON layer without a name is given a new one each time it is opened."""
    layers = [name for name in all_layers if name != "layer_styles"]  # QGIS's own table
    named = [name for name in layers if name.casefold() == wanted.casefold()]
    matches = layers if len(layers) == 1 else named
    if len(matches) != 1:
        raise InputError(
            f"{path}: it has {len(layers)} layers ({', '.join(layers)}); "
            f"call the one to use {wanted!r}, or name it under [inputs.sheets]"
        )
    return all_layers.index(matches[0])


def _points(path: Path, shapes: Any, crs: Any) -> Points:
    """A point as it is, and an area (a building, say) as a point inside it."""
    shapes = np.asarray(shapes, dtype=object)
    dimensions = shapely.get_dimensions(shapes)
    one_point = (dimensions == 0) & (shapely.get_num_geometries(shapes) == 1)
    usable = (one_point | (dimensions == 2)) & np.isfinite(shapely.bounds(shapes)).all(axis=1)
    points = np.full((len(shapes), 2), np.nan)
    inside = shapely.get_coordinates(shapely.point_on_surface(shapes[usable]))
    points[usable] = to_lon_lat(path, inside, crs)
    return points


def _table(path: Path, arrow: pa.Table, points: Points | None) -> Table:
    columns = [[as_text(value) for value in _values(column)] for column in arrow.columns]
    return Table(path, arrow.column_names, columns, range(1, arrow.num_rows + 1), points)


def _values(column: pa.ChunkedArray) -> list[Any]:
    if pa.types.is_string(column.type):
        column = column.cast(pa.binary())  # GDAL passes on text that is not UTF-8
    return list(column.to_pylist())
