"""Which homes can be carried at all, and a precise reason for each of the others.

A walk is kept only if a bus serving that stop alone meets every limit, both to and from school.
So no single home can make a school's problem impossible.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.routing.problem import DIRECTION_NAMES, DIRECTIONS, Direction
from pipeline.routing.survey import Survey
from pipeline.settings import Policy, Settings
from solvers import Walks


@dataclass(frozen=True)
class Refusal:
    status: Literal["not_eligible", "unserved"]
    code: str
    reason: str


@dataclass(frozen=True)
class Demand:
    survey: Survey
    walks: Walks  # those of the homes that ride
    refusals: dict[int, Refusal]  # for every other home

    @property
    def rider_count(self) -> int:
        return sum(len(self.survey.homes.pupil_ids[home]) for home in np.unique(self.walks.home))


def screen(survey: Survey, settings: Settings) -> Demand:
    homes, walks = survey.homes, survey.walks
    refusals = {
        home: _refuse_on_foot(survey, home, settings)
        for home in np.setdiff1d(np.arange(len(homes.points)), walks.home).tolist()
    }
    sizes = np.array([len(ids) for ids in homes.pupil_ids], dtype=np.int64)[walks.home]
    boarding = np.ones_like(sizes) if settings.policy.share_stops else sizes
    usable = np.ones(len(walks.home), dtype=bool)
    for code, reason, measured, limit in _hurdles(survey, boarding, settings):
        best = np.full(len(homes.points), np.inf)
        np.minimum.at(best, walks.home[usable], measured[usable])
        usable &= np.isfinite(measured) & (measured <= limit)
        for home in np.setdiff1d(walks.home, walks.home[usable]).tolist():
            refusals.setdefault(home, Refusal("unserved", code, reason.format(best[home])))
    return Demand(survey, walks.where(usable), refusals)


def _refuse_on_foot(survey: Survey, home: int, settings: Settings) -> Refusal:
    homes, policy = survey.homes, settings.policy
    if not homes.on_map[home]:
        return Refusal(
            "unserved",
            "off_map",
            f"the home is {homes.footway_m[home]:,.0f} m from the map's streets, so no walk can "
            "be measured; check its position",
        )
    if not homes.eligible[home]:
        return Refusal(
            "not_eligible",
            "near_school",
            f"the walk to school is {homes.school_walk_m[home]:,.1f} m, under the "
            f"{policy.eligible_from_m:,g} m that earns a seat",
        )
    reason = f"no stop is within a walk of {policy.max_walk_m:,g} m"
    if np.isfinite(survey.nearest_stop_m[home]):
        reason += f"; the nearest is {survey.nearest_stop_m[home]:,.1f} m away"
    return Refusal("unserved", "no_stop", reason)


def _hurdles(
    survey: Survey, boarding: np.ndarray, settings: Settings
) -> list[tuple[str, str, Floats, float]]:
    """Code, reason (with a slot for the best figure), each walk's figure, and the limit on it."""
    policy = settings.policy
    no_way, too_slow, too_long = [], [], []
    for direction in DIRECTIONS:
        when = DIRECTION_NAMES[direction]
        ride_s, length_m = _alone(survey, direction, boarding, policy)
        drivable = np.isfinite(ride_s + length_m)
        ride_s = np.where(drivable, ride_s, np.inf)
        length_m = np.where(ride_s <= policy.max_ride_s, length_m, np.inf)
        reason = f"no {when} bus can drive between the school and any stop within reach"
        no_way.append(("no_way", reason, ride_s.min(axis=0), np.inf))
        reason = (
            f"the quickest {when} ride from a stop within reach takes {{:,.1f}} min, over the "
            f"limit of {policy.max_ride_min or 0:g} min"
        )
        too_slow.append(("max_ride", reason, ride_s.min(axis=0) / 60, policy.max_ride_s / 60))
        reason = (
            f"the shortest {when} route through a stop within reach is {{:,.2f}} km, over the "
            f"limit of {policy.max_route_km or 0:g} km"
        )
        length_km = length_m.min(axis=0) / 1000
        too_long.append(("max_route_length", reason, length_km, policy.max_route_m / 1000))
    seats = max((bus.seats for bus in settings.fleet if bus.count != 0), default=np.inf)
    reason = (
        f"the household's {{:.0f}} pupils do not fit in the largest bus ({seats} seats), and "
        "share_stops is off"
    )
    return [*no_way, *too_slow, *too_long, ("seats", reason, boarding.astype(float), seats)]


def _alone(
    survey: Survey, direction: Direction, boarding: np.ndarray, policy: Policy
) -> tuple[Floats, Floats]:
    """Ride and route length for a bus that serves only one walk's stop: 2 sides x walks.

    They are what the posed problem gives, without the cost of building its matrices.
    """
    stop, site_of_place = survey.walks.stop, survey.site_of_place
    first_side = np.searchsorted(site_of_place, stop)
    sides = np.vstack([first_side, np.searchsorted(site_of_place, stop, "right") - 1])
    morning = direction == "am"
    drive_s, length_m = _drive_with_end(survey, 0, sides, towards_end=morning)
    if policy.route_start != "first_stop":
        start = 1 if policy.route_start == "depot" else 0
        length_m += _drive_with_end(survey, start, sides, towards_end=not morning)[1]
    return drive_s + policy.dwell_with_rounding_s + policy.dwell_per_pupil_s * boarding, length_m


def _drive_with_end(
    survey: Survey, site: int, places: Ints, *, towards_end: bool
) -> tuple[Floats, Floats]:
    """Seconds and metres between these places and the quicker side of the school or depot."""
    ends = np.flatnonzero(survey.site_of_place == site)
    seconds, metres = (
        matrix[:, ends].T if towards_end else matrix[ends]
        for matrix in (survey.packed_s, survey.packed_m)
    )
    quicker = seconds.argmin(axis=0)[places]
    return seconds[quicker, places], metres[quicker, places]
