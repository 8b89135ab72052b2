"""Places where the map gives no reason against a new stop."""

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.network import StreetNetwork
from pipeline.network.arcs import Arcs
from pipeline.network.arrays import expand
from pipeline.network.bus_graph import BusGraph
from pipeline.network.earth import dot, to_lonlat, to_xyz
from pipeline.network.foot_rules import may_walk
from pipeline.network.kerbs import Kerb, door_kerbs
from pipeline.network.tags import Tags, has, in_tunnel, is_off_the_ground, is_path
from pipeline.streets import Streets

_QUIET_STREETS = ("tertiary", "unclassified", "residential", "living_street")
_SPACING_M = 20.0
_CLEAR_M = 20.0  # of junctions, signals, roundabouts, bridges and tunnels
_SHARP_BEND_DEGREES = 30  # between the road for _CLEAR_M before a place and after it


def safe_places(homes: Points, within_m: float, max_kph: float, streets: Streets) -> Points:
    """Those this near a home as the crow flies. Where they are depends on the map alone."""
    network, graph = streets.map.network, streets.map_roads.graph
    arcs, near_homes = graph.arcs, KDTree(to_xyz(homes))
    arc = np.flatnonzero(_quiet_arcs(network, graph, max_kph))
    if not streets.door:
        arc = arc[np.unique(arcs.edge[arc], return_index=True)[1]]
    from_a_home_m = near_homes.query(network.node_xyz[arcs.tail[arc]])[0]
    arc = arc[from_a_home_m <= within_m + arcs.length_m[arc]]
    count = (arcs.length_m[arc] // _SPACING_M).astype(np.int64)
    row, nth = expand(np.zeros_like(count), count)
    arc, offset_m = arc[row], (nth + 0.5) * (arcs.length_m[arc] / np.maximum(count, 1))[row]

    xyz = arcs.xyz_at(arc, offset_m)
    kept = near_homes.query(xyz)[0] <= within_m + _SPACING_M
    kept &= KDTree(_spots_to_avoid(network, arcs)).query(xyz)[0] >= _CLEAR_M
    kept &= ~_on_a_bend(arcs, arc, offset_m)
    arc, offset_m = arc[kept], offset_m[kept]
    points = to_lonlat(xyz[kept])
    if streets.door:
        points = door_kerbs(arcs, arc, offset_m, streets.door)[0]
    points = points.round(6)
    return points[_stand_as_meant(points, arc, streets)]


def _quiet_arcs(network: StreetNetwork, graph: BusGraph, max_kph: float) -> Flags:
    def is_quiet(tags: Tags) -> bool:
        on_the_level = not (is_off_the_ground(tags) or in_tunnel(tags))
        return tags.get("highway") in _QUIET_STREETS and on_the_level and may_walk(tags)

    arcs = graph.arcs
    tag_set = network.way_tags[arcs.edges.way[arcs.edge]]
    quiet = np.array([is_quiet(tags) for tags in network.tag_sets])[tag_set]
    unfit = arcs.roundabout | arcs.last_resort | graph.needs_reversing | ~graph.can_stop
    unfit |= np.isfinite(arcs.limit_kph) & (arcs.limit_kph > max_kph)
    # In both directions, since a bus may call facing either way.
    return np.asarray(quiet & ~np.isin(arcs.edge, arcs.edge[unfit]))


def _spots_to_avoid(network: StreetNetwork, arcs: Arcs) -> Floats:
    edges, tag_sets = arcs.edges, network.tag_sets
    # Every road, since one that is closed to buses still makes a junction.
    is_road = [not (is_path(tags) or has(tags, "service", "driveway")) for tags in tag_sets]
    way = np.flatnonzero(np.array(is_road)[network.way_tags])
    _, position = expand(network.way_start[way], network.way_start[way + 1] - 1)
    ends = network.way_nodes[np.append(position, position + 1)]
    arms = np.bincount(ends, minlength=len(network.node_id))
    marked = [has(tags, "highway", "traffic_signals", "crossing") for tags in tag_sets]
    avoided = (arms > 2) | np.array(marked)[network.node_tags] | arcs.node_is_turning_place
    raised = np.array([is_off_the_ground(tags) for tags in tag_sets])[network.way_tags]
    avoided[edges.tail[raised[edges.way]]] = avoided[edges.head[raised[edges.way]]] = True
    avoided[arcs.tail[arcs.roundabout]] = True
    return np.asarray(network.node_xyz[avoided])


def _on_a_bend(arcs: Arcs, arc: Ints, offset_m: Floats) -> Flags:
    before = arcs.heading(arc, offset_m - _CLEAR_M, offset_m)
    after = arcs.heading(arc, offset_m, offset_m + _CLEAR_M)
    return np.asarray(dot(before, after) < np.cos(np.radians(_SHARP_BEND_DEGREES)))


def _stand_as_meant(points: Points, arc: Ints, streets: Streets) -> Flags:
    """Whether a stop at each point would be served from this street, and is clear of hazards."""
    places, on_foot = streets.map_roads.snap(points, streets.door), streets.footways.snap(points)
    edge = streets.map_roads.graph.arcs.edge
    first = np.searchsorted(places.point_index, np.arange(len(points)))
    sound: Flags = (edge[places.arc[first]] == edge[arc]) & ~on_foot.cut_off
    if streets.door:
        sound &= places.kerb == Kerb.AT_THE_DOOR
    if streets.hazards:
        sound &= ~streets.hazards.touch(points, places.street_points)
    return sound
