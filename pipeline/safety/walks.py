"""Walks that keep off hazards.

The graph is the one without hazards, so a neighbourhood that they cut off keeps its own streets,
and none of its homes is taken to be on the far side.
"""

import numpy as np
from numpy.typing import ArrayLike

from pipeline.network import Footways, StreetNetwork, WalkPlaces
from pipeline.network.arrays import Bools, Floats, Ints
from pipeline.network.earth import to_lonlat
from pipeline.network.foot_graph import FootGraph
from pipeline.network.kernels import NO_WAY, Terminals
from pipeline.safety.hazards import Hazards

_OWN_SIDE_WITHIN_M = 100  # how much further off than the footway beyond a hazard


class SafeFootways(Footways):
    def __init__(self, network: StreetNetwork, graph: FootGraph, hazards: Hazards) -> None:
        self._hazards, barred = hazards, hazards.barred
        # The edges end to end, a metre apart, so that one sorted list serves for them all.
        self._laid_at_m = np.append(0, np.cumsum(graph.edges.length_m + 1))
        self._bars_start_m = np.sort(self._laid_at_m[barred.edge] + barred.from_m - 0.001)
        self._bars_end_m = np.sort(self._laid_at_m[barred.edge] + barred.to_m + 0.001)
        super().__init__(network, graph)

    def snap(self, points: ArrayLike) -> WalkPlaces:
        """A point whose own street is a hazard is cut off: it gets no short cut to another.

        If the nearest footway is beyond a hazard, it is not the point's own, and the next is tried.
        """
        places = super().snap(points)
        edge, offset_m, snap_m = places.edge, places.offset_m, places.snap_m
        on_hazard, obstructed = self._dangers(places.points, edge, offset_m)
        for index in np.flatnonzero(obstructed & ~on_hazard):
            point = places.points[index]
            near = self._snapper.around(point, snap_m[index] + _OWN_SIDE_WITHIN_M)
            unsafe, beyond = self._dangers(np.tile(point, (len(near.edge), 1)), *near[:2])
            for first in np.flatnonzero(~beyond)[:1]:
                edge[index], offset_m[index], snap_m[index] = (column[first] for column in near)
                on_hazard[index], obstructed[index] = unsafe[first], False
        return WalkPlaces(places.points, snap_m, edge, offset_m, on_hazard | obstructed)

    def _dangers(self, points: Floats, edge: Ints, offset_m: Floats) -> tuple[Bools, Bools]:
        """Whether each place on a footway is barred, and whether the way to it is."""
        joins = to_lonlat(self._edges.xyz_at(edge, offset_m))
        return self._is_barred(edge, offset_m, offset_m), self._hazards.obstruct(points, joins)

    def _is_barred(self, edge: Ints, one_m: Floats | float, other_m: Floats) -> Bools:
        """Anywhere between two offsets."""
        laid_at_m = self._laid_at_m[edge]
        begun = np.searchsorted(self._bars_start_m, laid_at_m + np.maximum(one_m, other_m))
        ended = np.searchsorted(self._bars_end_m, laid_at_m + np.minimum(one_m, other_m))
        return np.asarray(begun > ended)

    def _edge_costs(self) -> Ints:
        costs = super()._edge_costs()
        costs[self._hazards.barred.edge] = NO_WAY
        return costs

    def _along_one_edge(self, origins: WalkPlaces, destinations: WalkPlaces) -> Ints:
        barred = self._is_barred(origins.edge, origins.offset_m, destinations.offset_m)
        barred |= origins.cut_off | destinations.cut_off
        return np.where(barred, NO_WAY, super()._along_one_edge(origins, destinations))

    def _terminals(self, places: WalkPlaces) -> Terminals:
        ends_m = (0.0, self._edges.length_m[places.edge])
        barred = [self._is_barred(places.edge, m, places.offset_m) | places.cut_off for m in ends_m]
        terminals = super()._terminals(places)
        terminals.cost[np.column_stack(barred).ravel()] = NO_WAY
        return terminals
