"""Refusing the damaged layers that GDAL reads in part without a word, which would lose pupils."""

import json
import struct
from pathlib import Path
from typing import Any

from pipeline.cache import content_key, file_sha256
from pipeline.errors import InputError
from pipeline.wording import first_few

_DBF_HEADER = struct.Struct("<4xIHH")  # rows, bytes before the first, bytes in each
_SHX_HEADER_BYTES, _SHX_ROW_BYTES = 100, 8


def side_file(shapefile: Path, suffix: str) -> Path | None:
    spellings = (shapefile.with_suffix(suffix), shapefile.with_suffix(suffix.upper()))
    return next((path for path in spellings if path.exists()), None)


def fingerprint(path: Path) -> str:
    """A digest of the file, with any side files."""
    if path.suffix.lower() != ".shp":
        return file_sha256(path)
    parts = sorted(
        part
        for part in path.parent.iterdir()
        if part.stem == path.stem and part.suffix.lower() in (".shp", ".dbf", ".prj", ".cpg")
    )
    return content_key(*map(file_sha256, parts))


def check_shapefile(path: Path) -> None:
    dbf, shx = side_file(path, ".dbf"), side_file(path, ".shx")
    if dbf is None or shx is None:
        missing = ".dbf" if dbf is None else ".shx"
        raise InputError(f"{path}: its {missing} file is missing; a Shapefile needs it")
    try:
        with dbf.open("rb") as file:
            header = file.read(_DBF_HEADER.size)
        dbf_bytes, shx_bytes = dbf.stat().st_size, shx.stat().st_size
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    rows, header_bytes, row_bytes = _DBF_HEADER.unpack(header.ljust(_DBF_HEADER.size, b"\xff"))
    if dbf_bytes < header_bytes + rows * row_bytes:
        raise InputError(f"{path}: its .dbf file is cut off; copy or export the layer again")
    shapes = max(0, shx_bytes - _SHX_HEADER_BYTES) // _SHX_ROW_BYTES
    if shapes != rows:
        raise InputError(
            f"{path}: its .dbf and .shx files differ in their number of rows ({rows:,} and "
            f"{shapes:,}); copy or export the layer again"
        )


def check_geojson(path: Path, text: str) -> None:
    def outline(item: dict[str, Any]) -> dict[str, Any]:
        return {key: item[key] for key in ("type", "features") if key in item}

    try:
        content = json.loads(text, object_hook=outline, strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read as GeoJSON: {error}") from None
    if not isinstance(content, dict) or "type" not in content:
        return  # not GeoJSON, but perhaps a dialect that GDAL knows, such as Esri's
    features = content.get("features")
    malformed = [
        str(row)
        for row, feature in enumerate(features if isinstance(features, list) else (), 1)
        if not isinstance(feature, dict) or feature.get("type") != "Feature"
    ]
    if malformed:
        rows = f"row{'s' if malformed[1:] else ''} {first_few(malformed)}"
        raise InputError(f'{path}, {rows}: every feature needs "type": "Feature"')
