"""The ground that hazards take up, once their margins and safe crossings are allowed for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from pipeline.safety.plane import ALONG_DEGREES, Segments

_ON_THE_LINE_M = 1.0  # a point this near a line is on neither side of it


class Zone(NamedTuple):
    """One hazard. Lines that meet end to end are one, however they were split into features."""

    drawn: Any
    core: Any  # which no straight stretch to a footway or a bus may touch
    ground: Any  # where no footway may be walked: an area, or the margin round a line
    without_crossings: Any  # the ground, were there no safe crossings


def draw_zones(
    shapes: Sequence[Any], crossings: Sequence[Any], ways: Segments, margin_m: float
) -> list[Zone]:
    lines = [shape for shape in shapes if shape.geom_type == "LineString"]
    hazards = [shape for shape in shapes if shape.geom_type != "LineString"]
    if lines:
        hazards += list(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))))
    others, marks = shapely.STRtree(hazards), shapely.STRtree(crossings)
    zones = []
    for hazard in hazards:
        core = ground = hazard
        if hazard.geom_type == "LineString":
            head_m, tail_m = (
                margin_m * _ends_on_a_street(line, others, ways, margin_m)
                for line in (hazard, hazard.reverse())
            )
            core = substring(hazard, head_m, hazard.length - tail_m).buffer(_ON_THE_LINE_M)
            ground = substring(hazard, 2 * head_m, hazard.length - 2 * tail_m).buffer(margin_m)
        near = marks.geometries[marks.query(hazard, "dwithin", margin_m)]
        gaps = shapely.union_all([_gap(mark, hazard, margin_m) for mark in near])
        open_core, open_ground = (each - gaps if len(near) else each for each in (core, ground))
        zones.append(Zone(hazard, open_core, open_ground, ground))
    return zones


def _ends_on_a_street(line: Any, hazards: shapely.STRtree, ways: Segments, margin_m: float) -> bool:
    """Whether the line sets out along a street, clear of every other hazard.

    Such a line is drawn from a junction, which is not meant. Any other end keeps its whole margin,
    so that no walk slips between two hazards, or past a short line drawn across a path.
    """
    if line.length < 5 * margin_m:
        return False
    start, rest = shapely.get_point(line, 0), substring(line, 4 * margin_m, line.length)
    if len(hazards.query(start, "dwithin", 2 * margin_m)) > 1 or start.dwithin(rest, 2 * margin_m):
        return False
    near = ways.alongside(substring(line, 0, 4 * margin_m), 1, margin_m, ALONG_DEGREES)
    return len(np.unique(near.sample)) >= 0.7 * near.sample_count


def _gap(mark: Any, hazard: Any, margin_m: float) -> Any:
    """What a safe crossing opens. On a line, enough to get right across the margin."""
    if hazard.geom_type != "LineString":
        return mark.buffer(margin_m)
    nearest = shapely.get_point(shapely.shortest_line(hazard, mark), 0)
    return mark.buffer(margin_m) | nearest.buffer(2 * margin_m)
