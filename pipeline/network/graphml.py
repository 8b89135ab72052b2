"""Reads a graph saved by OSMnx, simplified or not, projected or not."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.network.builder import NetworkBuilder
from pipeline.network.osm_file import is_bus_stop
from pipeline.network.streets import StreetNetwork
from pipeline.network.tags import Tags, has


def read_graphml(path: Path) -> StreetNetwork:
    import osmnx  # Slow to import, and most runs never need it.
    import pyproj
    from networkx import NetworkXError
    from shapely.errors import ShapelyError

    try:
        graph = osmnx.load_graphml(path, edge_dtypes={"oneway": str})
    except (NetworkXError, ShapelyError, SyntaxError, TypeError) as error:
        raise ValueError(error) from error
    if "crs" not in graph.graph:
        raise InputError(f"{path}: this GraphML has no `crs`. Save it with osmnx.save_graphml.")
    to_wgs84 = pyproj.Transformer.from_crs(graph.graph["crs"], 4326, always_xy=True).transform
    builder = NetworkBuilder()
    for node_id, attributes in graph.nodes(data=True):
        tags = _tags(attributes)
        builder.tag_node(node_id, tags.items())
        if is_bus_stop(tags):
            lon, lat = to_wgs84(attributes["x"], attributes["y"])
            builder.bus_stops[node_id] = (tags.get("name", ""), lon, lat)

    spare_ids = count(min(0, min(graph.nodes, default=0)) - 1, -1)
    two_way_seen = set()
    # A two-way street is saved once in each direction. Keep the one that follows the way.
    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2].get("reversed") is True)
    for key, (tail, head, attributes) in enumerate(edges):
        tags = _tags(attributes)
        xy = _shape(graph.nodes[tail], graph.nodes[head], attributes)
        way_id = int(np.min(attributes.get("osmid", 0)))
        if _is_one_way(tags, has_twin=graph.has_edge(head, tail)):
            tags["oneway"] = "yes"
        elif (way_id, head, tail, tuple(xy[::-1])) in two_way_seen:
            continue
        else:
            two_way_seen.add((way_id, tail, head, tuple(xy)))
            if tags.get("oneway") == "False":  # OSMnx says so of untagged motorways too.
                del tags["oneway"]
        ids = [tail, *(next(spare_ids) for _ in xy[2:]), head]
        lons, lats = to_wgs84([x for x, _ in xy], [y for _, y in xy])
        builder.add_way(way_id, zip(ids, lons, lats, strict=True), tags.items(), key=key)
    return builder.build()


def _is_one_way(tags: Tags, has_twin: bool) -> bool:
    """OSMnx points a one-way edge the way of the traffic, even where it keeps `oneway=-1`."""
    if "oneway" in tags or "reversed" in tags:
        return has(tags, "oneway", "True", "true", "yes", "1", "-1", "reverse")
    return not has_twin


def _tags(attributes: Mapping[str, Any]) -> dict[str, str]:
    """Simplifying merges the ways' values into lists. Rules take the strictest entry of a list."""
    return {
        key: ";".join(sorted(map(str, value))) if isinstance(value, list) else str(value)
        for key, value in attributes.items()
        if key != "geometry"
    }


def _shape(
    tail: Mapping[str, Any], head: Mapping[str, Any], edge: Mapping[str, Any]
) -> list[tuple[float, float]]:
    """The edge's points from tail to head. Undirected graphs may store them the other way."""
    first, last = (tail["x"], tail["y"]), (head["x"], head["y"])
    if "geometry" not in edge:
        return [first, last]
    points = [(x, y) for x, y, *_ in edge["geometry"].coords]
    if points[0] == last != first:
        points.reverse()
    return [first, *points[1:-1], last]
