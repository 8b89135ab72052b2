"""A school's pupils grouped into homes, and which of those live far enough away to ride."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, Floats, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.ingest import Pupils
from pipeline.settings import Settings
from pipeline.sites import Site
from pipeline.streets import Streets


@dataclass(frozen=True)
class Homes:
    """One entry per household and position, for one school."""

    pupil_ids: tuple[tuple[str, ...], ...]
    points: Points
    footway_m: Floats  # from the home to the nearest way that can be walked
    school_walk_m: Floats  # NaN off the map; inf where no walk leads to the school
    eligible: Flags

    @property
    def on_map(self) -> Flags:
        return ~np.isnan(self.school_walk_m)


def assess_homes(
    pupils: Pupils, school_id: str, school: Site, settings: Settings, streets: Streets
) -> Homes:
    pupil_ids, points = _group(pupils, school_id)

    def measure() -> Arrays:
        footways = streets.footways
        doors = footways.snap(points)
        walk_m = footways.matrix(footways.snap(np.array([school.point])), doors)[0]
        return {"footway_m": doors.snap_m, "walk_m": walk_m}

    found = cached("homes", content_key(streets.map.key, school.point, points), measure)
    on_map = found["footway_m"] <= settings.snapping.max_home_m
    # Rounded before it is compared, so that the published figure always bears out the status.
    walk_m = np.where(on_map, found["walk_m"].round(1), np.nan)
    eligible = walk_m >= settings.policy.eligible_from_m
    return Homes(pupil_ids, points, found["footway_m"], walk_m, eligible)


def _group(pupils: Pupils, school_id: str) -> tuple[tuple[tuple[str, ...], ...], Points]:
    """In order of pupil id, so that sorting the roll another way does not change the plan."""
    rows = [row for row, school in enumerate(pupils.school_ids) if school == school_id]
    members: dict[tuple[str | int, float, float], list[str]] = {}
    for row in sorted(rows, key=lambda row: pupils.ids[row]):
        lon, lat = pupils.points[row].tolist()
        household = pupils.household_ids[row] or row
        members.setdefault((household, lon, lat), []).append(pupils.ids[row])
    points = np.array([(lon, lat) for _, lon, lat in members], dtype=float).reshape(-1, 2)
    return tuple(tuple(ids) for ids in members.values()), points
