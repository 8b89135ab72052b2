"""The planner's own file of addresses and their positions."""

import math
from collections.abc import Iterator
from pathlib import Path

from pipeline.geocoding.doors import Door, Fields, door_from_fields, door_from_text
from pipeline.ingest.opening import open_table
from pipeline.ingest.particulars import join_addresses, read_address_parts
from pipeline.ingest.table import ReadOptions

_FIELDS = ("street", "house_number", "house_name", "locality", "town", "postcode")


def read_address_points(path: Path, options: ReadOptions) -> Iterator[Door]:
    """Rows without a position are passed over: no pupil is lost by that."""
    columns = open_table(path, "address_points", ["street", "house_number", "lat", "lon"], options)
    parts = read_address_parts(columns)
    by_fields = "street" in parts and not parts.keys().isdisjoint(("house_number", "house_name"))
    if parts.keys().isdisjoint(("street", "address", "address_1")):
        columns.text("address")  # reports it as missing
    points = columns.points(gaps=True).tolist()
    columns.finish()
    if by_fields:
        rows = zip(*(parts.get(name, [""] * len(points)) for name in _FIELDS), points, strict=True)
        for street, number, name, locality, town, postcode, (lon, lat) in rows:
            if not math.isnan(lon):
                fields = Fields(street, number, name, (locality, town), postcode)
                yield door_from_fields(fields, (lon, lat))
    else:
        for address, (lon, lat) in zip(join_addresses(columns, parts), points, strict=True):
            if not math.isnan(lon):
                yield door_from_text(address, (lon, lat))
