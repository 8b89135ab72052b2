"""The map and the planner's layers on one flat sheet, in metres."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.geography import padded
from pipeline.network import StreetNetwork
from pipeline.network.arrays import Floats, Ints, expand
from pipeline.network.earth import dot, leftward, to_lonlat, to_xyz, unit
from pipeline.network.edges import Edges
from pipeline.safety.layers import Feature, Layer

ALONG_DEGREES = 30  # a way at a wider angle to a line crosses it
_BEYOND_THE_MAP_M = 2_000
_HEADING_BASE_M = 5.0  # each way, to see past the wobble of a line drawn by hand


class Plane:
    """Touches the Earth at the middle of the map. Lengths are true to 0.1% within 280 km."""

    def __init__(self, network: StreetNetwork) -> None:
        self._network = network
        self._middle = to_xyz(np.median(network.node_lonlat, axis=0, keepdims=True))
        if np.ptp(network.node_lonlat[:, 0]) > 180:  # across the date line
            self._middle = network.node_xyz[:1]
        east = unit(np.cross((0.0, 0.0, 1.0), self._middle))
        self._axes = np.vstack((east, leftward(self._middle, east)))

    def of_xyz(self, xyz: Floats) -> Floats:
        return (xyz - self._middle) @ self._axes.T

    def of_lonlat(self, lonlat: Floats) -> Floats:
        return self.of_xyz(to_xyz(lonlat))

    def to_lonlat(self, xy: Floats) -> Floats:
        return to_lonlat(self._middle + xy @ self._axes)

    def draw(self, features: Sequence[Feature]) -> list[Feature]:
        """The parts that are on or near the map."""
        near = shapely.box(*padded(self._network.bounds, _BEYOND_THE_MAP_M))
        return [
            Feature(shapely.make_valid(shapely.transform(part, self.of_lonlat)), row)
            for shape, row in features
            for part in shapely.get_parts(shape if near.covers(shape) else near & shape)
            if shapely.get_dimensions(part) == shapely.get_dimensions(shape) and not part.is_empty
        ]

    def draw_layer(self, layer: Layer) -> list[Feature]:
        """Refuses a layer that misses the map, since a plan would then ignore all of it."""
        drawn = self.draw(layer.features)
        if layer.features and not drawn:
            west, south, east, north = self._network.bounds
            raise InputError(
                f"{layer.path}: every feature is outside the map, which covers latitudes "
                f"{south:.2f} to {north:.2f} and longitudes {west:.2f} to {east:.2f}; check the "
                "layer's coordinate system, and that latitude and longitude are not swapped"
            )
        return drawn


class Alongside(NamedTuple):
    """A line is sampled every `step_m`. The arrays pair samples with segments beside them."""

    sample_count: int
    step_m: float
    sample: Ints
    segment: Ints
    share: Floats  # of the way along the segment
    apart_m: Floats
    degrees: Floats


class Segments:
    """The straight pieces of some edges."""

    def __init__(self, edges: Edges, plane: Plane) -> None:
        self.edge, position = expand(edges.first, edges.last)
        self.way = edges.way[self.edge]
        self.nodes = np.column_stack((edges.nodes[position], edges.nodes[position + 1]))
        self.offset_m = edges.running_m[position] - edges.running_m[edges.first][self.edge]
        self.length_m = edges.running_m[position + 1] - edges.running_m[position]
        xy = plane.of_xyz(edges.xyz)
        self.start, self.step = xy[position], xy[position + 1] - xy[position]
        self.lines = shapely.linestrings(np.stack((self.start, xy[position + 1]), axis=1))
        self.tree = shapely.STRtree(self.lines)

    def meeting(self, shape: Any) -> Ints:
        found: Ints = self.tree.query(shape, predicate="intersects")
        return np.sort(found)

    def share_along(self, segment: Ints, xy: Floats) -> Floats:
        """Where each point is abeam of its segment: 0 at the start and 1 at the end."""
        step = self.step[segment]
        return dot(xy - self.start[segment], step) / np.maximum(dot(step, step), 1e-12)

    def degrees_from(self, segment: Ints, heading: Floats) -> Floats:
        """From 0 for parallel, whichever way each runs, to 90."""
        cosine = np.abs(dot(unit(self.step[segment]), unit(heading)))
        return np.degrees(np.arccos(np.minimum(cosine, 1)))

    def alongside(self, line: Any, step_m: float, within_m: float, degrees: float) -> Alongside:
        """Segments abeam of the line and near to parallel. One beyond its end is not abeam."""
        count = int(line.length // step_m) + 1
        along_m = (np.arange(count) + 0.5) * line.length / count
        xy = points_along(line, along_m)
        sample, segment = self.tree.query(shapely.points(xy), "dwithin", within_m)
        share = self.share_along(segment, xy[sample])
        angle = self.degrees_from(segment, headings_along(line, along_m)[sample])
        apart = xy[sample] - self.start[segment] - share[:, None] * self.step[segment]
        kept = (share >= 0) & (share <= 1) & (angle <= degrees)
        found: tuple[Any, ...] = (sample, segment, share, np.hypot(*apart.T), angle)
        return Alongside(count, line.length / count, *(column[kept] for column in found))

    def pass_beside(self, area: Any, margin_m: float) -> bool:
        """Whether the area is a strip, as a road's outline is, with a way just outside it."""
        if area.geom_type != "Polygon" or not area.buffer(-margin_m).is_empty:
            return False
        near = self.alongside(area.exterior, 5, margin_m, ALONG_DEGREES)
        abeam = self.start[near.segment] + near.share[:, None] * self.step[near.segment]
        outside = ~shapely.intersects_xy(area, abeam)
        return len(np.unique(near.sample[outside])) * near.step_m > 5 * margin_m


def points_along(line: Any, along_m: Floats) -> Floats:
    xy = shapely.get_coordinates(line)
    running_m = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    return np.column_stack([np.interp(along_m, running_m, column) for column in xy.T])


def headings_along(line: Any, along_m: Floats) -> Floats:
    ahead, behind = (points_along(line, along_m + way * _HEADING_BASE_M) for way in (1, -1))
    return ahead - behind


def straight_lines(starts: Floats, ends: Floats) -> Any:
    """A point stands for a line of no length, which GEOS takes to meet nothing."""
    lines = shapely.linestrings(np.stack((starts, ends), axis=1))
    return np.where(np.hypot(*(ends - starts).T) > 1e-6, lines, shapely.points(starts))


def packed(shapes: Sequence[Any]) -> Any:
    """Shapes as an array that the cache can hold."""
    return np.frombuffer(shapely.geometrycollections(list(shapes) or [None]).wkb, dtype=np.uint8)


def unpacked(array: Any) -> Any:
    return shapely.get_parts(shapely.from_wkb(array.tobytes()))
