"""Which of the map's streets the planner's closed roads mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.errors import InputError
from pipeline.network import StreetNetwork
from pipeline.network.edges import Edges
from pipeline.safety.layers import Layer, rows_of
from pipeline.safety.plane import Plane, Segments, packed, unpacked

_SAMPLED_EVERY_M = 1.0
_FOLLOWS_DEGREES = 35  # as far as a line drawn by hand strays from a winding street
_PARALLEL_DEGREES = 8  # a second carriageway, as opposed to a street that forks or crosses
_DEGREES_PER_MARGIN = 15  # between two streets, this angle counts as much as the whole margin
_MOSTLY_MATCHED = 0.7
_ON_THE_OUTLINE_M = 1.0


@dataclass(frozen=True)
class Closures:
    key: str
    edges: Flags  # of the bus graph
    warnings: tuple[str, ...]
    _plane: Plane
    _shapes: Any
    _margin_m: float

    def are_nearer(self, points: Points, road_m: Floats) -> Flags:
        """Which points are on a closed road as drawn, and well away from the nearest open one."""
        spots = shapely.points(self._plane.of_lonlat(points))
        (point, _), apart_m = shapely.STRtree(self._shapes).query_nearest(
            spots, max_distance=self._margin_m, return_distance=True
        )
        return np.isin(np.arange(len(points)), point[apart_m + self._margin_m < road_m[point]])


def find_closures(
    layer: Layer, network: StreetNetwork, edges: Edges, edges_key: str, margin_m: float
) -> Closures:
    plane, key = Plane(network), content_key(layer.key, edges_key, margin_m)
    found = cached("closures", key, lambda: _match(layer, plane, edges, margin_m))
    if found["closed"].all():
        raise InputError(f"{layer.path}: it closes every road on the map to buses")
    warnings = tuple(found["warnings"].tolist())
    return Closures(key, found["closed"], warnings, plane, unpacked(found["shapes"]), margin_m)


def _match(layer: Layer, plane: Plane, edges: Edges, margin_m: float) -> Arrays:
    features, segments = plane.draw_layer(layer), Segments(edges, plane)
    closed = np.zeros(len(edges), dtype=bool)
    matched, patchy = set(), []
    for shape, row in features:
        share = 1.0
        if shape.geom_type == "LineString":
            meant, share = _along_line(shape, segments, edges, margin_m)
        elif shape.geom_type == "Point":
            meant = _at_point(shape, segments, margin_m)
        else:
            # An outline traced along the middle of the streets round a block leaves them open.
            meant = segments.edge[segments.meeting(shape.buffer(-_ON_THE_OUTLINE_M) or shape)]
            share = 0.0 if segments.pass_beside(shape, margin_m) else 1.0
        closed[meant] = True
        if len(meant):
            matched.add(row)
        if share < _MOSTLY_MATCHED:
            patchy.append(row)

    warnings = []
    advice = f"A line must run along its street, within {margin_m:g} m (safety.margin_m)."
    if missed := [row for _, row in layer.features if row not in matched]:
        warnings.append(
            f"{layer.path.name}, {rows_of(missed)}: no street open to buses matches this, so it "
            f"closes nothing. {advice}"
        )
    if patchy := [row for row in patchy if row in matched]:
        warnings.append(
            f"{layer.path.name}, {rows_of(patchy)}: only part of this matches a street open to "
            f"buses, and the rest closes nothing. {advice}"
        )
    shapes = packed([shape for shape, _ in features])
    return {"closed": closed, "warnings": np.array(warnings, dtype=str), "shapes": shapes}


def _along_line(line: Any, segments: Segments, edges: Edges, margin_m: float) -> tuple[Ints, float]:
    """The edges that the line follows, and the share of it that follows one."""
    near = segments.alongside(line, _SAMPLED_EVERY_M, margin_m, _FOLLOWS_DEGREES)
    order = np.lexsort((near.apart_m / margin_m + near.degrees / _DEGREES_PER_MARGIN, near.sample))
    follows = near.degrees <= _PARALLEL_DEGREES
    follows[order[np.unique(near.sample[order], return_index=True)[1]]] = True
    sample, edge = np.unique((near.sample[follows], segments.edge[near.segment[follows]]), axis=1)
    edge_once, samples = np.unique(edge, return_counts=True)
    # A line that overshoots a junction by a little does not mean the street beyond it.
    enough_m = np.minimum(min(1.5 * margin_m, 0.35 * line.length), 0.6 * edges.length_m[edge_once])
    meant = edge_once[samples * near.step_m >= enough_m]
    return meant, len(np.unique(sample[np.isin(edge, meant)])) / near.sample_count


def _at_point(point: Any, segments: Segments, margin_m: float) -> Ints:
    """The nearest street; or at a junction, all that meet there."""
    near = segments.tree.query(point, "dwithin", margin_m)
    apart_m = shapely.distance(segments.lines[near], point)
    meant: Ints = segments.edge[near[apart_m <= apart_m.min(initial=np.inf) + _ON_THE_OUTLINE_M]]
    return meant
