"""A school's pupils grouped into homes, and which of those may ride."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.entitlement import Terms
from pipeline.ingest import Pupils
from pipeline.network import Footways
from pipeline.settings import Settings
from pipeline.sites import Site
from pipeline.streets import Streets


@dataclass(frozen=True)
class Homes:
    """For one school, an entry for each household and position; two, if only some there may ride.

    A home's pupils travel together, so the strictest of their limits holds for all of them.
    """

    pupil_ids: tuple[tuple[str, ...], ...]
    terms: Mapping[str, Terms]  # by pupil id
    points: Points  # NaN for a pupil whose address has no sure position
    footway_m: Floats  # from the home to the nearest way that can be walked
    school_walk_m: Floats  # NaN off the map; inf where no walk leads to the school
    unsafe_walk_m: Floats  # the same walk if there were no hazards
    eligible: Flags

    @property
    def on_map(self) -> Flags:
        return ~np.isnan(self.school_walk_m)

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(ids) for ids in self.pupil_ids], dtype=np.int64)

    @cached_property
    def max_walk_m(self) -> Floats:
        return self._each(lambda terms: min(each.max_walk_m for each in terms))

    @cached_property
    def max_ride_s(self) -> Floats:
        return self._each(lambda terms: min(each.max_ride_s for each in terms))

    @cached_property
    def wheelchairs(self) -> Ints:
        return self._each(lambda terms: sum(each.wheelchair for each in terms)).astype(np.int64)

    @cached_property
    def door_to_door(self) -> Flags:
        return self._each(lambda terms: any(each.door_to_door for each in terms)) > 0

    def _each(self, combine: Callable[[list[Terms]], float]) -> Floats:
        values = [combine([self.terms[pupil] for pupil in ids]) for ids in self.pupil_ids]
        return np.array(values, dtype=np.float64)


def assess_homes(
    pupils: Pupils, terms: Mapping[str, Terms], school: Site, settings: Settings, streets: Streets
) -> Homes:
    households, points = _group(pupils, school.stop_id.removeprefix("school:"))
    footway_m, walk_m = _walks_to(school, points, streets.walking_key, lambda: streets.footways)
    unsafe_m = walk_m
    if settings.inputs.hazards:
        unsafe_m = _walks_to(
            school,
            points,
            streets.map.key,
            lambda: streets.footways_ignoring_hazards or streets.footways,
        )[1]
    on_map = footway_m <= settings.snapping.max_home_m
    # Rounded before it is compared, so that the published figure always bears out the status.
    walk_m, unsafe_m = (np.where(on_map, each.round(1), np.nan) for each in (walk_m, unsafe_m))

    homes: dict[tuple[int, bool], list[str]] = {}
    for index, pupil_ids in enumerate(households):
        for pupil_id in pupil_ids:
            far_enough = 0 if terms[pupil_id].entitled else terms[pupil_id].eligible_from_m
            homes.setdefault((index, bool(walk_m[index] >= far_enough)), []).append(pupil_id)
    rows = [index for index, _ in homes]
    return Homes(
        pupil_ids=tuple(map(tuple, homes.values())),
        terms=terms,
        points=points[rows],
        footway_m=footway_m[rows],
        school_walk_m=walk_m[rows],
        unsafe_walk_m=unsafe_m[rows],
        eligible=np.array([eligible for _, eligible in homes], dtype=bool),
    )


def _walks_to(
    school: Site, points: Points, key: str, footways_of: Callable[[], Footways]
) -> tuple[Floats, Floats]:
    """From each point to its footway, and to the school. Both are NaN without a position."""

    def measure() -> Arrays:
        metres, known = np.full((2, len(points)), np.nan), ~np.isnan(points[:, 0])
        if known.any():
            footways = footways_of()
            doors = footways.snap(points[known])
            walk_m = footways.matrix(footways.snap(np.array([school.point])), doors)[0]
            metres[:, known] = doors.snap_m, walk_m
        return {"metres": metres}

    footway_m, walk_m = cached("homes", content_key(key, school.point, points), measure)["metres"]
    return footway_m, walk_m


def _group(pupils: Pupils, school_id: str) -> tuple[list[list[str]], Points]:
    """In order of pupil id, so that sorting the roll another way does not change the plan."""
    rows = [row for row, school in enumerate(pupils.school_ids) if school == school_id]
    members: dict[tuple[str | int, float, float], list[str]] = {}
    for row in sorted(rows, key=lambda row: pupils.ids[row]):
        lon, lat = pupils.points[row].tolist()
        household = pupils.household_ids[row] or row
        members.setdefault((household, lon, lat), []).append(pupils.ids[row])
    points = np.array([(lon, lat) for _, lon, lat in members], dtype=float).reshape(-1, 2)
    return list(members.values()), points
