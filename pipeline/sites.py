"""The places where buses call, each checked against the streets before it is used."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.arrays import Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.errors import InputError
from pipeline.ingest import TermInputs
from pipeline.network import DrivePlaces, Roads
from pipeline.settings import Settings
from pipeline.streets import Streets
from pipeline.wording import counted, first_few

SiteKind = Literal["school", "depot", "stop", "home", "proposed"]

# A stop further than this from a bus road is moved to the road, so that pupils wait where the bus
# will be and their walk is measured all the way there.
AT_THE_ROADSIDE_M = 50
_ON_A_FOOTWAY_M = 100
_RESERVED_PREFIXES = ("school:", "depot:", "home:")


@dataclass(frozen=True)
class Site:
    kind: SiteKind
    stop_id: str
    name: str
    point: tuple[float, float]
    road_m: float  # from the point to where the bus stands
    moved_m: float = 0.0  # from the position that was given to the point
    door: int = 0  # where the point must be as the bus calls: 1 on its left, -1 right, 0 either


@dataclass(frozen=True)
class District:
    schools: tuple[Site, ...]  # in the order of the schools file
    depot: Site | None
    stops: tuple[Site, ...]  # only those that both buses and walkers can reach
    warnings: tuple[str, ...]


def points_of(sites: tuple[Site, ...]) -> Points:
    return np.array([site.point for site in sites], dtype=float).reshape(-1, 2)


def snap_sites(sites: tuple[Site, ...], roads: Roads) -> DrivePlaces:
    """Where, and facing which ways, a bus may call at each site.

    Whatever drives to sites calls this, since `roads.snap(points_of(sites))` knows nothing of
    kerbs. What it gives is cached under `content_key(streets.driving_key, sites_key(sites))`.
    """
    return roads.snap(points_of(sites))


def sites_key(sites: tuple[Site, ...]) -> str:
    """Stands for the sites in the cache key of drives between them."""
    return content_key(points_of(sites), [site.door for site in sites])


def locate_sites(inputs: TermInputs, settings: Settings, streets: Streets) -> District:
    stops, warnings = _stops(inputs, settings, streets)
    return District(
        _schools(inputs, settings, streets), _depot(settings, streets), stops, tuple(warnings)
    )


def pickup_sites(
    kind: SiteKind,
    ids: Sequence[str],
    names: Sequence[str],
    points: Points,
    settings: Settings,
    streets: Streets,
) -> tuple[Site, ...]:
    """A site for each point that both a bus and a walker can get to, under the safety rules.

    A home gives one site or none. Its pickup may be moved, as to the other kerb of a one-way
    street, and the walk to it then counts. A home on a hazard can walk to its own pickup alone.
    """
    key = content_key(streets.map.key, streets.profile.vehicle, points)
    found = cached("sites", key, lambda: _at_the_roadside(points, streets))
    usable = found["given_m"] <= settings.snapping.max_stop_m
    usable &= found["footway_m"] <= _ON_A_FOOTWAY_M
    road_m, moved_m = found["road_m"].tolist(), found["moved_m"].tolist()
    return tuple(
        Site(kind, ids[i], names[i] or ids[i], (lon, lat), road_m[i], moved_m[i])
        for i, (lon, lat) in enumerate(found["points"].tolist())
        if usable[i]
    )


def _at_the_roadside(points: Points, streets: Streets) -> Arrays:
    given = streets.roads.snap(points)
    moved_m = np.where(given.snap_m > AT_THE_ROADSIDE_M, given.snap_m, 0.0)
    points = np.where(moved_m[:, None] > 0, given.street_points, points)
    return {
        "points": points,
        "given_m": given.snap_m,
        "moved_m": moved_m,
        "road_m": streets.roads.snap(points).snap_m,
        "footway_m": streets.footways.snap(points).snap_m,
    }


def _schools(inputs: TermInputs, settings: Settings, streets: Streets) -> tuple[Site, ...]:
    schools, limit_m = inputs.schools, settings.snapping.max_school_m
    road_m = streets.roads.snap(schools.points).snap_m
    off_m = np.maximum(road_m, streets.footways.snap(schools.points).snap_m)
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
    if reserved := [repr(name) for name in stops.ids if name.startswith(_RESERVED_PREFIXES)]:
        raise InputError(
            f"{source}: a stop_id may not start with {' or '.join(_RESERVED_PREFIXES)}, which "
            f"the plan uses for its own places: {first_few(reserved)}"
        )
    usable = pickup_sites("stop", stops.ids, stops.names, stops.points, settings, streets)
    left_out = sorted(set(stops.ids) - {site.stop_id for site in usable})
    limit_m = settings.snapping.max_stop_m
    if not usable and settings.policy.pickup == "stops":
        raise InputError(
            f"{source}: there is no bus stop within {limit_m:g} m of the map's streets; "
            'give a stops file under [inputs], or set pickup = "homes" under [policy]'
        )
    warning = (
        f"Left out {counted(len(left_out), 'stop')} over {limit_m:g} m from any road open to "
        f"buses, or {_ON_A_FOOTWAY_M} m from any footway: {first_few(left_out)}."
    )
    return tuple(sorted(usable, key=lambda site: site.stop_id)), [warning] if left_out else []
