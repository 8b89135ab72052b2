"""Where the map carries a footway over or under a hazard."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from pipeline.network import StreetNetwork
from pipeline.network.arrays import Bools, Floats, Ints
from pipeline.network.tags import is_off_the_ground, is_path
from pipeline.safety.plane import ALONG_DEGREES, Segments, headings_along
from pipeline.safety.zones import Zone

_AIMED_AT_THE_BRIDGE_M = 50  # a hazard that reaches no further than this is the bridge itself
_APPROACH_MARGINS = 2.5


class Passage(NamedTuple):
    """These segments of footway may be walked within `opening`. They cross at the points `xy`."""

    segments: Ints
    opening: Any
    xy: Floats


class Bridges:
    """Tunnels too."""

    def __init__(
        self, network: StreetNetwork, footways: Segments, ways: Segments, margin_m: float
    ) -> None:
        self._footways, self._ways, self._margin_m = footways, ways, margin_m
        tag_sets, of_way = network.tag_sets, network.way_tags
        self._off_the_ground = np.array([is_off_the_ground(tags) for tags in tag_sets])[of_way]
        self._is_road = ~np.array([is_path(tags) for tags in tag_sets])[of_way]

    def across(self, zone: Zone, inside: Ints) -> Passage:
        """`inside` are the footways' segments in the zone."""
        if zone.drawn.geom_type == "LineString":
            return self._across_line(zone, inside)
        return self._across_area(zone.drawn, inside)

    def _across_area(self, area: Any, inside: Ints) -> Passage:
        """A bridge must span all of it."""
        footways = self._footways
        raised = inside[self._off_the_ground[footways.way[inside]]]
        spans = [
            span
            for span in shapely.get_parts(
                shapely.line_merge(shapely.MultiLineString(list(footways.lines[raised])))
            )
            if not area.intersects(span.boundary)
            and not span.buffer(_AIMED_AT_THE_BRIDGE_M).covers(area)
        ]
        opening = shapely.union_all(shapely.buffer(spans, 0.1))
        middles = shapely.get_coordinates(shapely.point_on_surface(spans))
        return Passage(raised[shapely.covers(opening, footways.lines[raised])], opening, middles)

    def _across_line(self, zone: Zone, inside: Ints) -> Passage:
        """The approaches are opened too, since a short bridge lies wholly within the margin."""
        footways, ways, line = self._footways, self._ways, zone.drawn
        near = ways.meeting(zone.without_crossings)
        if not self._off_the_ground[ways.way[near]].any():
            return Passage(inside[:0], shapely.Polygon(), np.empty((0, 2)))
        own_road = near[self._is_road[ways.way[near]] & _runs_along(ways, near, line)]
        level_with_it = np.isin(footways.nodes[inside], ways.nodes[own_road]).any(axis=1)
        free = inside[~level_with_it]
        athwart = free[~_runs_along(footways, free, line)]
        raised = self._off_the_ground[footways.way]

        over = athwart[raised[athwart] & shapely.intersects(footways.lines[athwart], line)]
        # Where it is the hazard's own road that has the bridge, the footway has no tag.
        flyovers = ways.lines[own_road[self._off_the_ground[ways.way[own_road]]]]
        under, flyover = shapely.STRtree(flyovers).query(footways.lines[athwart], "intersects")
        segment = np.append(over, athwart[under])
        crossed = np.append(np.full(len(over), line), flyovers[flyover])
        spots = shapely.centroid(shapely.intersection(footways.lines[segment], crossed))
        long_enough = shapely.hausdorff_distance(spots, line) > _AIMED_AT_THE_BRIDGE_M
        segment, spots = segment[long_enough], spots[long_enough]

        beside_it_on_the_level = (
            shapely.intersects(footways.lines[free], line)
            & ~raised[free]
            & ~np.isin(footways.edge[free], footways.edge[segment])
        )
        opening = shapely.union_all(shapely.buffer(spots, _APPROACH_MARGINS * self._margin_m))
        return Passage(free[~beside_it_on_the_level], opening, shapely.get_coordinates(spots))


def _runs_along(segments: Segments, chosen: Ints, line: Any) -> Bools:
    beside = shapely.get_point(shapely.shortest_line(line, segments.lines[chosen]), 0)
    heading = headings_along(line, shapely.line_locate_point(line, beside))
    return segments.degrees_from(chosen, heading) <= ALONG_DEGREES
