"""The test town, with streets of its own and layers of hazards and closed roads."""

import json

import numpy as np
import pyproj
import shapely

from pipeline.audit.safety import check_safety
from pipeline.ingest import read_inputs
from pipeline.settings import load_settings
from pipeline.sites import locate_sites
from pipeline.streets import open_streets, read_map
from pipeline.tables import Tables
from tests.town import BLOCK_M, STREETS, Town, lon_lat

_GRID = pyproj.Proj("+proj=tmerc +lat_0=50 +lon_0=10 +ellps=WGS84")


def degrees(*places):
    return np.array([lon_lat(*place) for place in places])


def in_degrees(shape):
    return shapely.transform(shape, lambda points: degrees(*points))


def in_metres(shape):
    return shapely.transform(shape, lambda points: np.column_stack(_GRID(*points.T.tolist())))


def line(*places):
    return shapely.LineString(places)


class RiskyTown(Town):
    def __init__(self, folder):
        super().__init__(folder)
        self.tags = {}  # by a block's two ends; None takes the block out
        self.ways = []  # (places, tags); ways join wherever they share a place
        self.safety = self.tables["safety"] = {}
        self.tables["documents"] = {"tender": False, "driver_sheets": False, "letters": False}
        self.solver["iterations"] = 100

    def elements(self):
        """Each block is a way of its own."""
        ways = []
        for along in range(0, (STREETS - 1) * BLOCK_M, BLOCK_M):
            for across in range(0, STREETS * BLOCK_M, BLOCK_M):
                east = ((along, across), (along + BLOCK_M, across))
                north = ((across, along), (across, along + BLOCK_M))
                one_way = {"oneway": "yes"} if across in self.one_way_east else {}
                ways += [(east, self.tags.get(east, one_way)), (north, self.tags.get(north, {}))]
        ways = [way for way in ways + self.ways if way[1] is not None]
        places = dict.fromkeys(place for way, _ in ways for place in way)
        node = {place: number for number, place in enumerate(places, 1)}
        return [
            {"type": "node", "id": node[at]} | dict(zip(("lon", "lat"), lon_lat(*at), strict=True))
            for at in places
        ] + [
            {"type": "way", "id": number, "nodes": [node[at] for at in way]}
            | {"tags": {"highway": "residential"} | tags}
            for number, (way, tags) in enumerate(ways, 1)
        ]

    def draw(self, role, *shapes, crossings=()):
        kinds = [(shape, "") for shape in shapes] + [(at, "Safe crossing") for at in crossings]
        features = [
            {"type": "Feature", "properties": {"kind": kind}}
            | {"geometry": in_degrees(shape).__geo_interface__}
            for shape, kind in kinds
        ]
        self.inputs[role] = f"{role}.geojson"
        layer = {"type": "FeatureCollection", "features": features}
        (self.folder / self.inputs[role]).write_text(json.dumps(layer))

    def open(self):
        """Sets `settings`, `read` and `streets`, without planning."""
        self.pupils = self.pupils or [("kid", "oak", "family", 1360, 12)]
        self.settings = load_settings(self.write())
        self.read = read_inputs(self.settings)
        self.streets = open_streets(read_map(self.settings.inputs.osm), self.read, self.settings)
        return self.streets

    def district(self):
        streets = self.open()
        return locate_sites(self.read, self.settings, streets)

    def walk_m(self, start, end):
        footways = self.open().footways
        ends = (footways.snap(degrees(place)) for place in (start, end))
        return round(footways.matrix(*ends).item(), 0)

    def drive_m(self, start, end):
        return round(self.open().roads.point_matrix(degrees(start), degrees(end))[1].item(), 0)

    def audit(self, plan):
        """Check a plan against the rules as they now stand, which need not be its own."""
        self.open()
        frames = [plan.pupils.reset_index(), plan.rides, plan.routes, plan.timetable]
        frames += [plan.stops.reset_index(), plan.duties]
        tables = Tables(*(frame.to_dict("records") for frame in frames))
        check_safety(tables, self.settings, self.read, self.streets.map.network)


def warned(warnings, *words):
    return any(all(word in warning for word in words) for warning in warnings)
