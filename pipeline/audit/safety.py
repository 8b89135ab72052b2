"""The audit of the safety rules, by the geometry of the finished tables.

It shares the reading of the layers with the street stage, and nothing else. Where a rule has a
margin, it faults only what is well inside it.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.ops import substring

from pipeline.arrays import Floats
from pipeline.audit.reading import SCALE_ERROR, by, require
from pipeline.ingest import TermInputs
from pipeline.network import StreetNetwork
from pipeline.safety.layers import Layer, read_safety_layers
from pipeline.settings import Settings
from pipeline.tables import Row, Tables

Flatten = Callable[[Any], Any]

_PICKUPS = ("stop", "proposed", "home")
_PARALLEL = np.cos(np.radians(5))
_OSRM_LENGTH_ERROR = 0.01  # it measures on a sphere


def check_safety(
    tables: Tables, settings: Settings, inputs: TermInputs, network: StreetNetwork
) -> None:
    """Raise FaultyPlanError at the first rule that is broken. The map is read for its bridges."""
    hazards, closed_roads = read_safety_layers(settings)
    if not (hazards or closed_roads or settings.safety.kerb_side):
        return
    flatten = _flattener(inputs.schools.points[0])
    stops = {row["stop_id"]: row | {"geometry": flatten(row["geometry"])} for row in tables.stops}
    lines = {route["route_id"]: flatten(route["geometry"]) for route in tables.routes}
    if settings.safety.kerb_side:
        for route_id, calls in by(tables.timetable, "route_id").items():
            _check_sides(lines[route_id], calls, stops, settings)
    if closed_roads and closed_roads.features:
        _check_closed_roads(closed_roads, lines, stops, flatten, settings.safety.margin_m)
    if hazards and hazards.features:
        walls, gaps = _walls(hazards, flatten, settings.safety.margin_m)
        _check_stops_on_hazards(stops, walls, gaps, settings.safety.margin_m)
        if settings.safety.bridges_are_safe:
            gaps += _bridges(network, walls, flatten, settings.safety.margin_m)
        _check_walks(list(_walks(tables, inputs, stops, flatten)), walls, gaps)


def _flattener(middle: Floats) -> Flatten:
    lon, lat = middle.tolist()
    projection = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
    return lambda shapes: shapely.transform(
        shapes, lambda points: np.column_stack(projection(*points.T.tolist())).reshape(-1, 2)
    )


def _check_sides(line: Any, calls: list[Row], stops: dict[str, Row], settings: Settings) -> None:
    """A route may pass a stop both ways, so each call is found by its distance along the line."""
    xy = shapely.get_coordinates(line)
    steps = np.diff(xy, axis=0)
    lengths_m = np.hypot(*steps.T)
    if not line.length:
        return
    ends_m, call_m = np.cumsum(lengths_m), np.cumsum([call["drive_m"] for call in calls])
    call_m = call_m * line.length / max(call_m[-1], 1)
    pieces = shapely.linestrings(np.stack((xy[:-1], xy[1:]), axis=1))
    door = 1 if settings.safety.kerb_side == "left" else -1
    kinds = (*_PICKUPS, "school") if settings.safety.kerb_side_at_schools else _PICKUPS
    for call, along_m in zip(calls, call_m, strict=True):
        stop = stops[call["stop_id"]]
        if stop["kind"] not in kinds:
            continue
        slack_m = 3 + len(calls) / 2
        if settings.osrm:
            slack_m += _OSRM_LENGTH_ERROR * min(along_m, line.length - along_m)
        here = (ends_m >= along_m - slack_m) & (ends_m - lengths_m <= along_m + slack_m)
        apart_m = shapely.distance(pieces, stop["geometry"])
        here &= (apart_m <= stop["road_m"] + 0.75) & (lengths_m > 0)
        east, north = (shapely.get_coordinates(stop["geometry"]) - xy[:-1][here]).T
        doorward_m = door * (steps[here, 0] * north - steps[here, 1] * east) / lengths_m[here]
        on_neither_side = np.abs(doorward_m) < np.maximum(2, 0.75 * apart_m[here])
        require(
            (doorward_m > 0.5).any() or (stop["kind"] == "home" and on_neither_side.any()),
            f"route {call['route_id']} has its door on the far side at call {call['sequence']}",
        )


def _check_closed_roads(
    layer: Layer, lines: dict[str, Any], stops: dict[str, Row], flatten: Flatten, margin_m: float
) -> None:
    closed = shapely.STRtree(flatten(np.array([shape for shape, _ in layer.features])))
    for route_id, line in lines.items():
        for index in closed.query(line, "dwithin", margin_m):
            require(
                not _drives_on(line, closed.geometries[index], margin_m),
                f"route {route_id} uses the closed road of row {layer.features[index].row}",
            )
    for stop_id, stop in stops.items():
        if stop["kind"] in _PICKUPS and stop["road_m"] > margin_m + 1:
            within_m = min(stop["road_m"] - margin_m, margin_m) - 1
            near = closed.query(stop["geometry"], "dwithin", within_m)
            require(not len(near), f"stop {stop_id} is on a closed road")


def _drives_on(line: Any, closed: Any, margin_m: float) -> bool:
    if closed.geom_type == "Point":
        return bool(line.dwithin(closed, 0.5))
    if closed.geom_type != "LineString":
        return bool(line.intersects(closed.buffer(-2)))
    xy = shapely.get_coordinates(line.segmentize(2))
    middles, steps = (xy[:-1] + xy[1:]) / 2, np.diff(xy, axis=0)
    lengths_m = np.hypot(*steps.T)
    beside = shapely.intersects_xy(closed.buffer(0.8 * margin_m), middles)
    along_m = shapely.line_locate_point(closed, shapely.points(middles[beside]))
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(closed, np.maximum(along_m + m, 0)))
        for m in (-5, 5)
    )
    run = np.abs((steps[beside] * (ahead - behind)).sum(axis=1))
    parallel = run >= _PARALLEL * lengths_m[beside] * np.hypot(*(ahead - behind).T)
    beside[beside] = parallel & (along_m > 0) & (along_m < closed.length - 1e-6)
    unbroken_m = np.bincount(np.cumsum(~beside), weights=lengths_m * beside)
    return bool(unbroken_m.max(initial=0) > min(3.5 * margin_m, 0.7 * closed.length + 4))


def _walls(layer: Layer, flatten: Flatten, margin_m: float) -> tuple[list[Any], list[Any]]:
    """What is a hazard beyond doubt, and all that the marked crossings could open in it."""
    shapes = list(flatten(np.array([shape for shape, _ in layer.features])))
    walls = [shape.buffer(-0.5) for shape in shapes if shape.geom_type != "LineString"]
    lines = shapely.MultiLineString([shape for shape in shapes if shape.geom_type == "LineString"])
    for line in shapely.get_parts(shapely.line_merge(lines)):
        end_m = 0 if line.is_closed or line.length < 4.9 * margin_m else 2.1 * margin_m
        walls.append(substring(line, end_m, line.length - end_m))
    return walls, [flatten(mark).buffer(3.1 * margin_m) for mark, _ in layer.crossings]


def _bridges(network: StreetNetwork, walls: list[Any], flatten: Flatten, margin_m: float) -> Any:
    raised = [
        tags.get("bridge", "no") != "no" or tags.get("tunnel", "no") != "no"
        for tags in network.tag_sets
    ]
    spans = [
        shapely.LineString(network.node_lonlat[network.way_nodes[first:end]])
        for way in np.flatnonzero(np.array(raised)[network.way_tags])
        for first, end in [network.way_start[way : way + 2]]
    ]
    flat = flatten(np.array(spans, dtype=object))
    near = np.unique(shapely.STRtree(walls).query(flat, "dwithin", 4 * margin_m)[0])
    return list(shapely.buffer(flat[near], 2.6 * margin_m))


def _check_stops_on_hazards(
    stops: dict[str, Row], walls: list[Any], gaps: list[Any], margin_m: float
) -> None:
    """A bus may call at a home on a hazard. Any other child's way there is checked as a walk."""
    hazards, crossings = shapely.STRtree(walls), shapely.STRtree(gaps)
    for stop_id, stop in stops.items():
        point = stop["geometry"]
        if stop["kind"] in ("stop", "proposed") and not len(crossings.query(point, "intersects")):
            near = hazards.geometries[hazards.query(point, "dwithin", 0.9 * margin_m)]
            on_it = (wall.geom_type == "LineString" or wall.covers(point) for wall in near)
            require(not any(on_it), f"stop {stop_id} is on a hazard")


