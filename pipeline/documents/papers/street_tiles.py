"""The streets behind the route maps. Each tile is stored once, however many maps show it."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from reportlab.pdfgen.canvas import Canvas

from pipeline.arrays import Bounds, Floats, Points
from pipeline.geography import METRES_PER_DEGREE
from pipeline.network import StreetNetwork

_TILE_M = 2000
_DETAIL_M = 1.5


class _Kind(NamedTuple):
    highways: tuple[str, ...]
    grey: float
    width_pt: float
    up_to_m_per_pt: float  # on a map of more ground it would be clutter


_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_KINDS = (
    _Kind(("service", "track", "pedestrian"), 0.85, 0.45, 12),
    _Kind(("residential", "unclassified", "living_street", "road", "busway"), 0.77, 0.7, 80),
    _Kind((*_MAIN, *(f"{name}_link" for name in _MAIN)), 0.66, 1.3, math.inf),
)


class StreetTiles:
    """Positions are on Mercator's projection, in what are metres at the map's first node."""

    def __init__(self, network: StreetNetwork) -> None:
        self._lon, self._lat = network.node_lonlat[0].tolist()
        lengths = np.diff(network.way_start)
        way_of_node = np.repeat(np.arange(len(lengths)), lengths)
        xy = self.project(network.node_lonlat)
        self._trees = []
        for kind in _KINDS:
            tagged = np.array([tags.get("highway") in kind.highways for tags in network.tag_sets])
            chosen = (tagged[network.way_tags] & (lengths > 1))[way_of_node]
            ways = np.unique(way_of_node[chosen], return_inverse=True)[1]
            lines = (
                shapely.linestrings(xy[network.way_nodes[chosen]], indices=ways)
                if len(ways)
                else []
            )
            self._trees.append(shapely.STRtree(lines))
        self._has_streets: dict[str, bool] = {}

    def project(self, points: Points) -> Floats:
        east = np.radians((points[:, 0] - self._lon + 180) % 360 - 180)
        north = np.arcsinh(np.tan(np.radians(points[:, 1])))
        north -= math.asinh(math.tan(math.radians(self._lat)))
        radius_m = math.degrees(METRES_PER_DEGREE) * math.cos(math.radians(self._lat))
        return np.column_stack([radius_m * east, radius_m * north])

    def stretch(self, lat: float) -> float:
        """How long a metre on the ground is there."""
        return math.cos(math.radians(self._lat)) / math.cos(math.radians(lat))

    def draw(self, canvas: Canvas, bounds: Bounds, m_per_pt: float) -> None:
        """On a canvas whose coordinates are the projection's."""
        west, south, east, north = (math.floor(edge / _TILE_M) for edge in bounds)
        tiles = list(product(range(west, east + 1), range(south, north + 1)))
        boldness = min(1.8, max(0.6, (6 / m_per_pt) ** 0.5))
        for number, kind in enumerate(_KINDS):
            if m_per_pt > kind.up_to_m_per_pt:
                continue
            canvas.setStrokeGray(kind.grey)
            canvas.setLineWidth(kind.width_pt * boldness * m_per_pt)
            for column, row in tiles:
                name = f"streets{number}_{column}_{row}"
                if name not in self._has_streets:
                    self._has_streets[name] = _store(canvas, name, self._trees[number], column, row)
                if self._has_streets[name]:
                    canvas.doForm(name)


def stroke(lines: Floats, starts: list[bool]) -> str:
    """PDF's operators for lines through these points, to the nearest unit."""
    points = np.rint(lines).astype(int).tolist()
    steps = (f"{x} {y} {'m' if new else 'l'}" for (x, y), new in zip(points, starts, strict=True))
    return "\n".join([*steps, "S"])


def _store(canvas: Canvas, name: str, tree: shapely.STRtree, column: int, row: int) -> bool:
    """A tile sets no colour or width, so it takes those of the map that shows it."""
    # Half a metre over, since clipping drops a street that runs exactly along the edge.
    edges = np.array([column, row, column + 1, row + 1]) * _TILE_M + [-0.5, -0.5, 0.5, 0.5]
    near = tree.geometries[np.sort(tree.query(shapely.box(*edges)))]
    parts = shapely.get_parts(shapely.clip_by_rect(near, *edges))
    simple = shapely.simplify(parts, _DETAIL_M, preserve_topology=False)
    points, part = shapely.get_coordinates(simple, return_index=True)
    if not len(points):
        return False
    canvas.beginForm(name, *(edges + np.array([-1, -1, 1, 1]) * _TILE_M).tolist())
    canvas.addLiteral(stroke(points, (np.diff(part, prepend=-1) != 0).tolist()))
    canvas.endForm()
    return True
