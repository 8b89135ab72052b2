"""Collects what a map reader finds, in any order, and lays it out as a StreetNetwork."""

from array import array
from collections.abc import Iterable
from functools import cache

import numpy as np

from pipeline.network.arrays import Floats, Ints, expand, starts_of
from pipeline.network.streets import BusStops, Restriction, StreetNetwork
from pipeline.network.tags import is_kept

_TagSet = tuple[tuple[str, str], ...]


class NetworkBuilder:
    def __init__(self) -> None:
        # The nodes of every way, end to end, with NaN for one that the extract lacks.
        self.node_ids = array("q")
        self.node_lonlat = array("d")
        self.restrictions: dict[int, Restriction] = {}
        self.bus_stops: dict[int, tuple[str, float, float]] = {}
        self._ways: dict[int, tuple[int, int, int, _TagSet]] = {}
        self._node_tags: dict[int, _TagSet] = {}
        self._tag_sets: dict[_TagSet, _TagSet] = {(): ()}
        self._is_kept = cache(is_kept)

    def add_way(
        self,
        way_id: int,
        nodes: Iterable[tuple[int, float, float]],
        tags: Iterable[tuple[str, str]],
        *,
        key: int | None = None,
    ) -> None:
        """Add a way through (id, lon, lat) nodes, replacing any with this key (or else id)."""
        first = len(self.node_ids)
        for node_id, lon, lat in nodes:
            self.node_ids.append(node_id)
            self.node_lonlat.append(lon)
            self.node_lonlat.append(lat)
        way = (way_id, first, len(self.node_ids), self._tag_set(tags))
        self._ways[way_id if key is None else key] = way

    def tag_node(self, node_id: int, tags: Iterable[tuple[str, str]]) -> None:
        self._node_tags[node_id] = self._tag_set(tags)

    def _tag_set(self, tags: Iterable[tuple[str, str]]) -> _TagSet:
        kept = tuple(sorted((k, v.strip().lower()) for k, v in tags if self._is_kept(k)))
        return self._tag_sets.setdefault(kept, kept)

    def build(self) -> StreetNetwork:
        ways = sorted(self._ways.values())
        way_id, first, end = np.array([way[:3] for way in ways], dtype=np.int64).reshape(-1, 3).T
        way, position = expand(first, end)
        ids = np.array(self.node_ids, dtype=np.int64)[position]
        lonlat = np.array(self.node_lonlat).reshape(-1, 2)[position].round(7)
        kept, lengths = _unbroken_runs(way, ids, lonlat)
        way_start = starts_of(lengths)
        source_way = way[kept][way_start[:-1]]
        node_id, seen_at, way_nodes = np.unique(ids[kept], return_index=True, return_inverse=True)

        tag_sets = sorted(self._tag_sets)
        index_of = {tag_set: index for index, tag_set in enumerate(tag_sets)}
        node_tags = [index_of[self._node_tags.get(node, ())] for node in node_id.tolist()]
        stops = sorted(self.bus_stops.items())
        return StreetNetwork(
            node_id=node_id,
            node_lonlat=lonlat[kept][seen_at],
            node_tags=np.array(node_tags, dtype=np.int64),
            way_id=way_id[source_way],
            way_start=way_start,
            way_nodes=way_nodes,
            way_tags=np.array([index_of[way[3]] for way in ways], dtype=np.int64)[source_way],
            tag_sets=[dict(tag_set) for tag_set in tag_sets],
            restrictions=[restriction for _, restriction in sorted(self.restrictions.items())],
            bus_stops=BusStops(
                ids=[str(stop_id) for stop_id, _ in stops],
                names=[stop[0] for _, stop in stops],
                points=np.array([stop[1:] for _, stop in stops]).reshape(-1, 2).round(7),
            ),
        )


def _unbroken_runs(way: Ints, node_id: Ints, lonlat: Floats) -> tuple[Ints, Ints]:
    """Positions to keep, and the length of each run of them, once ways break at missing nodes."""
    present = ~np.isnan(lonlat[:, 0])
    continues = np.zeros(len(way), dtype=bool)
    continues[1:] = (way[1:] == way[:-1]) & present[1:] & present[:-1]
    repeats = continues & (node_id == np.roll(node_id, 1))
    run = np.cumsum(~continues) - 1
    kept = np.flatnonzero(present & ~repeats)
    lengths = np.bincount(run[kept])
    return kept[lengths[run[kept]] > 1], lengths[lengths > 1]