def _walks(
    tables: Tables, inputs: TermInputs, stops: dict[str, Row], flatten: Flatten
) -> Iterator[tuple[Any, Any, float, str]]:
    """The ends and length of each walk that the plan asks of a child, and what to call it."""
    points = flatten(shapely.points(inputs.pupils.points))
    homes = dict(zip(inputs.pupils.ids, points, strict=True))
    points = flatten(shapely.points(inputs.schools.points))
    schools = dict(zip(inputs.schools.ids, points, strict=True))
    for ride in tables.rides:
        stop, name = stops[ride["stop_id"]]["geometry"], f"route {ride['route_id']}"
        yield homes[ride["pupil_id"]], stop, ride["walk_m"], name
    for pupil in tables.pupils:
        if pupil["status"] == "not_eligible" and pupil["school_walk_m"] is not None:
            school, name = schools[pupil["school_id"]], f"school {pupil['school_id']}"
            yield homes[pupil["pupil_id"]], school, pupil["school_walk_m"], name


def _check_walks(
    walks: list[tuple[Any, Any, float, str]], walls: list[Any], gaps: list[Any]
) -> None:
    """A walk keeps within an ellipse about its ends. No hazard may cut that ellipse in two."""
    hazards, openings = shapely.STRtree(walls), shapely.STRtree(gaps)
    distinct = {(home, end, walk_m): name for home, end, walk_m, name in walks if walk_m}
    for (home, end, walk_m), name in distinct.items():
        if not len(hazards.query(shapely.LineString((home, end)), "intersects")):
            continue
        reach = _ellipse(home, end, walk_m * (1 + SCALE_ERROR) + 2)
        near = shapely.intersection(hazards.geometries[hazards.query(reach)], reach.buffer(1))
        barrier = shapely.union_all(shapely.buffer(near, 0.01))
        for gap in openings.geometries[openings.query(reach)]:
            barrier -= gap
        pieces = shapely.get_parts(reach - barrier)
        joined = shapely.dwithin(pieces, home, 0.05) & shapely.dwithin(pieces, end, 0.05)
        require(joined.any(), f"a walk to {name} is too short to keep off the hazards")


def _ellipse(one: Any, other: Any, length_m: float) -> Any:
    """A polygon round all points whose distances to these two add up to this length or less."""
    start, end = (complex(point.x, point.y) for point in (one, other))
    apart_m = abs(end - start)
    width_m = np.sqrt(max(length_m**2 - apart_m**2, 1))
    angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    outline = 1.01 * (length_m * np.cos(angle) + 1j * width_m * np.sin(angle)) / 2
    outline = (start + end) / 2 + outline * np.exp(1j * np.angle(end - start))
    return shapely.Polygon(np.column_stack((outline.real, outline.imag)))
