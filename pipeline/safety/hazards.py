"""Hazards laid on the map: the footways that they bar, and the points that they touch."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.network import StreetNetwork
from pipeline.network.edges import Edges
from pipeline.safety.bridges import Bridges, Passage
from pipeline.safety.layers import Feature, Layer, rows_of
from pipeline.safety.plane import ALONG_DEGREES, Plane, Segments, packed, straight_lines, unpacked
from pipeline.safety.zones import Zone, draw_zones
from pipeline.settings.safety import Safety
from pipeline.wording import counted, first_few

_FRONT_GARDEN_M = 50  # the most hazard that may lie between a door and the bus that calls there


class Stretches(NamedTuple):
    """Parts of edges, by their offsets. They may overlap."""

    edge: Ints
    from_m: Floats
    to_m: Floats


class Hazards:
    def __init__(
        self, layer: Layer, network: StreetNetwork, footways: Edges, map_key: str, rules: Safety
    ) -> None:
        self.key = content_key(layer.key, map_key, rules.margin_m, rules.bridges_are_safe)
        self.margin_m = rules.margin_m
        self._plane = plane = Plane(network)
        found = cached("hazards", self.key, lambda: _lay(layer, network, footways, plane, rules))
        self.barred = Stretches(*(found[name] for name in Stretches._fields))
        self.warnings: tuple[str, ...] = tuple(found["warnings"].tolist())
        self._cores = shapely.STRtree(unpacked(found["cores"]))
        self._grounds = shapely.STRtree(unpacked(found["grounds"]))

    def touch(self, starts: Points, ends: Points) -> Flags:
        """Which straight lines have any part on a hazard, or within a line's margin."""
        return _meet(self._grounds, self._lines(starts, ends))

    def obstruct(self, starts: Points, ends: Points) -> Flags:
        """Which straight lines cross a hazard or run along one, and do not just start near it."""
        lines = self._lines(starts, ends)
        return _meet(self._cores, lines) | (self._metres_on(lines) > 2 * self.margin_m)

    def part(self, homes: Points, buses: Points) -> Flags:
        """Which homes have a hazard between them and the bus, beyond the one that they are on."""
        lines = self._lines(homes, buses)
        line, hazard = self._cores.query(lines, "intersects")
        core, ground = self._cores.geometries[hazard], self._grounds.geometries[hazard]
        own = shapely.intersects_xy(ground, self._plane.of_lonlat(buses[line]))
        own |= shapely.intersects_xy(core, self._plane.of_lonlat(homes[line]))
        crosses = np.isin(np.arange(len(lines)), line[~own])
        return crosses | (self._metres_on(lines) > _FRONT_GARDEN_M)

    def _lines(self, starts: Points, ends: Points) -> Any:
        return straight_lines(self._plane.of_lonlat(starts), self._plane.of_lonlat(ends))

    def _metres_on(self, lines: Any) -> Floats:
        """On whichever hazard has most of each line."""
        line, hazard = self._grounds.query(lines, "intersects")
        metres = np.zeros(len(lines))
        on_it = shapely.intersection(lines[line], self._grounds.geometries[hazard])
        np.maximum.at(metres, line, shapely.length(on_it))
        return metres


def _meet(tree: shapely.STRtree, shapes: Any) -> Flags:
    return np.isin(np.arange(len(shapes)), tree.query(shapes, "intersects")[0])


def _lay(layer: Layer, network: StreetNetwork, edges: Edges, plane: Plane, rules: Safety) -> Arrays:
    features, crossings = plane.draw_layer(layer), plane.draw(layer.crossings)
    everything = np.ones(len(network.way_id), dtype=bool)
    ways = Segments(Edges(network, everything, np.zeros(len(network.node_id), dtype=bool)), plane)
    footways, margin_m = Segments(edges, plane), rules.margin_m
    shapes, marks = ([shape for shape, _ in some] for some in (features, crossings))
    zones, bridges = (
        draw_zones(shapes, marks, ways, margin_m),
        Bridges(network, footways, ways, margin_m),
    )

    barred = [Stretches(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))]
    bridged = [np.empty((0, 2))]
    for zone in zones:
        inside = footways.meeting(zone.ground)
        passage = bridges.across(zone, inside) if rules.bridges_are_safe else None
        barred.append(_barred(footways, inside, zone, passage))
        bridged += [passage.xy] if passage else []
    warnings = [
        *_misplaced(layer, features, ways, margin_m),
        *_idle_crossings(layer, crossings, zones, footways, margin_m),
        *_bridges_taken(plane, np.vstack(bridged), margin_m),
    ]
    return {
        **dict(zip(Stretches._fields, map(np.concatenate, zip(*barred, strict=True)), strict=True)),
        "cores": packed([zone.core for zone in zones]),
        "grounds": packed([zone.ground for zone in zones]),
        "warnings": np.array(warnings, dtype=str),
    }


