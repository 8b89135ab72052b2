"""Which side of the road a point is on, and so which way a bus must face to call there."""

from enum import IntEnum

import numpy as np

from pipeline.network.arcs import Arcs
from pipeline.network.arrays import Bools, Floats, Ints
from pipeline.network.bus_graph import BusGraph
from pipeline.network.bus_rules import SERVICE
from pipeline.network.earth import bearing_degrees, dot, leftward, norm, to_lonlat, to_xyz
from pipeline.network.snapping import Snaps

ON_THE_CENTRE_LINE_M = 1.5  # nearer than this is in the carriageway, and tells no side
_ABEAM = 0.7  # the cosine of 45°: a point further ahead than aside is on neither side
_KERB_M = 3.0
_CLEAR_OF_CORNERS_M = 8.0  # so that a kerb is nearer to its own street than to the next
_OFF_THE_CORNER_M = 0.5


class Kerb(IntEnum):
    ACROSS = -1  # traffic runs only the way that puts the point across the road from the door
    UNKNOWN = 0  # on the centre line, beyond the end of a street, or not asked
    AT_THE_DOOR = 1


def facing_the_kerb(
    graph: BusGraph, lonlat: Floats, snaps: Snaps, door: Ints
) -> tuple[Ints, Floats, Bools, Ints]:
    """Each point's edge and offset, the directions in which a bus may call, and its `Kerb`."""
    arcs, xyz = graph.arcs, to_xyz(lonlat)
    edge, door = snaps.edge.copy(), np.broadcast_to(door, len(xyz))
    side, offset_m = _side_of_edge(arcs, edge, snaps.offset_m, xyz)
    for point in np.flatnonzero((door != 0) & (side == 0) & (snaps.snap_m > ON_THE_CENTRE_LINE_M)):
        # Outside a corner, a point may be beyond the end of one street and beside the next.
        others, at_m = _streets_that_meet(graph, edge[point], snaps.offset_m[point])
        sides, at_m = _side_of_edge(arcs, others, at_m, xyz[[point]])
        for other in np.flatnonzero(sides)[:1]:
            edge[point], offset_m[point], side[point] = others[other], at_m[other], sides[other]

    usable = graph.stopping_directions(edge)
    at_the_door = usable & (np.outer(side * door, (1, -1)) > 0)
    served = np.asarray(at_the_door.any(axis=1))
    kerb = np.select((served, side * door != 0), (Kerb.AT_THE_DOOR, Kerb.ACROSS), Kerb.UNKNOWN)
    offset_m = np.where(door != 0, offset_m, snaps.offset_m)
    return edge, offset_m, np.where(served[:, None], at_the_door, usable), kerb


def door_kerbs(arcs: Arcs, arc: Ints, offset_m: Floats, door: int) -> tuple[Floats, Floats]:
    """Points on the kerb by the door of a bus at these places, and the bus's bearings."""
    offset_m = arcs.clear_of_ends_m(arc, offset_m, _CLEAR_OF_CORNERS_M)
    xyz, heading = arcs.xyz_at(arc, offset_m), arcs.heading(arc, offset_m - 1, offset_m + 1)
    return to_lonlat(xyz + door * _KERB_M * leftward(xyz, heading)), bearing_degrees(xyz, heading)


def _side_of_edge(arcs: Arcs, edge: Ints, offset_m: Floats, xyz: Floats) -> tuple[Ints, Floats]:
    """1 on the left as the edge is drawn, -1 on the right, or 0; and the offset where it is so.

    That offset is never at a corner, so a route's line shows how the bus faces at any call.
    """
    arc = arcs.of_edge[edge].max(axis=1)
    tries_m, lefts_m = [], []
    for shift_m in (0, -_OFF_THE_CORNER_M, _OFF_THE_CORNER_M):
        at_m = arcs.clear_of_ends_m(
            arc, arcs.flip_offset_m(arc, offset_m) + shift_m, _OFF_THE_CORNER_M
        )
        street, step_m = arcs.xyz_at(arc, at_m), _OFF_THE_CORNER_M / 2
        behind_m, ahead_m = (
            dot(xyz - street, leftward(street, arcs.heading(arc, from_m, from_m + step_m)))
            for from_m in (at_m - step_m, at_m)
        )
        tries_m.append(arcs.flip_offset_m(arc, at_m))
        lefts_m.append(np.median((behind_m, ahead_m, np.zeros(len(arc))), axis=0))
    best = (np.abs(lefts_m) >= np.abs(lefts_m).max(axis=0) - 0.1).argmax(axis=0)
    left_m = np.where(arcs.backward[arc], -1, 1) * np.choose(best, lefts_m)
    least_m = np.maximum(
        ON_THE_CENTRE_LINE_M, _ABEAM * norm(xyz - arcs.edges.xyz_at(edge, offset_m))
    )
    side = np.where(np.abs(left_m) >= least_m, np.sign(left_m), 0).astype(np.int64)
    return side, np.choose(best, tries_m)


def _streets_that_meet(graph: BusGraph, edge: int, offset_m: float) -> tuple[Ints, Floats]:
    """If this place is an end of its edge: the streets that end there too, and their offsets."""
    arcs, edges = graph.arcs, graph.arcs.edges
    at_end = np.abs(np.array((0, edges.length_m[edge])) - offset_m) < 0.01
    node = np.array((edges.tail[edge], edges.head[edge]))[at_end]
    streets = arcs.edge[graph.can_stop & (arcs.road_class != SERVICE)]
    starting, ending = (streets[np.isin(end[streets], node)] for end in (edges.tail, edges.head))
    return np.append(starting, ending), np.append(np.zeros(len(starting)), edges.length_m[ending])
