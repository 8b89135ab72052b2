"""The addresses that an OpenStreetMap extract holds, and where its named streets run."""

from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from statistics import fmean
from typing import Any

import osmium
from osmium.filter import KeyFilter

from pipeline.errors import InputError
from pipeline.geocoding.doors import Door, Fields, Point, door_from_fields

_HOUSE_KEYS = ("addr:housenumber", "addr:housename")
_TOWN_KEYS = ("addr:hamlet", "addr:suburb", "addr:village", "addr:town", "addr:city")
_REGION_KEYS = ("addr:county", "addr:state", "addr:province", "addr:country")
_SIGNATURES = {b"OSMHeader": "pbf", b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2"}
_CELLS_PER_DEGREE = 500  # a street keeps one point in each, about every 200 m


def read_map_addresses(path: Path) -> list[Door]:
    """GraphML has none."""
    with path.open("rb") as file:
        start = file.read(4096)
    if b"<graphml" in start.replace(b"\0", b""):
        return []
    kind = next((kind for mark, kind in _SIGNATURES.items() if mark in start[:32]), "osm")
    try:
        return list(_doors(osmium.io.File(str(path.absolute()), kind)))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the map's addresses cannot be read ({error}).") from None


def _doors(source: osmium.io.File) -> Iterator[Door]:
    """Nodes have a pass of their own, so the file's objects may come in any order."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    for node in _filtered(source, osmium.osm.NODE, [locations, KeyFilter(*_HOUSE_KEYS)]):
        if node.location.valid():
            yield from _houses(dict(node.tags), (node.lon, node.lat))
    streets: dict[tuple[str, int, int], Point] = {}
    wanted = [KeyFilter("highway", *_HOUSE_KEYS), KeyFilter("name", *_HOUSE_KEYS), locations]
    for way in _filtered(source, osmium.osm.WAY, wanted):
        points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        if "highway" in way.tags and (name := way.tags.get("name")):
            for lon, lat in points:
                cell = round(lon * _CELLS_PER_DEGREE), round(lat * _CELLS_PER_DEGREE)
                streets.setdefault((name, *cell), (lon, lat))
        elif points:
            lons, lats = zip(*dict.fromkeys(points), strict=True)
            yield from _houses(dict(way.tags), (fmean(lons), fmean(lats)))
    for (name, _, _), point in streets.items():
        yield door_from_fields(Fields(name), point)


def _filtered(source: osmium.io.File, kind: Any, handlers: list[Any]) -> Iterator[Any]:
    """`handlers` must outlive the iterator, which does not keep them alive."""
    with osmium.io.Reader(source, kind) as reader:
        objects: Iterator[Any] = osmium.OsmFileIterator(reader, *handlers)
        yield from filter(attrgetter("visible"), objects)


def _houses(tags: dict[str, str], point: Point) -> Iterator[Door]:
    """One building may list several numbers."""
    for number in tags.get("addr:housenumber", "").replace(",", ";").split(";"):
        fields = Fields(
            tags.get("addr:street") or tags.get("addr:place", ""),
            number.strip(),
            tags.get("addr:housename", ""),
            [tags.get(key, "") for key in _TOWN_KEYS],
            tags.get("addr:postcode", ""),
            [tags.get(key, "") for key in _REGION_KEYS],
        )
        yield door_from_fields(fields, point)
