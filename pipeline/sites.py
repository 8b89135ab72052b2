"""The places where buses call, each checked against the streets before it is used."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.arrays import Points
from pipeline.cache import content_key
from pipeline.errors import InputError
from pipeline.ingest import TermInputs
from pipeline.ingest.records import Stops
from pipeline.network import DrivePlaces
from pipeline.network.kerbs import Kerb
from pipeline.network.streets import BusStops
from pipeline.safety import pickups
from pipeline.safety.pickups import ON_A_FOOTWAY_M, Pickups, Verdict, place_pickups, shut_out
from pipeline.settings import Settings
from pipeline.streets import Driving, Streets
from pipeline.wording import counted, first_few

SiteKind = Literal["school", "depot", "stop", "home", "proposed"]

AT_THE_ROADSIDE_M = pickups.AT_THE_ROADSIDE_M
_RESERVED_PREFIXES = ("school:", "depot:", "home:")
_BOUND = ("northbound", "eastbound", "southbound", "westbound")
_LEFT_OUT = {
    Verdict.FAR_FROM_STREETS: (
        f"over {{limit_m:g}} m from any road open to buses, or {ON_A_FOOTWAY_M} m from any footway"
    ),
    Verdict.CLOSED_ROAD: "on a closed road, or cut off by one",
    Verdict.ON_HAZARD: "on a hazard (mark a safe crossing at any that children may use)",
    Verdict.WRONG_SIDE: "where no bus can call with its door to the kerb, as on a one-way street",
    Verdict.UNKNOWN_TO_SERVER: "on a road that the OSRM server does not drive",
}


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


def snap_sites(sites: tuple[Site, ...], roads: Driving) -> DrivePlaces:
    """Where, and facing which ways, a bus may call at each site.

    Whatever drives to sites calls this, since `roads.snap(points_of(sites))` knows nothing of
    kerbs. What it gives is cached under `content_key(streets.driving_key, sites_key(sites))`.
    """
    return roads.snap(points_of(sites), [site.door for site in sites])


def sites_key(sites: tuple[Site, ...]) -> str:
    """Stands for the sites in the cache key of drives between them."""
    return content_key(points_of(sites), [site.door for site in sites])


def locate_sites(inputs: TermInputs, settings: Settings, streets: Streets) -> District:
    stops, warnings = _stops(inputs, settings, streets)
    schools = _schools(inputs, settings, streets)
    attended = set(inputs.pupils.school_ids)
    in_use = tuple(site for site in schools if site.stop_id.removeprefix("school:") in attended)
    warnings = [*streets.warnings, *_school_warnings(in_use, streets), *warnings]
    return District(schools, _depot(settings, streets), stops, tuple(warnings))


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
    found = place_pickups(points, kind == "home", settings.snapping.max_stop_m, streets)
    return _usable(kind, _labels(ids, names, found), found, streets)


def home_pickup_warnings(in_use: Iterable[Site], streets: Streets) -> Iterator[str]:
    """What the safety rules could not settle about the home pickups of a finished plan."""
    homes = tuple(sorted({s for s in in_use if s.kind == "home"}, key=lambda site: site.stop_id))
    if not homes or not (streets.door or streets.hazards):
        return
    places = streets.map_roads.snap(points_of(homes), streets.door)
    doubts = {}
    if streets.door:
        doubts["has no side of the road on the map, so the bus may face either way"] = (
            places.kerb == Kerb.UNKNOWN
        )
        doubts["is at the kerb by the bus's door, which may be across the road from the home"] = (
            np.array([site.moved_m > 0 for site in homes])
        )
    if streets.hazards:
        doubts["is on a hazard, so pupils must wait at home until the bus stands"] = (
            streets.hazards.touch(points_of(homes), places.street_points)
        )
    for doubt, applies in doubts.items():
        if ids := [homes[index].stop_id for index in np.flatnonzero(applies)]:
            yield f"For {counted(len(ids), 'home')}, the pickup {doubt}: {first_few(ids)}."


def too_far(metres: float, limit_m: float, what: str) -> str:
    if math.isinf(metres):
        return "is on a road that the OSRM server does not drive"
    return f"is {metres:,.0f} m from the map's {what} (snapping.max_school_m is {limit_m:g})"


def _labels(ids: Sequence[str], names: Sequence[str], found: Pickups) -> list[tuple[str, str]]:
    """The id and name of each. One of a stop's two kerbs is told by the way that its buses go."""
    labels = []
    for given, bearing in zip(found.given.tolist(), found.bearing.tolist(), strict=True):
        stop_id, name = ids[given], names[given] or ids[given]
        if not math.isnan(bearing):
            bound = _BOUND[round(bearing / 90) % 4]
            stop_id, name = f"{stop_id}:{bound}", f"{name} ({bound})"
        labels.append((stop_id, name))
    return labels


def _usable(
    kind: SiteKind, labels: list[tuple[str, str]], found: Pickups, streets: Streets
) -> tuple[Site, ...]:
    road_m, moved_m = found.road_m.tolist(), found.moved_m.tolist()
    usable = found.verdict == Verdict.USABLE
    return tuple(
        Site(kind, *labels[i], (lon, lat), road_m[i], moved_m[i], streets.door)
        for i, (lon, lat) in enumerate(found.points.tolist())
        if usable[i]
    )


