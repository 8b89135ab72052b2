"""Reading the planner's layers of hazards and closed roads. It needs no map."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from pipeline.cache import content_key
from pipeline.errors import InputError
from pipeline.ingest.completeness import check_geojson, check_shapefile
from pipeline.ingest.gis import plainly_named, to_lon_lat
from pipeline.settings import Settings
from pipeline.text_files import read_text, require_file
from pipeline.wording import first_few

MAX_FEATURES = 100_000

_PARQUET = (".parquet", ".geoparquet")
_GEOJSON = (".geojson", ".json")
_SUFFIXES = (*_GEOJSON, ".gpkg", ".shp", *_PARQUET)
_SAFE_CROSSING = "safecrossing"
_MARKS = (_SAFE_CROSSING, f"{_SAFE_CROSSING}s")
_KIND_COLUMNS = ("kind", "type")
# A straight line on a national grid is a curve in degrees, so a long one is given more points.
_STRAIGHT_FOR_M = 500


class Feature(NamedTuple):
    """One point, line or area, in longitude and latitude. A row may hold several."""

    shape: Any
    row: str  # for messages


@dataclass(frozen=True)
class Layer:
    path: Path
    features: tuple[Feature, ...]
    crossings: tuple[Feature, ...]  # the safe ones, in a layer of hazards
    warnings: tuple[str, ...]

    @property
    def key(self) -> str:
        both = (self.features, self.crossings)
        shapes = [[(shape.wkb_hex, row) for shape, row in some] for some in both]
        return content_key(self.path.name, shapes)


class SafetyLayers(NamedTuple):
    hazards: Layer | None
    closed_roads: Layer | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for layer in self if layer for warning in layer.warnings)


class _Sheet(NamedTuple):
    """One layer of a file, as it was saved."""

    name: str
    shapes: Any
    columns: dict[str, Any]
    crs: Any


def read_safety_layers(settings: Settings) -> SafetyLayers:
    """Raises InputError, with the problems of both files."""
    layers: list[Layer | None] = []
    problems: list[str] = []
    for role in SafetyLayers._fields:
        path = getattr(settings.inputs, role)
        try:
            layers.append(path and _read_layer(path, role, settings))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return SafetyLayers(*layers)


def rows_of(rows: list[str]) -> str:
    distinct = list(dict.fromkeys(rows))
    return f"row{'s' if distinct[1:] else ''} {first_few(distinct)}"


def _read_layer(path: Path, role: str, settings: Settings) -> Layer:
    require_file(path)
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{path}: {role} must be a GIS layer; save it as one of {', '.join(_SUFFIXES)}"
        )
    notes: list[str] = []
    if path.suffix.lower() in _PARQUET:
        sheets = [_read_parquet(path)]
    else:
        sheets, notes = _read_vector(path, role, settings.inputs.encoding)
    features: list[Feature] = []
    crossings: list[Feature] = []
    for sheet in sheets:
        where = f" of {sheet.name}" if sheets[1:] else ""
        rows = [f"{number + 1}{where}" for number in range(len(sheet.shapes))]
        shapes = _in_degrees(path, sheet, rows, settings.inputs.crs)
        for shape, row, marked in zip(shapes, rows, _marked_safe(sheet), strict=True):
            kept = crossings if marked and role == "hazards" else features
            kept += (Feature(part, row) for part in _parts(shape))
    points = [row for shape, row in features if shape.geom_type == "Point"]
    if points and role == "hazards":
        raise InputError(
            f"{path}, {rows_of(points)}: a point could be a danger or a safe crossing; draw an "
            'area round a danger, or mark a crossing with "safe crossing" in a column called kind'
        )
    if not features:
        notes.append(f"{path.name} holds no {role.replace('_', ' ')}, so it changes nothing.")
    return Layer(path, tuple(features), tuple(crossings), tuple(notes))


def _read_parquet(path: Path) -> _Sheet:
    import geopandas
    import pyarrow as pa

    try:
        with path.open("rb") as file:
            frame = geopandas.read_parquet(file)
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError, RuntimeError):
        raise InputError(f"{path}: cannot be read as GeoParquet; export it again") from None
    except shapely.GEOSException as error:
        raise InputError(f"{path}: its GeoParquet geometry cannot be read: {error}") from None
    _require_few_enough(path, len(frame))
    return _Sheet(path.stem, frame.geometry.to_numpy(), dict(frame.items()), frame.crs)


def _read_vector(path: Path, role: str, encoding: str | None) -> tuple[list[_Sheet], list[str]]:
    from pyogrio import list_layers
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import read  # which, unlike the Arrow reader, turns arcs into lines

    source: Path | bytes = path
    options = {}
    if path.suffix.lower() in _GEOJSON:
        check_geojson(path, text := read_text(path, encoding))
        source = text.encode("utf-8", "replace")
    elif path.suffix.lower() == ".shp":
        check_shapefile(path)
        options["encoding"] = "latin-1"  # reads any bytes, and only ASCII words matter here
    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"), plainly_named(source) as plain:
            listed = list_layers(plain).tolist()
            names, notes = _choose_layers(path, role, listed)
            for name in names:
                number = [each for each, _ in listed].index(
                    name
                )  # GeoJSON's name is made up afresh
                about, _, wkb, values = read(
                    plain, layer=number, max_features=MAX_FEATURES + 1, force_2d=True, **options
                )
                _require_few_enough(path, len(wkb))
                columns = dict(zip(about["fields"], values, strict=True))
                shapes = shapely.from_wkb(wkb, on_invalid="fix")
                sheets.append(_Sheet(name, shapes, columns, about["crs"]))
    except InputError:
        raise
    except (DataSourceError, DataLayerError, OSError, ValueError, NotImplementedError):
        raise InputError(f"{path}: cannot be read as a GIS layer; export it again") from None
    return sheets, notes


def _choose_layers(path: Path, role: str, listed: list[Any]) -> tuple[list[str], list[str]]:
    """The layers to read, and a warning of any other that may have been meant."""
    kinds = {name: kind for name, kind in listed if kind}
    if not kinds:
        raise InputError(f"{path}: it holds no lines or areas")
    if len(kinds) == 1:
        return list(kinds), []
    start = "hazard" if role == "hazards" else "closed"
    names = [name for name in kinds if _letters(name).startswith(start)]
    if not names:
        raise InputError(
            f"{path}: it has {len(kinds)} layers ({first_few(list(kinds))}); start the names of "
            f"those to use with {start!r}, or save one on its own"
        )
    if role == "hazards":
        names += [name for name in kinds if _letters(name) in _MARKS]
    known = ("hazard", "closed", "pupils", "schools", "stops")
    unread = [n for n in kinds if _letters(n) not in _MARKS and not _letters(n).startswith(known)]
    note = (
        f"{path.name}: only layers whose names start with {start!r} are read as "
        f"{role.replace('_', ' ')}, and not {first_few(unread)}."
    )
    return names, [note] if unread else []


def _require_few_enough(path: Path, count: int) -> None:
    if count > MAX_FEATURES:
        raise InputError(
            f"{path}: a layer may have {MAX_FEATURES:,} features at most; clip it to the district"
        )


def _in_degrees(path: Path, sheet: _Sheet, rows: list[str], stated_crs: str | None) -> Any:
    shapes = shapely.force_2d(sheet.shapes)
    if not len(shapes):
        return shapes
    bounds = np.abs(shapely.bounds(shapes))
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    bounds[owner[~(np.abs(coordinates) < 1e9).all(axis=1)]] = np.nan
    _refuse(path, rows, np.isnan(bounds).any(axis=1), "there is no shape, or it is damaged")
    crs = sheet.crs or stated_crs
    # GeoJSON is taken to be in degrees whenever it names no system.
    if crs and pyproj.CRS(crs).is_geographic and bounds.max() > 360:
        crs = stated_crs if stated_crs and pyproj.CRS(stated_crs).is_projected else None
    if crs and pyproj.CRS(crs).is_projected:
        shapes = shapely.segmentize(
            shapes, np.maximum(_STRAIGHT_FOR_M, shapely.length(shapes) / 1000)
        )
    shapes = shapely.transform(shapes, lambda points: to_lon_lat(path, points, crs))
    on_earth = (np.abs(shapely.bounds(shapes)) <= (180, 90, 180, 90)).all(axis=1)
    _refuse(path, rows, ~on_earth, "this is no place on Earth; check the layer's coordinate system")
    # By structure, so that an outline that loops over itself leaves no hole.
    return shapely.make_valid(shapes, method="structure")


def _refuse(path: Path, rows: list[str], faulty: Any, cause: str) -> None:
    if faulty.any():
        raise InputError(f"{path}, {rows_of([rows[i] for i in np.flatnonzero(faulty)])}: {cause}")


def _marked_safe(sheet: _Sheet) -> Any:
    marked = np.full(len(sheet.shapes), _letters(sheet.name) in _MARKS)
    for title, values in sheet.columns.items():
        if _letters(title) in _KIND_COLUMNS:
            marked |= np.array([_letters(value) in _MARKS for value in values], dtype=bool)
    return marked


def _letters(text: object) -> str:
    return re.sub(r"[\W_]+", "", str(text).casefold())


def _parts(shape: Any) -> Iterator[Any]:
    if shape.geom_type == "MultiLineString":
        yield from shapely.get_parts(shapely.line_merge(shape))
    elif hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _parts(part)
    elif not shape.is_empty:
        yield shape
