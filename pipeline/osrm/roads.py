"""An OSRM server behind the interface of `Roads`.

The plan's own map says where a bus stands and which ways it can face. The server is told both.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Flags, Floats, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.geography import WGS84, straight_m
from pipeline.network import BusProfile, DrivePlaces, Roads
from pipeline.network.arrays import selection
from pipeline.network.earth import as_points, bearing_degrees, to_lonlat
from pipeline.network.kerbs import Kerb
from pipeline.osrm.client import Client
from pipeline.settings import Settings

SAME_ROAD_M = 10  # how far the server's map may differ from the plan's
_CLEAR_OF_JUNCTIONS_M = 2.0
_PROBES = 10
_LENGTH_ERROR = 0.02


def osrm_conflicts(settings: Settings) -> list[str]:
    """The problems of a plan file that names a server and also sets what only our router obeys."""
    if settings.osrm is None:
        return []
    usual = BusProfile()
    causes = {
        f"driving.{name}": "the server's own profile sets the bus's speeds, size and turns"
        for name, value in settings.driving
        if value != getattr(usual, name)
    }
    if settings.inputs.observed_times:
        causes["inputs.observed_times"] = "its times are not calibrated; set osrm.time_factor"
    if settings.inputs.closed_roads:
        causes["inputs.closed_roads"] = "the server would drive along them; close them in its map"
    return [
        f"{name} in the plan file cannot be used with [osrm]: {cause}"
        for name, cause in causes.items()
    ]


class OsrmRoads:
    def __init__(self, on_map: Roads, settings: Settings) -> None:
        """Asks the server one question, so that nothing cached from other data is used."""
        assert settings.osrm
        self.on_map, self._server = on_map, settings.osrm
        self._client = Client(settings.osrm)
        arcs = on_map.graph.arcs
        arc = np.linspace(0, len(arcs) - 1, _PROBES).astype(np.int64)
        probes = to_lonlat(arcs.xyz_at(arc, arcs.length_m[arc] / 2))
        probes = np.column_stack((probes, np.full(_PROBES, np.nan)))
        answer = self._client.table(probes, probes)
        if straight_m(probes[:, :2], answer.sources).min() > 10_000:
            raise self._client.error("it has no roads near the plan's map; it holds another region")
        self._data_key = content_key(self._server.url, self._server.profile, settings.term, *answer)
        self.key = content_key(self._data_key, self._server.time_factor)

    def snap(self, points: ArrayLike, door: ArrayLike = 0) -> DrivePlaces:
        """As `Roads.snap`, less the directions that the server lacks.

        A point that is left with none keeps them all, and its `snap_m` is infinite.
        """
        lonlat = as_points(points)
        places = self.on_map.snap(lonlat, door)
        if not len(places):
            return places
        waypoints, point = self._waypoints(places), places.point_index

        def locate() -> Arrays:
            return {"points": self._client.table(waypoints, waypoints[:1]).sources}

        stands = cached("osrm_places", content_key(self._data_key, waypoints), locate)["points"]
        towards, _, apart_m = map(
            np.array, WGS84.inv(*stands.T.tolist(), *lonlat[point].T.tolist())
        )
        left_m = apart_m * np.sin(np.radians(waypoints[:, 2] - towards))
        by_the_door = left_m * np.broadcast_to(door, len(lonlat))[point] >= 1
        known = _same_road(waypoints, stands)
        known &= by_the_door | (places.kerb[point] != Kerb.AT_THE_DOOR)

        snap_m, street_points = np.full(len(lonlat), -np.inf), places.street_points.copy()
        np.maximum.at(snap_m, point[known], apart_m[known])
        street_points[point[known]] = stands[known]
        kept = places.take(known | np.isinf(snap_m[point]))
        return replace(kept, snap_m=np.abs(snap_m), street_points=street_points)

    def matrix(self, origins: DrivePlaces, destinations: DrivePlaces) -> tuple[Floats, Floats]:
        """Seconds and metres between candidates; infinity with no way."""
        starts, ends = self._waypoints(origins), self._waypoints(destinations)
        if not (len(starts) and len(ends)):
            return np.empty((len(starts), len(ends))), np.empty((len(starts), len(ends)))

        def ask() -> Arrays:
            table = self._client.table(starts, ends)
            known = np.outer(
                _same_road(starts, table.sources), _same_road(ends, table.destinations)
            )
            both = np.where(known, (table.seconds, table.metres), np.inf)
            return {"both": both.astype(np.float32)}

        found = cached("osrm_tables", content_key(self._data_key, starts, ends), ask)
        seconds, metres = found["both"].astype(float).round(1)  # the server gives tenths
        return (seconds * self._server.time_factor).round(3), metres

    def line(self, places: DrivePlaces, sequence: ArrayLike) -> Points:
        """Longitudes and latitudes along the streets through these candidates: at least two."""
        calls = selection(sequence, len(places))
        waypoints = self._waypoints(places.take(np.repeat(calls, 2 if len(calls) == 1 else 1)))
        key = content_key(self._data_key, waypoints)
        line = cached("osrm_lines", key, lambda: {"line": self._client.route(waypoints)})["line"]
        moves = np.diff(line, axis=0).any(axis=1)
        return line[np.append(True, moves)] if moves.any() else line[[0, 0]]

    def require_as_long(self, line: Points, table_m: float, calls: int) -> None:
        """A timetable must not show one way and be timed for another."""
        line_m = WGS84.line_length(*line.T.tolist())
        if abs(line_m - table_m) > _LENGTH_ERROR * table_m + calls:
            raise self._client.error(
                f"it draws a route of {line_m:,.0f} m where its tables gave {table_m:,.0f} m; if "
                "its data has changed since the last run, clear schoolrun's cache"
            )

    def _waypoints(self, places: DrivePlaces) -> Floats:
        arcs = self.on_map.graph.arcs
        offset_m = arcs.clear_of_ends_m(places.arc, places.offset_m, _CLEAR_OF_JUNCTIONS_M)
        xyz = arcs.xyz_at(places.arc, offset_m)
        heading = arcs.heading(places.arc, offset_m - 0.1, offset_m)
        return np.column_stack((to_lonlat(xyz), bearing_degrees(xyz, heading)))


def _same_road(waypoints: Floats, stands: Points) -> Flags:
    """The server takes the nearest road that runs the right way, however far off that is."""
    return straight_m(waypoints[:, :2], stands) <= SAME_ROAD_M