def _schools(inputs: TermInputs, settings: Settings, streets: Streets) -> tuple[Site, ...]:
    schools, limit_m = inputs.schools, settings.snapping.max_school_m
    door = streets.door if settings.safety.kerb_side_at_schools else 0
    places = streets.roads.snap(schools.points, door)
    off_m = np.maximum(places.snap_m, streets.footways.snap(schools.points).snap_m)
    attended, problems = set(inputs.pupils.school_ids), []
    for index, (row, school_id) in enumerate(zip(schools.rows, schools.ids, strict=True)):
        school = f"{schools.path}, row {row}: school {school_id!r}"
        if school_id not in attended:
            continue
        if off_m[index] > limit_m:
            where = too_far(off_m[index], limit_m, "streets")
            problems.append(f"{school} {where}; check its position, and the map's extent")
        elif door and places.kerb[index] != Kerb.AT_THE_DOOR:
            problems.append(
                f"{school} is on the centre line of its road, or across a one-way street from "
                "the bus's door; move it to the kerb where buses set down, or take out "
                "safety.kerb_side_at_schools"
            )
    if problems:
        raise InputError(*problems)
    return tuple(
        Site("school", f"school:{school_id}", name, (lon, lat), metres, door=door)
        for school_id, name, (lon, lat), metres in zip(
            schools.ids, schools.names, schools.points.tolist(), places.snap_m.tolist(), strict=True
        )
    )


def _school_warnings(schools: tuple[Site, ...], streets: Streets) -> Iterator[str]:
    points = points_of(schools)
    if streets.hazards:
        for index in np.flatnonzero(streets.footways.snap(points).cut_off):
            yield (
                f"The way in to {schools[index].stop_id} is on a hazard, so no pupil can walk "
                "there and all are eligible. If that is wrong, put the school at its gate, or "
                "mark a safe crossing there."
            )
    if streets.closures:
        for index in np.flatnonzero(shut_out(points, streets.map_roads.snap(points), streets)):
            yield (
                f"The road to {schools[index].stop_id} is closed, so its buses stand "
                f"{schools[index].road_m:,.0f} m from it; check that pupils can walk the rest."
            )


def _depot(settings: Settings, streets: Streets) -> Site | None:
    depot, limit_m = settings.policy.depot, settings.snapping.max_school_m
    if depot is None:
        return None
    road_m = float(streets.roads.snap(np.array([[depot.lon, depot.lat]])).snap_m[0])
    if road_m > limit_m:
        raise InputError(
            f"policy.depot in the plan file {too_far(road_m, limit_m, 'roads')}; check that lat "
            "and lon are not swapped"
        )
    return Site("depot", "depot:1", "Depot", (depot.lon, depot.lat), road_m)


def _with_more(stops: Stops | BusStops, more: Stops | None) -> Stops | BusStops:
    if more is None:
        return stops
    taken = set(stops.ids)
    if problems := [
        f"{more.path}, row {row}: there is already a stop {stop_id!r}"
        for row, stop_id in zip(more.rows, more.ids, strict=True)
        if stop_id in taken
    ]:
        raise InputError(*problems)
    points = np.vstack([stops.points.reshape(-1, 2), more.points])
    return BusStops([*stops.ids, *more.ids], [*stops.names, *more.names], points)


def _stops(
    inputs: TermInputs, settings: Settings, streets: Streets
) -> tuple[tuple[Site, ...], list[str]]:
    if settings.policy.pickup == "homes":
        return (), []
    stops = _with_more(inputs.stops or streets.map.network.bus_stops, inputs.more_stops)
    source = inputs.stops.path if inputs.stops else settings.inputs.osm or "the downloaded map"
    if inputs.more_stops:
        source = f"{source} and {inputs.more_stops.path}"
    if reserved := [repr(name) for name in stops.ids if name.startswith(_RESERVED_PREFIXES)]:
        raise InputError(
            f"{source}: a stop_id may not start with {' or '.join(_RESERVED_PREFIXES)}, which "
            f"the plan uses for its own places: {first_few(reserved)}"
        )
    limit_m = settings.snapping.max_stop_m
    found = place_pickups(stops.points, False, limit_m, streets)
    labels = _labels(stops.ids, stops.names, found)
    if twice := [repr(name) for name, n in Counter(name for name, _ in labels).items() if n > 1]:
        raise InputError(
            f"{source}: these ids are also those of the two kerbs of a stop on the centre line; "
            f"rename them, or move that stop to its kerb: {first_few(twice)}"
        )
    if settings.policy.pickup == "stops" and (found.verdict == Verdict.FAR_FROM_STREETS).all():
        raise InputError(
            f"{source}: there is no bus stop within {limit_m:g} m of the map's streets; "
            'give a stops file under [inputs], or set pickup = "homes" under [policy]'
        )
    warnings = []
    for verdict, where in _LEFT_OUT.items():
        lost = np.flatnonzero(found.verdict == verdict).tolist()
        partly = set(found.given[found.verdict != verdict].tolist())
        names = (
            labels[i][0] if found.given[i] in partly else stops.ids[found.given[i]] for i in lost
        )
        if ids := sorted(set(names)):
            cause = where.format(limit_m=limit_m)
            warnings.append(f"Left out {counted(len(ids), 'stop')} {cause}: {first_few(ids)}.")
    paired = found.given[~np.isnan(found.bearing) & (found.verdict == Verdict.USABLE)]
    if ids := sorted({stops.ids[index] for index in paired}):
        warnings.append(
            f"The side of the road is unknown for {counted(len(ids), 'stop')}, so each is taken as "
            f"a stop on either kerb; check that pupils can wait at those in use: {first_few(ids)}."
        )
    usable = _usable("stop", labels, found, streets)
    return tuple(sorted(usable, key=lambda site: site.stop_id)), warnings
