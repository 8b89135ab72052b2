"""What routing needs to know of the map for one school: walks to stops, and drives between them."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats, Ints, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.eligibility import Homes
from pipeline.errors import InputError
from pipeline.network.footways import within_crows_reach
from pipeline.network.packed import PackedMatrix
from pipeline.settings import Settings
from pipeline.sites import District, Site, pickup_sites, points_of
from pipeline.streets import Streets
from solvers import Walks

MAX_SITES_PER_SCHOOL = 5_000  # the driving matrices grow with its square

_LOOK_BEYOND_LIMIT_M = 2_000


@dataclass(frozen=True)
class Survey:
    """Sites are the school, then any depot, then the stops within reach of an eligible home.

    A *place* is a site passed in one direction. Every school's survey lasts the whole run, so
    its matrices are packed; to read a few entries, index those and not `drive_s` or `drive_m`.
    """

    school_id: str
    homes: Homes
    sites: tuple[Site, ...]
    first_stop: int  # in `sites`
    walks: Walks  # from `homes` to `sites`
    nearest_stop_m: Floats  # for a home with no stop in reach; inf if none is even close
    site_of_place: Ints
    packed_s: PackedMatrix  # between places, rounded up to whole seconds
    packed_m: PackedMatrix

    @property
    def drive_s(self) -> Floats:
        return self.packed_s.unpacked

    @property
    def drive_m(self) -> Floats:
        return self.packed_m.unpacked


def survey_school(
    school_id: str,
    school: Site,
    homes: Homes,
    district: District,
    settings: Settings,
    streets: Streets,
) -> Survey:
    ends = (school, district.depot) if district.depot else (school,)
    stops = district.stops + _doorsteps(school_id, homes, settings, streets)
    limit_m = settings.policy.max_walk_m
    walks = _walks(homes, np.flatnonzero(homes.eligible), stops, limit_m, streets)

    stranded = np.setdiff1d(np.flatnonzero(homes.eligible), walks.home)
    further = _walks(homes, stranded, stops, limit_m + _LOOK_BEYOND_LIMIT_M, streets)
    nearest_stop_m = np.full(len(homes.points), np.inf)
    np.minimum.at(nearest_stop_m, further.home, further.distance)

    in_reach, stop_of_walk = np.unique(walks.stop, return_inverse=True)
    if len(in_reach) > MAX_SITES_PER_SCHOOL:
        raise InputError(
            f"{settings.inputs.pupils}: the pupils of {school_id!r} can reach {len(in_reach):,} "
            f"pickup points, and a school may have {MAX_SITES_PER_SCHOOL:,} at most"
        )
    sites = ends + tuple(stops[stop] for stop in in_reach)
    drives = _drives(points_of(sites), streets)
    return Survey(
        school_id=school_id,
        homes=homes,
        sites=sites,
        first_stop=len(ends),
        walks=Walks(walks.home, stop_of_walk + len(ends), walks.distance),
        nearest_stop_m=nearest_stop_m,
        site_of_place=drives["site_of_place"],
        packed_s=PackedMatrix(drives["seconds"]),
        packed_m=PackedMatrix(drives["metres"]),
    )


def _doorsteps(
    school_id: str, homes: Homes, settings: Settings, streets: Streets
) -> tuple[Site, ...]:
    """Eligible homes as pickup points, numbered in an order that says nothing of the roll."""
    if settings.policy.pickup == "stops" or not homes.eligible.any():
        return ()
    points = np.array(sorted(np.unique(homes.points[homes.eligible], axis=0), key=content_key))
    ids = [f"home:{school_id}:{number + 1}" for number in range(len(points))]
    return pickup_sites("home", ids, ["Home pickup"] * len(ids), points, settings, streets)


def _walks(
    homes: Homes, walkers: Ints, stops: tuple[Site, ...], limit_m: float, streets: Streets
) -> Walks:
    if not len(walkers) or not stops:
        return Walks([], [], [])
    origins, every_stop = homes.points[walkers], points_of(stops)
    # So that opening or closing a stop elsewhere leaves this school's entry as it is.
    near = within_crows_reach(origins, every_stop, limit_m)
    destinations = every_stop[near]

    def search() -> Arrays:
        footways = streets.footways
        found = footways.within(footways.snap(origins), footways.snap(destinations), limit_m + 0.05)
        return dict(zip(("origin", "stop", "metres"), found, strict=True))

    found = cached("walks", content_key(streets.map.key, origins, destinations, limit_m), search)
    walks = Walks(walkers[found["origin"]], near[found["stop"]], found["metres"].round(1))
    return walks.where(walks.distance <= limit_m)


def _drives(points: Points, streets: Streets) -> Arrays:
    def search() -> Arrays:
        places = streets.roads.snap(points)
        seconds, metres = streets.roads.matrix(places, places)
        return {
            "site_of_place": np.asarray(places.point_index, dtype=np.int64),
            # Rounded before solving, so that no later rounding can break a limit.
            "seconds": PackedMatrix.of(np.ceil(seconds)).codes,
            "metres": PackedMatrix.of(np.rint(metres)).codes,
        }

    return cached("drives", content_key(streets.driving_key, points), search)
