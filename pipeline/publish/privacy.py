"""Hiding homes that are pickup points from the public map layers.

Each is shown at the centre of the square of a fixed grid in which the bus stands, and route lines
pass through that centre in place of the square's streets. Unlike a circle round the home, a
square does not give away where inside it the home lies.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from pipeline.arrays import Points
from pipeline.geography import METRES_PER_DEGREE
from pipeline.tables import Tables
from pipeline.timetable import TimedRoute

SQUARE_M = 250


def hide_homes(tables: Tables, routes: Sequence[TimedRoute]) -> Tables | None:
    """The tables with public geometry, or None if no home is a pickup point."""
    calls = [call for route in routes for call in route.trip.calls if call.site.kind == "home"]
    if not calls:
        return None
    # The home's square too: a road can run right past the door on the far side of a grid line.
    kerbs = _square_centres(np.array([call.kerb for call in calls]))
    doors = _square_centres(np.array([call.site.point for call in calls]))
    hidden = {*map(tuple, kerbs.tolist()), *map(tuple, doors.tolist())}
    shown_at = {call.site.stop_id: centre for call, centre in zip(calls, kerbs, strict=True)}
    stops = [
        stop
        | {"geometry": shapely.Point(shown_at[stop["stop_id"]]), "road_m": None, "moved_m": None}
        if stop["kind"] == "home"
        else stop
        for stop in tables.stops
    ]
    lines = [route | {"geometry": _blur(route["geometry"], hidden)} for route in tables.routes]
    return replace(tables, stops=stops, routes=lines)


def _square_centres(points: Points) -> Points:
    height = SQUARE_M / METRES_PER_DEGREE
    lat = (np.floor(points[:, 1] / height) + 0.5) * height
    width = height / np.cos(lat * math.pi / 180)
    return np.column_stack([(np.floor(points[:, 0] / width) + 0.5) * width, lat]).round(6)


def _blur(line: shapely.LineString, hidden: set[tuple[float, ...]]) -> shapely.LineString:
    points = shapely.get_coordinates(line)
    centres = _square_centres(points)
    inside = np.array([tuple(centre) in hidden for centre in centres.tolist()])
    points[inside] = centres[inside]
    moved = np.concatenate([[True], (np.diff(points, axis=0) != 0).any(axis=1)])
    return shapely.LineString(points[moved] if moved.sum() > 1 else points[:2])
