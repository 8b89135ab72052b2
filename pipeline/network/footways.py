"""Walking distances."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from pipeline.network.arrays import Bools, Floats, Ints, equal_pairs, selection
from pipeline.network.earth import as_points, to_xyz
from pipeline.network.foot_graph import FootGraph
from pipeline.network.hierarchy import Router
from pipeline.network.kernels import NO_WAY, Terminals
from pipeline.network.snapping import Snapper
from pipeline.network.streets import StreetNetwork

WALK_SPEED_M_PER_S = 1.2
_COST_PER_M = 10_000
_ORIGINS_PER_BATCH = 512


@dataclass(frozen=True, eq=False)
class WalkPlaces:
    """Points, and where each joins the footways. No walk leaves one that is `cut_off`."""

    points: Floats
    snap_m: Floats
    edge: Ints
    offset_m: Floats
    cut_off: Bools

    def __len__(self) -> int:
        return len(self.edge)

    def take(self, indices: ArrayLike) -> Self:
        """The places at these indices, or under this mask."""
        kept = selection(indices, len(self))
        return type(self)(*(column[kept] for column in vars(self).values()))


class Footways:
    """Everything a child may walk along, in both directions."""

    def __init__(self, network: StreetNetwork, graph: FootGraph | None = None) -> None:
        """`graph` saves building the network's graph again."""
        graph = graph or FootGraph(network)
        self._edges, self._ends = graph.edges, graph.ends
        self._router = Router(graph.hierarchy, np.repeat(self._edge_costs(), 2))
        self._snapper = Snapper(graph.edges, np.where(graph.can_join, 0.0, np.inf))

    def snap(self, points: ArrayLike) -> WalkPlaces:
        lonlat = as_points(points)
        edge, offset_m, snap_m = self._snapper.snap(lonlat)
        return WalkPlaces(lonlat, snap_m, edge, offset_m, np.zeros(len(edge), dtype=bool))

    def matrix(self, origins: WalkPlaces, destinations: WalkPlaces) -> Floats:
        """Metres from door to door, or infinity. From a point to that very point is zero."""
        # A search costs far more per source than per target, and walks are the same both ways.
        if len(origins) > len(destinations):
            return np.ascontiguousarray(self.matrix(destinations, origins).T)
        cost = self._router.matrix(self._terminals(origins), self._terminals(destinations))
        row, column = equal_pairs(origins.edge, destinations.edge)
        direct = self._along_one_edge(origins.take(row), destinations.take(column))
        direct[(origins.points[row] == destinations.points[column]).all(axis=1)] = 0
        cost[row, column] = np.minimum(cost[row, column], direct)
        return np.where(cost < NO_WAY, cost / _COST_PER_M, np.inf)

    def within(
        self, origins: WalkPlaces, destinations: WalkPlaces, limit_m: float
    ) -> tuple[Ints, Ints, Floats]:
        """(origin, destination, metres) of each walk up to the limit, by origin then destination.

        Origins are taken a neighbourhood at a time, against the destinations in reach of it as the
        crow flies, so memory follows the size of the answer.
        """
        found = [(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))]
        for batch in _neighbourhoods(to_xyz(origins.points), np.arange(len(origins))):
            near = within_crows_reach(origins.points[batch], destinations.points, limit_m)
            metres = self.matrix(origins.take(batch), destinations.take(near))
            row, column = np.nonzero(np.isfinite(metres) & (metres <= limit_m))
            found.append((batch[row], near[column], metres[row, column]))
        origin, destination, walk_m = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(origin, kind="stable")
        return origin[order], destination[order], walk_m[order]

    def _edge_costs(self) -> Ints:
        return _cost(self._edges.length_m)

    def _along_one_edge(self, origins: WalkPlaces, destinations: WalkPlaces) -> Ints:
        along_m = np.abs(origins.offset_m - destinations.offset_m)
        return _cost(along_m) + _cost(origins.snap_m) + _cost(destinations.snap_m)

    def _terminals(self, places: WalkPlaces) -> Terminals:
        to_head_m = self._edges.length_m[places.edge] - places.offset_m
        cost = _cost(np.column_stack((places.offset_m, to_head_m))) + _cost(places.snap_m)[:, None]
        return Terminals(
            2 * np.arange(len(places) + 1), self._ends[places.edge].ravel(), cost.ravel()
        )


def within_crows_reach(origins: Floats, destinations: Floats, limit_m: float) -> Ints:
    """The only destinations that can be within a walk of this length from some origin."""
    crow_m, _ = KDTree(to_xyz(origins)).query(
        to_xyz(destinations), distance_upper_bound=limit_m + 1
    )
    return np.flatnonzero(np.isfinite(crow_m))


def _cost(metres: Floats) -> Ints:
    return np.rint(metres * _COST_PER_M).astype(np.int64)


def _neighbourhoods(xyz: Floats, members: Ints) -> list[Ints]:
    """Halve the points across their widest extent until each part is a batch."""
    if len(members) <= _ORIGINS_PER_BATCH:
        return [members] if len(members) else []
    widest = np.ptp(xyz[members], axis=0).argmax()
    halves = np.array_split(members[np.argsort(xyz[members, widest])], 2)
    return [batch for half in halves for batch in _neighbourhoods(xyz, half)]