def _barred(footways: Segments, inside: Ints, zone: Zone, passage: Passage | None) -> Stretches:
    grounds = np.full(len(inside), zone.ground)
    if passage and len(passage.xy):
        grounds[np.isin(inside, passage.segments)] = zone.ground - passage.opening
    shapely.prepare(grounds)
    on_it = footways.lines[inside]
    partly = ~shapely.covers(grounds, on_it)
    on_it[partly] = shapely.intersection(on_it[partly], grounds[partly])
    pieces, index = shapely.get_parts(on_it, return_index=True)
    segment = inside[index][~shapely.is_empty(pieces)]
    xy, piece = shapely.get_coordinates(pieces[~shapely.is_empty(pieces)], return_index=True)
    share = np.clip(footways.share_along(segment[piece], xy), 0, 1)
    offset_m = footways.offset_m[segment[piece]] + share * footways.length_m[segment[piece]]
    from_m, to_m = np.full(len(segment), np.inf), np.zeros(len(segment))
    np.minimum.at(from_m, piece, offset_m)
    np.maximum.at(to_m, piece, offset_m)
    return Stretches(footways.edge[segment], from_m, to_m)


def _misplaced(layer: Layer, features: list[Feature], ways: Segments, margin_m: float) -> list[str]:
    touching, astray = set(), []
    for shape, row in features:
        is_line = shape.geom_type == "LineString"
        if len(ways.tree.query(shape, "dwithin", margin_m if is_line else 0)):
            touching.add(row)
        if is_line:
            near = ways.alongside(shape, 5, 3 * margin_m, ALONG_DEGREES)
            # With some room, since no segment is abeam of the outside of a bend.
            covered = near.sample[near.apart_m <= margin_m]
            missed = np.setdiff1d(near.sample, np.add.outer(covered, (-1, 0, 1)))
            astray += [row] * (len(missed) * near.step_m > 5 * margin_m)
        elif ways.pass_beside(shape, margin_m):
            astray.append(row)
    warnings = []
    if idle := [row for _, row in layer.features if row not in touching]:
        warnings.append(
            f"{layer.path.name}, {rows_of(idle)}: this hazard touches no street or path on the "
            "map; check its position."
        )
    if astray:
        warnings.append(
            f"{layer.path.name}, {rows_of(astray)}: a street or path runs beside this hazard but "
            "clear of it, so children may walk along there. If that is wrong, widen the area, or "
            f"draw a line within {margin_m:g} m of the street (safety.margin_m)."
        )
    return warnings


def _idle_crossings(
    layer: Layer, crossings: list[Feature], zones: list[Zone], footways: Segments, margin_m: float
) -> list[str]:
    """A crossing that works lets footways into the hazard's ground at two places or more."""
    hazards, working = shapely.STRtree([zone.drawn for zone in zones]), set()
    for mark, row in crossings:
        reach = mark.buffer(3 * margin_m)
        paths = shapely.MultiLineString(list(footways.lines[footways.meeting(reach)]))
        for zone in (zones[index] for index in hazards.query(mark, "dwithin", margin_m)):
            ways_in = shapely.get_parts(paths & zone.without_crossings.boundary & reach)
            if np.count_nonzero(shapely.distance(ways_in, zone.ground or mark) > 0.01) >= 2:
                working.add(row)
    idle = [row for _, row in layer.crossings if row not in working]
    warning = (
        f"{layer.path.name}, {rows_of(idle)}: this safe crossing opens no way across a hazard. It "
        f"must be within {margin_m:g} m of the hazard, where a street or path on the map crosses."
    )
    return [warning] if idle else []


def _bridges_taken(plane: Plane, xy: Floats, margin_m: float) -> list[str]:
    if not len(xy):
        return []
    spots = shapely.get_parts(shapely.multipoints(xy).buffer(margin_m))
    middles = plane.to_lonlat(shapely.get_coordinates(shapely.centroid(spots)))
    places = [f"({lat:.4f}, {lon:.4f})" for lon, lat in sorted(middles.tolist())]
    bridges = counted(len(places), "bridge or tunnel", "bridges or tunnels")
    return [
        f"Walks may cross hazards by {bridges} on the map; check that children can use each: "
        f"{first_few(places, 20)}."
    ]
