"""A home that is a pickup point keeps its id in a re-plan, though others come and go."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Points
from pipeline.geography import METRES_PER_DEGREE
from pipeline.replan.earlier import Earlier
from pipeline.replan.homes import SAME_HOUSE_M
from pipeline.routing import Demand
from pipeline.routing.survey import Survey
from pipeline.sites import points_of

_SAME_POINT_M = 0.02  # positions are published to seven decimals


class _Match(NamedTuple):
    """Lower is better. Two homes' pickups may be at one point, and only their riders tell."""

    apart_m: float
    riders_out_of_reach: int
    stop_id: str
    site: int


def keep_home_stop_ids(demand: Demand, earlier: Earlier) -> Demand:
    survey = demand.survey
    if not any(site.kind == "home" for site in survey.sites):
        return demand
    id_of: dict[int, str] = {}
    given = set()
    for match in sorted(_matches(survey, earlier)):
        if match.site not in id_of and match.stop_id not in given:
            id_of[match.site] = match.stop_id
            given.add(match.stop_id)
    names = (f"home:{survey.school_id}:{number}" for number in count(1))
    unused = (name for name in names if name not in earlier.plan.stops)
    sites = tuple(
        replace(site, stop_id=id_of.get(index) or next(unused)) if site.kind == "home" else site
        for index, site in enumerate(survey.sites)
    )
    return replace(demand, survey=replace(survey, sites=sites))


def _matches(survey: Survey, earlier: Earlier) -> Iterator[_Match]:
    """A door at the same point; or close by, if it follows a rider's corrected position."""
    doors = np.flatnonzero([site.kind == "home" for site in survey.sites])
    points = points_of(survey.sites)[doors]
    home_of = {pupil: home for home, ids in enumerate(survey.homes.pupil_ids) for pupil in ids}
    for stop_id, pupil_ids in _riders_at_doors(survey.school_id, earlier).items():
        riders = {pupil: home_of[pupil] for pupil in pupil_ids if pupil in home_of}
        reach = {pupil: _doors_in_reach(survey, home) for pupil, home in riders.items()}
        followed = {
            site
            for pupil, home in riders.items()
            if _was_corrected(survey.homes.points[[home]], earlier, pupil)
            for site in reach[pupil][:1]
        }
        apart_m = _apart_m(points, *earlier.plan.stops[stop_id]["geometry"].coords[0])
        near = apart_m <= SAME_HOUSE_M
        for site, metres in zip(doors[near].tolist(), apart_m[near].tolist(), strict=True):
            if metres <= _SAME_POINT_M or site in followed:
                out_of_reach = sum(site not in sites for sites in reach.values())
                yield _Match(max(metres, _SAME_POINT_M), out_of_reach, stop_id, site)


def _riders_at_doors(school_id: str, earlier: Earlier) -> dict[str, set[str]]:
    plan, riders = earlier.plan, defaultdict(set)
    for (pupil_id, _), ride in plan.rides.items():
        ours = plan.routes[ride["route_id"]]["school_id"] == school_id
        if ours and plan.stops[ride["stop_id"]]["kind"] == "home":
            riders[ride["stop_id"]].add(pupil_id)
    return riders


def _doors_in_reach(survey: Survey, home: int) -> list[int]:
    """Nearest first."""
    walks = survey.walks
    own = slice(*np.searchsorted(walks.home, [home, home + 1]))
    sites = walks.stop[own][np.argsort(walks.distance[own], kind="stable")].tolist()
    return [site for site in sites if survey.sites[site].kind == "home"]


def _was_corrected(now: Points, earlier: Earlier, pupil_id: str) -> bool:
    was = earlier.plan.pupils[pupil_id]
    if was.get("home_lat") is None:
        return False
    return bool(_SAME_POINT_M < _apart_m(now, was["home_lon"], was["home_lat"])[0] <= SAME_HOUSE_M)


def _apart_m(points: Points, lon: float, lat: float) -> Floats:
    east, north = (points[:, 0] - lon) * math.cos(math.radians(lat)), points[:, 1] - lat
    metres: Floats = METRES_PER_DEGREE * np.hypot(east, north)
    return metres
