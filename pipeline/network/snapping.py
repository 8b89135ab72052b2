"""Finds the nearest place along an edge."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pipeline.network.arrays import Floats, Ints, expand, starts_of
from pipeline.network.earth import dot, norm, to_xyz
from pipeline.network.edges import Edges

_SAMPLE_SPACING_M = 40.0
_POINTS_PER_BATCH = 2048


class Snaps(NamedTuple):
    edge: Ints
    offset_m: Floats
    snap_m: Floats


class Snapper:
    """An index of points sampled along the edges shortlists segments; projection decides."""

    def __init__(self, edges: Edges, handicap_m: Floats) -> None:
        """An edge counts as `handicap_m` further off than it is. Infinity rules it out."""
        allowed = np.flatnonzero(np.isfinite(handicap_m))
        row, self._position = expand(edges.first[allowed], edges.last[allowed])
        self._edges = edges
        self._edge = allowed[row]
        self._handicap_m = handicap_m[self._edge]
        self._slack_m = _SAMPLE_SPACING_M / 2 + self._handicap_m.max() + 0.01

        start = edges.xyz[self._position]
        step = edges.xyz[self._position + 1] - start
        counts = (norm(step) // _SAMPLE_SPACING_M).astype(np.int64) + 1
        self._segment, nth = expand(np.zeros_like(counts), counts)
        share = (nth + 0.5) / counts[self._segment]
        samples = start[self._segment] + share[:, None] * step[self._segment]
        self._tree = KDTree(samples, balanced_tree=False, compact_nodes=False)

    def snap(self, lonlat: Floats) -> Snaps:
        batches = np.array_split(to_xyz(lonlat), len(lonlat) // _POINTS_PER_BATCH + 1)
        edge, offset_m, snap_m = zip(*map(self._snap_batch, batches), strict=True)
        return Snaps(np.concatenate(edge), np.concatenate(offset_m), np.concatenate(snap_m))

    def around(self, lonlat: Floats, within_m: float) -> Snaps:
        """For one point, the nearest place on each segment in reach, from the nearest outwards."""
        xyz = to_xyz(lonlat[None])
        samples = self._tree.query_ball_point(xyz[0], within_m + self._slack_m)
        segment = np.unique(self._segment[np.array(samples, dtype=np.int64)])
        along_m, snap_m = self._project(xyz, segment)
        kept = np.argsort(snap_m, kind="stable")[: np.count_nonzero(snap_m <= within_m)]
        return self._snaps(segment[kept], along_m[kept], snap_m[kept])

    def _snap_batch(self, xyz: Floats) -> Snaps:
        nearest_sample_m, _ = self._tree.query(xyz)
        shortlists = self._tree.query_ball_point(xyz, nearest_sample_m + self._slack_m)
        counts = np.array([len(shortlist) for shortlist in shortlists], dtype=np.int64)
        point = np.repeat(np.arange(len(xyz)), counts)
        segment = self._segment[np.fromiter(chain.from_iterable(shortlists), dtype=np.int64)]

        along_m, snap_m = self._project(xyz[point], segment)
        score_m = (snap_m + self._handicap_m[segment]).round(4)
        best = np.lexsort((segment, score_m, point))[starts_of(counts)[:-1]]
        return self._snaps(segment[best], along_m[best], snap_m[best])

    def _project(self, xyz: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """How far along each segment its point's nearest place is, and how far off."""
        edges, position = self._edges, self._position[segment]
        step = edges.xyz[position + 1] - edges.xyz[position]
        to_point = xyz - edges.xyz[position]
        share = np.clip(dot(to_point, step) / np.maximum(dot(step, step), 1e-12), 0, 1)
        return share * norm(step), norm(to_point - share[:, None] * step)

    def _snaps(self, segment: Ints, along_m: Floats, snap_m: Floats) -> Snaps:
        edges, edge = self._edges, self._edge[segment]
        running_m = edges.running_m[self._position[segment]] + along_m
        offset_m = np.clip(running_m - edges.running_m[edges.first[edge]], 0, edges.length_m[edge])
        return Snaps(edge, offset_m, snap_m)
