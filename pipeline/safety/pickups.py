"""Where pupils wait for a bus that is to call at a given point, or why none may call there."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.cache import cached, content_key
from pipeline.geography import straight_m
from pipeline.network import DrivePlaces
from pipeline.network.kerbs import Kerb, door_kerbs
from pipeline.streets import Streets

# A stop further than this from a bus road is moved to the road, so that pupils wait where the bus
# will be and their walk is measured all the way there.
AT_THE_ROADSIDE_M = 50
ON_A_FOOTWAY_M = 100


class Verdict(IntEnum):
    USABLE = 0
    FAR_FROM_STREETS = 1
    CLOSED_ROAD = 2
    ON_HAZARD = 3
    WRONG_SIDE = 4
    UNKNOWN_TO_SERVER = 5


class Pickups(NamedTuple):
    """One for each given point, or two where a stop on the centre line stands for both kerbs."""

    given: Ints
    points: Points
    bearing: Floats  # of the bus, for one of two; else NaN
    moved_m: Floats
    road_m: Floats
    verdict: Ints


def place_pickups(points: Points, at_home: bool, limit_m: float, streets: Streets) -> Pickups:
    """`limit_m` is how far a point may be from a road."""
    key = content_key(streets.placing_key, points, at_home, limit_m)
    return Pickups(
        **cached("sites", key, lambda: _place(points, at_home, limit_m, streets)._asdict())
    )


def shut_out(points: Points, places: DrivePlaces, streets: Streets) -> Flags:
    """Which points are on a closed road, or on one that only a closed road leads to."""
    if streets.closures is None:
        return np.zeros(len(points), dtype=bool)
    otherwise = streets.roads_ignoring_closures.snap(points).street_points
    elsewhere = straight_m(places.street_points, otherwise) > 1
    return elsewhere | streets.closures.are_nearer(points, places.snap_m)


def _place(points: Points, at_home: bool, limit_m: float, streets: Streets) -> Pickups:
    nearest = streets.map_roads.snap(points, streets.door)
    closed = shut_out(points, nearest, streets)
    must_move = closed | (nearest.kerb == Kerb.ACROSS) if at_home else np.zeros_like(closed)
    moves = must_move | (nearest.snap_m > AT_THE_ROADSIDE_M)
    if streets.door and not at_home:
        moves |= nearest.kerb == Kerb.UNKNOWN
    if streets.hazards and at_home:
        moves &= must_move | ~_no_safe_wait_at_the_road(points, nearest, streets)
    given, placed, bearing = _moved(points, nearest, moves, at_home, streets)

    places, on_foot = streets.map_roads.snap(placed, streets.door), streets.footways.snap(placed)
    road_m = places.snap_m
    if streets.roads is not streets.map_roads:
        road_m = streets.roads.snap(placed, streets.door).snap_m
    on_hazard = np.zeros(len(given), dtype=bool)
    if streets.hazards and at_home:
        on_hazard = streets.hazards.part(placed, places.street_points)
        on_hazard |= moves[given] & on_foot.cut_off
    elif streets.hazards:
        on_hazard = streets.hazards.touch(placed, places.street_points) | on_foot.cut_off
    # A home on the centre line, or beyond the end of its street, is on neither side.
    side_needed = Kerb.AT_THE_DOOR if streets.door and not at_home else Kerb.UNKNOWN
    faults = {
        Verdict.CLOSED_ROAD: closed[given] & (not at_home),
        Verdict.FAR_FROM_STREETS: (nearest.snap_m[given] > limit_m)
        | (on_foot.snap_m > ON_A_FOOTWAY_M),
        Verdict.ON_HAZARD: on_hazard,
        Verdict.WRONG_SIDE: places.kerb < side_needed,
        Verdict.UNKNOWN_TO_SERVER: np.isinf(road_m),
    }
    moved_m = straight_m(points[given], placed) if streets.door else nearest.snap_m * moves
    verdict = np.select(list(faults.values()), list(faults), Verdict.USABLE)
    return Pickups(given, placed, bearing, moved_m, road_m, verdict)


def _no_safe_wait_at_the_road(homes: Points, nearest: DrivePlaces, streets: Streets) -> Flags:
    """Homes up a drive from a hazardous road, whose pupils wait at home until the bus stands there.

    Where the lane to the road is itself the hazard, that is no answer.
    """
    assert streets.hazards
    on_foot = streets.footways.snap(homes)
    no_lane = on_foot.snap_m + streets.hazards.margin_m >= nearest.snap_m
    return streets.footways.snap(nearest.street_points).cut_off & (no_lane | ~on_foot.cut_off)


def _moved(
    points: Points, nearest: DrivePlaces, moves: Flags, at_home: bool, streets: Streets
) -> tuple[Ints, Points, Floats]:
    """Those that move go to the road, or under a kerb-side rule to the kerb by the bus's door."""
    every = np.arange(len(points))
    if not streets.door:
        placed = np.where(moves[:, None], nearest.street_points, points)
        return every, placed, np.full(len(points), np.nan)
    is_first = np.diff(nearest.point_index, prepend=-1) > 0
    calls = nearest.take(is_first | (moves[nearest.point_index] & (not at_home)))
    given = calls.point_index
    arcs = streets.map_roads.graph.arcs
    kerbs, bearing = door_kerbs(arcs, calls.arc, calls.offset_m, streets.door)
    one_of_two = np.bincount(given, minlength=len(points))[given] > 1
    placed = np.where(moves[given, None], kerbs, points[given])
    return given, placed, np.where(one_of_two, bearing, np.nan)
