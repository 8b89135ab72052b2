"""Where the van can stop for each station, and its drives between those places."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.bikeshare.settings import BikeSettings
from pipeline.bikeshare.stations import Site
from pipeline.bikeshare.van_map import for_a_van
from pipeline.errors import InputError
from pipeline.geography import Located, check_on_map
from pipeline.network import DrivePlaces, Roads
from pipeline.streets import Map, roads_of
from solvers.bikeshare.problem import DEPOT

_DEPOT_OFF_MAP_M = 500


@dataclass(frozen=True)
class Driving:
    """A place is a station and the way that the van faces there, since it cannot turn at a stop.

    Place 0 is the depot, which the van may leave or enter facing either way.
    """

    station_at: tuple[int, ...]
    seconds: Floats
    metres: Floats
    _roads: Roads
    _candidates: DrivePlaces
    _candidate_of: Ints  # for each place
    _leaving_for: Ints  # the depot's candidate, for each place
    _entering_from: Ints

    def line(self, origin: int, destination: int) -> Floats:
        first = self._leaving_for[destination] if origin == DEPOT else self._candidate_of[origin]
        last = (
            self._entering_from[origin] if destination == DEPOT else self._candidate_of[destination]
        )
        return self._roads.line(self._candidates, [first, last])


def measure(
    path: Path, settings: BikeSettings, street_map: Map, sites: list[Site]
) -> tuple[Driving, list[Site]]:
    """Also gives `sites` again, with those that the van cannot serve left out."""
    van, open_sites = settings.van, [site for site in sites if not site.left_out]
    points = np.array([(van.depot.lon, van.depot.lat), *(site.point for site in open_sites)])
    numbers = [site.number or 0 for site in open_sites]
    located = Located(settings.inputs.station_information, numbers, points[1:])
    check_on_map([located], street_map.network.bounds)
    roads = roads_of(for_a_van(street_map), settings.driving)
    candidates = roads.snap(points)
    snap_m, point = candidates.snap_m, candidates.point_index
    if snap_m[DEPOT] > _DEPOT_OFF_MAP_M:
        raise InputError(
            f"{path}: van.depot: it is {snap_m[DEPOT]:,.0f} m from the map's streets; "
            "check its lat and lon"
        )
    seconds, metres = roads.matrix(candidates, candidates)
    sides = int((point == DEPOT).sum())
    leaving_for, entering_from = seconds[:sides].argmin(axis=0), seconds[:, :sides].argmin(axis=1)
    usable = np.isfinite(seconds[:sides].min(axis=0) + seconds[:, :sides].min(axis=1))
    usable &= (point != DEPOT) & (snap_m[point] <= van.max_walk_m)
    kept = np.append(DEPOT, np.flatnonzero(usable))
    served, station_at = np.unique(point[kept], return_inverse=True)

    def between_places(matrix: Floats) -> Floats:
        part: Floats = matrix[np.ix_(kept, kept)]
        part[DEPOT], part[:, DEPOT] = (
            matrix[leaving_for[kept], kept],
            matrix[kept, entering_from[kept]],
        )
        return part

    reasons = {
        open_sites[index - 1].station_id: _why_unserved(snap_m[index], van.max_walk_m)
        for index in np.setdiff1d(np.arange(len(points)), served).tolist()
    }
    driving = Driving(
        tuple((station_at - 1).tolist()),
        between_places(seconds),
        between_places(metres),
        roads,
        candidates,
        kept,
        leaving_for[kept],
        entering_from[kept],
    )
    return driving, [replace(s, left_out=reasons.get(s.station_id, s.left_out)) for s in sites]


def _why_unserved(snap_m: float, max_walk_m: float) -> str:
    if snap_m > max_walk_m:
        return (
            f"it is {snap_m:,.0f} m from where the van can stop, and max_walk_m is {max_walk_m:g}"
        )
    return "the van has no way there from the depot and back"
