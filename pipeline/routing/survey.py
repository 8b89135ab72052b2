"""What routing needs to know of the map for one school: walks to stops, and drives between them."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.cache import Arrays, cached, content_key
from pipeline.context import Term
from pipeline.eligibility import Homes
from pipeline.errors import InputError
from pipeline.network.packed import PackedMatrix
from pipeline.routing.reach import find_reach
from pipeline.sites import Site, sites_key, snap_sites
from pipeline.streets import Streets
from solvers import Walks

MAX_SITES_PER_SCHOOL = 5_000  # the driving matrices grow with its square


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
    school_id: str, homes: Homes, term: Term, proposed: tuple[Site, ...], lender: Survey | None
) -> Survey:
    """A `lender` is a survey on the same streets, whose matrices may hold all that is needed."""
    settings, streets, district = term.settings, term.streets, term.district
    school = district.schools[term.school_index(school_id)]
    ends = (school, district.depot) if district.depot else (school,)
    reach = find_reach(school_id, homes, district.stops, proposed, settings, streets)
    stops, walks = reach.stops, reach.walks
    in_reach, stop_of_walk = np.unique(walks.stop, return_inverse=True)
    if len(in_reach) > MAX_SITES_PER_SCHOOL:
        raise InputError(
            f"{settings.inputs.pupils}: the pupils of {school_id!r} can reach {len(in_reach):,} "
            f"pickup points, and a school may have {MAX_SITES_PER_SCHOOL:,} at most"
        )
    sites = ends + tuple(stops[stop] for stop in in_reach)
    drives = _borrow(sites, lender) or _drives(sites, streets)
    return Survey(
        school_id=school_id,
        homes=homes,
        sites=sites,
        first_stop=len(ends),
        walks=Walks(walks.home, stop_of_walk + len(ends), walks.distance),
        nearest_stop_m=reach.nearest_stop_m,
        site_of_place=drives["site_of_place"],
        packed_s=PackedMatrix(drives["seconds"]),
        packed_m=PackedMatrix(drives["metres"]),
    )


def _borrow(sites: tuple[Site, ...], lender: Survey | None) -> Arrays | None:
    index_of = {site: index for index, site in enumerate(lender.sites)} if lender else {}
    if lender is None or not all(site in index_of for site in sites):
        return None
    sides = [np.flatnonzero(lender.site_of_place == index_of[site]) for site in sites]
    pairs = np.ix_(*[np.concatenate(sides)] * 2)
    return {
        "site_of_place": np.repeat(np.arange(len(sites)), list(map(len, sides))),
        "seconds": lender.packed_s.codes[pairs],
        "metres": lender.packed_m.codes[pairs],
    }


def _drives(sites: tuple[Site, ...], streets: Streets) -> Arrays:
    def search() -> Arrays:
        places = snap_sites(sites, streets.roads)
        seconds, metres = streets.roads.matrix(places, places)
        return {
            "site_of_place": np.asarray(places.point_index, dtype=np.int64),
            # Rounded before solving, so that no later rounding can break a limit.
            "seconds": PackedMatrix.of(np.ceil(seconds)).codes,
            "metres": PackedMatrix.of(np.rint(metres)).codes,
        }

    return cached("drives", content_key(streets.driving_key, sites_key(sites)), search)
