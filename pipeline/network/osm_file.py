"""Reads OpenStreetMap extracts with pyosmium."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import osmium
from osmium.filter import KeyFilter
from osmium.osm import NODE, RELATION, WAY

from pipeline.network.builder import NetworkBuilder
from pipeline.network.streets import Restriction, StreetNetwork
from pipeline.network.tags import BUS_MODES, Tags, has

_UNITS_PER_DEGREE = 1e7
_NO_COORDINATE = 2**31 - 1
_NODE_KEYS = ("highway", "barrier", "public_transport", "maxheight", "maxwidth", "foot", *BUS_MODES)


def read_osm(file: osmium.io.File) -> StreetNetwork:
    """Nodes are read in a pass of their own, so the file's objects may come in any order."""
    builder = NetworkBuilder()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    for node in _objects(file, NODE, locations, KeyFilter(*_NODE_KEYS)):
        tags = dict(node.tags)
        builder.tag_node(node.id, tags.items())
        if is_bus_stop(tags) and node.location.valid():
            builder.bus_stops[node.id] = (tags.get("name", ""), node.lon, node.lat)
    for way in _objects(file, WAY, KeyFilter("highway"), locations):
        builder.add_way(way.id, map(_located, way.nodes), _pairs(way.tags))
    for relation in _objects(file, RELATION, KeyFilter("type")):
        if relation.tags["type"].partition(":")[0] == "restriction":
            builder.restrictions[relation.id] = _restriction(relation)
    if min(builder.node_ids, default=0) < 0:
        _locate_drawn_nodes(file, builder)
    return builder.build()


def is_bus_stop(tags: Tags) -> bool:
    is_platform = has(tags, "public_transport", "platform") and has(tags, "bus", "yes")
    return is_platform or has(tags, "highway", "bus_stop")


def _objects(file: osmium.io.File, kind: Any, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        items: Iterator[Any] = osmium.OsmFileIterator(reader, *handlers)
        yield from (item for item in items if item.visible)


def _pairs(tags: Any) -> Iterator[tuple[str, str]]:
    """Stops short of the iterator's end, which pyosmium signals with a slow C++ exception."""
    return islice(tags, len(tags))


def _located(node: Any) -> tuple[int, float, float]:
    x, y = node.x, node.y
    if x == _NO_COORDINATE:
        return node.ref, math.nan, math.nan
    return node.ref, x / _UNITS_PER_DEGREE, y / _UNITS_PER_DEGREE


def _restriction(relation: Any) -> Restriction:
    def members(role: str, kind: str) -> list[int]:
        return [m.ref for m in relation.members if m.role == role and m.type == kind]

    return Restriction(
        tags={k: v.lower() for k, v in relation.tags if k.startswith(("type", "restr", "except"))},
        from_ways=members("from", "w"),
        via_nodes=members("via", "n"),
        via_ways=members("via", "w"),
        to_ways=members("to", "w"),
    )


def _locate_drawn_nodes(file: osmium.io.File, builder: NetworkBuilder) -> None:
    """Editors give new nodes negative ids, which osmium's location index leaves out."""
    drawn = {
        node.id: (node.lon, node.lat)
        for node in _objects(file, NODE)
        if node.id < 0 and node.location.valid()
    }
    for position, node_id in enumerate(builder.node_ids):
        if node_id in drawn:
            lon, lat = drawn[node_id]
            builder.node_lonlat[2 * position] = lon
            builder.node_lonlat[2 * position + 1] = lat
