"""The pickup points that each of a school's homes can walk to."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.cache import Arrays, cached, content_key
from pipeline.eligibility import Homes
from pipeline.network.footways import within_crows_reach
from pipeline.settings import Settings
from pipeline.sites import Site, pickup_sites, points_of
from pipeline.streets import Streets
from solvers import Walks

_LOOK_BEYOND_LIMIT_M = 2_000


@dataclass(frozen=True)
class Reach:
    stops: tuple[Site, ...]
    walks: Walks  # from homes to `stops`
    nearest_stop_m: Floats  # for a home with no stop in reach; inf if none is even close


def find_reach(
    school_id: str,
    homes: Homes,
    stops: tuple[Site, ...],
    proposed: tuple[Site, ...],
    settings: Settings,
    streets: Streets,
) -> Reach:
    """A door-to-door pupil has their own door alone. Proposed stops are for those who lack any."""
    at_every_door = settings.policy.pickup != "stops"
    walkers = np.flatnonzero(homes.eligible & ~homes.door_to_door)
    collected = np.flatnonzero(homes.eligible & homes.door_to_door)
    with_doors = np.flatnonzero(homes.eligible) if at_every_door else collected
    doors, door_of = _doorsteps(school_id, homes, with_doors, settings, streets)
    shared = stops + doors if at_every_door else stops
    reserved = len(stops) + np.setdiff1d(door_of[collected], [-1, *door_of[walkers]])

    def to_shared(who: Ints, limits_m: Floats) -> Walks:
        found = walks_within(homes, who, shared, limits_m, streets)
        return found.where(~np.isin(found.stop, reserved))

    on_foot = to_shared(walkers, homes.max_walk_m)
    to_doors = walks_within(homes, collected, doors, homes.max_walk_m, streets)
    to_doors = to_doors.where(door_of[to_doors.home] == to_doors.stop)
    stranded = np.setdiff1d(walkers, on_foot.home)
    to_proposed = walks_within(homes, stranded, proposed, homes.max_walk_m, streets)
    further = to_shared(stranded, homes.max_walk_m + _LOOK_BEYOND_LIMIT_M)
    nearest_stop_m = np.full(len(homes.points), np.inf)
    np.minimum.at(nearest_stop_m, further.home, further.distance)

    parts, firsts = (on_foot, to_doors, to_proposed), accumulate([0, len(stops), len(doors)])
    walks = Walks(
        np.concatenate([part.home for part in parts]),
        np.concatenate([part.stop + first for part, first in zip(parts, firsts, strict=True)]),
        np.concatenate([part.distance for part in parts]),
    )
    in_order = walks.where(np.argsort(walks.home, kind="stable"))
    return Reach(stops + doors + proposed, in_order, nearest_stop_m)


def walks_within(
    homes: Homes, walkers: Ints, stops: tuple[Site, ...], limits_m: Floats, streets: Streets
) -> Walks:
    """`limits_m` has an entry for every home."""
    if not len(walkers) or not stops:
        return Walks([], [], [])
    origins, every_stop = homes.points[walkers], points_of(stops)
    limit_m = float(limits_m[walkers].max())
    # So that opening or closing a stop elsewhere leaves this school's entry as it is.
    near = within_crows_reach(origins, every_stop, limit_m)
    destinations = every_stop[near]

    def search() -> Arrays:
        footways = streets.footways
        found = footways.within(footways.snap(origins), footways.snap(destinations), limit_m + 0.05)
        return dict(zip(("origin", "stop", "metres"), found, strict=True))

    key = content_key(streets.walking_key, origins, destinations, limit_m)
    found = cached("walks", key, search)
    walks = Walks(walkers[found["origin"]], near[found["stop"]], found["metres"].round(1))
    return walks.where(walks.distance <= limits_m[walks.home])


def _doorsteps(
    school_id: str, homes: Homes, wanted: Ints, settings: Settings, streets: Streets
) -> tuple[tuple[Site, ...], Ints]:
    """These homes as pickup points, in an order that says nothing of the roll; and each one's."""
    door_of = np.full(len(homes.points), -1)
    if not len(wanted):
        return (), door_of
    points = np.array(sorted(np.unique(homes.points[wanted], axis=0), key=content_key))
    ids = [f"home:{school_id}:{number + 1}" for number in range(len(points))]
    doors = pickup_sites("home", ids, ["Home pickup"] * len(ids), points, settings, streets)
    index_of = {site.stop_id: index for index, site in enumerate(doors)}
    at_point = {tuple(point): index_of.get(id_, -1) for id_, point in zip(ids, points, strict=True)}
    door_of[wanted] = [at_point[tuple(point)] for point in homes.points[wanted]]
    return doors, door_of
