"""The streets behind the routes, from the network that the plan was made on."""

import json
import math
from typing import Any

import numpy as np
import shapely

from pipeline.arrays import Bounds, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.documents.maps.lines import pack_lines
from pipeline.network import StreetNetwork
from pipeline.network.tags import values
from pipeline.streets import Map

_HIGHWAYS = {
    "path": ("footway", "path", "steps", "pedestrian", "cycleway", "bridleway", "track"),
    "lane": ("service",),
    "street": ("residential", "living_street", "unclassified", "road", "busway"),
    "road": ("secondary", "tertiary"),
    "main": ("motorway", "trunk", "primary"),
}
_KIND_OF = {highway: kind for kind, highways in _HIGHWAYS.items() for highway in highways}
_DISPENSABLE = ("path", "lane")
_MOST_POINTS_WITH_DETAIL = 1_000_000
_GRID_DEGREES = 0.05


def street_layer(street_map: Map, shown: Points) -> Any:
    """Packed lines by kind of street, for the area round the points that are `shown`."""
    area = _area(shown)

    def draw() -> Arrays:
        text = json.dumps(_streets(street_map.network, area))
        return {"json": np.frombuffer(text.encode(), dtype=np.uint8)}

    stored = cached("map_streets", content_key(street_map.key, area), draw)
    return json.loads(stored["json"].tobytes())


def _area(points: Points) -> Bounds:
    """Wide enough to fill a screen, and on a coarse grid, so that a re-plan finds it cached."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = (high - low).max() / 2 + _GRID_DEGREES / 2
    west, south = (math.floor(edge / _GRID_DEGREES) * _GRID_DEGREES for edge in low - margin)
    east, north = (math.ceil(edge / _GRID_DEGREES) * _GRID_DEGREES for edge in high + margin)
    return west, south, east, north


def _streets(network: StreetNetwork, area: Bounds) -> dict[str, Any]:
    points, lengths = network.node_lonlat[network.way_nodes], np.diff(network.way_start)
    inside = ((points >= area[:2]) & (points <= area[2:])).all(axis=1)
    near = np.logical_or.reduceat(inside, network.way_start[:-1])
    too_many = lengths[near].sum() > _MOST_POINTS_WITH_DETAIL
    highways = (next(iter(values(tags, "highway")), "") for tags in network.tag_sets)
    kinds = np.array([_KIND_OF.get(highway.removesuffix("_link"), "") for highway in highways])
    layer = {}
    for kind in _HIGHWAYS:
        ways = near & (kinds == kind)[network.way_tags]
        if ways.any() and not (too_many and kind in _DISPENSABLE):
            line = np.repeat(np.arange(ways.sum()), lengths[ways])
            lines = shapely.linestrings(points[np.repeat(ways, lengths)], indices=line)
            layer[kind] = pack_lines(lines)
    return layer
