"""The places where buses call, each checked against the streets before it is used."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.arrays import Floats, Points
from pipeline.errors import InputError
from pipeline.ingest import TermInputs
from pipeline.settings import Settings
from pipeline.streets import Streets
from pipeline.wording import counted, first_few

SiteKind = Literal["school", "depot", "stop", "home"]

_RESERVED_PREFIXES = ("school:", "depot:", "home:")


@dataclass(frozen=True)
class Site:
    kind: SiteKind
    stop_id: str
    name: str
    point: tuple[float, float]
    road_m: float  # from the point to where the bus stands


@dataclass(frozen=True)
class District:
    schools: tuple[Site, ...]  # in the order of the schools file
    depot: Site | None
    stops: tuple[Site, ...]  # only those that both buses and walkers can reach
    warnings: tuple[str, ...]


def points_of(sites: tuple[Site, ...]) -> Points:
    return np.array([site.point for site in sites], dtype=float).reshape(-1, 2)


def locate_sites(inputs: TermInputs, settings: Settings, streets: Streets) -> District:
    stops, warnings = _stops(inputs, settings, streets)
    return District(
        _schools(inputs, settings, streets), _depot(settings, streets), stops, tuple(warnings)
    )


def _off_streets_m(points: Points, streets: Streets) -> tuple[Floats, Floats]:
    """Distance to the nearest bus road, and to the further of that and the nearest footway."""
    road_m = streets.roads.snap(points).snap_m
    return road_m, np.maximum(road_m, streets.footways.snap(points).snap_m)


def _schools(inputs: TermInputs, settings: Settings, streets: Streets) -> tuple[Site, ...]:
    schools, limit_m = inputs.schools, settings.snapping.max_school_m
    road_m, off_m = _off_streets_m(schools.points, streets)
    attended = set(inputs.pupils.school_ids)
    problems = [
        f"{schools.path}, row {row}: school {school_id!r} is {metres:,.0f} m from the map's "
        f"streets (snapping.max_school_m is {limit_m:g}); check its position, and the map's extent"
        for row, school_id, metres in zip(schools.rows, schools.ids, off_m, strict=True)
        if metres > limit_m and school_id in attended
    ]
    if problems:
        raise InputError(*problems)
    return tuple(
        Site("school", f"school:{school_id}", name, (lon, lat), metres)
        for school_id, name, (lon, lat), metres in zip(
            schools.ids, schools.names, schools.points.tolist(), road_m.tolist(), strict=True
        )
    )


def _depot(settings: Settings, streets: Streets) -> Site | None:
    depot, limit_m = settings.policy.depot, settings.snapping.max_school_m
    if depot is None:
        return None
    road_m = float(streets.roads.snap(np.array([[depot.lon, depot.lat]])).snap_m[0])
    if road_m > limit_m:
        raise InputError(
            f"policy.depot in the plan file is {road_m:,.0f} m from the map's roads "
            f"(snapping.max_school_m is {limit_m:g}); check that lat and lon are not swapped"
        )
    return Site("depot", "depot:1", "Depot", (depot.lon, depot.lat), road_m)


def _stops(
    inputs: TermInputs, settings: Settings, streets: Streets
) -> tuple[tuple[Site, ...], list[str]]:
    if settings.policy.pickup == "homes":
        return (), []
    stops = inputs.stops or streets.map.network.bus_stops
    source = inputs.stops.path if inputs.stops else settings.inputs.osm or "the downloaded map"
    if reserved := [repr(str(name)) for name in stops.ids if name.startswith(_RESERVED_PREFIXES)]:
        raise InputError(
            f"{source}: a stop_id may not start with {' or '.join(_RESERVED_PREFIXES)}, which "
            f"the plan uses for its own places: {first_few(reserved)}"
        )
    road_m, off_m = _off_streets_m(stops.points, streets)
    limit_m = settings.snapping.max_stop_m
    usable, left_out = [], []
    for index in sorted(range(len(stops.ids)), key=lambda index: stops.ids[index]):
        stop_id, (lon, lat) = str(stops.ids[index]), stops.points[index].tolist()
        if off_m[index] <= limit_m:
            name = str(stops.names[index]) or stop_id
            usable.append(Site("stop", stop_id, name, (lon, lat), float(road_m[index])))
        else:
            left_out.append(f"{stop_id} ({off_m[index]:,.0f} m)")
    if not usable and settings.policy.pickup == "stops":
        raise InputError(
            f"{source}: there is no bus stop within {limit_m:g} m of the map's streets; "
            'give a stops file under [inputs], or set pickup = "homes" under [policy]'
        )
    warning = (
        f"Left out {counted(len(left_out), 'stop')} over {limit_m:g} m from any road open to "
        f"buses, or from any footway: {first_few(left_out)}."
    )
    return tuple(usable), [warning] if left_out else []
