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

# A code; a reason, with slots for the best figure and its limit; each walk's figure; the limit.
Hurdle = tuple[str, str, Floats, Floats | float]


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
        return int(self.survey.homes.sizes[np.unique(self.walks.home)].sum())


def screen(survey: Survey, settings: Settings) -> Demand:
    homes, walks = survey.homes, survey.walks
    refusals = {
        home: _refuse_on_foot(survey, home)
        for home in np.setdiff1d(np.arange(len(homes.points)), walks.home).tolist()
    }
    usable = np.ones(len(walks.home), dtype=bool)
    for code, reason, measured, limit in _hurdles(survey, settings):
        best, limits = np.full(len(homes.points), np.inf), np.zeros(len(homes.points))
        np.minimum.at(best, walks.home[usable], measured[usable])
        limits[walks.home] = limit
        usable &= np.isfinite(measured) & (measured <= limit)
        for home in np.setdiff1d(walks.home, walks.home[usable]).tolist():
            words = reason.format(best=best[home], limit=limits[home])
            refusals.setdefault(home, Refusal("unserved", code, words))
    return Demand(survey, walks.where(usable), refusals)


def _refuse_on_foot(survey: Survey, home: int) -> Refusal:
    homes = survey.homes
    if np.isnan(homes.points[home, 0]):
        return Refusal("unserved", "no_position", "the address has no sure position")
    if not homes.on_map[home]:
        return Refusal(
            "unserved",
            "off_map",
            f"the home is {homes.footway_m[home]:,.0f} m from the map's streets, so no walk can "
            "be measured; check its position",
        )
    if not homes.eligible[home]:
        # Siblings' thresholds may differ, so the table of pupils fills in each one's own.
        reason = f"the walk to school is {homes.school_walk_m[home]:,.1f} m"
        return Refusal("not_eligible", "near_school", reason)
    walk = f"a walk of {homes.max_walk_m[home]:,g} m"
    if homes.door_to_door[home]:
        return Refusal("unserved", "no_stop", f"no bus can get within {walk} of the door")
    reason = f"no stop is within {walk}"
    if np.isfinite(survey.nearest_stop_m[home]):
        reason += f"; the nearest is {survey.nearest_stop_m[home]:,.1f} m away"
    return Refusal("unserved", "no_stop", reason)


def _hurdles(survey: Survey, settings: Settings) -> list[Hurdle]:
    policy, homes, of_walk = settings.policy, survey.homes, survey.walks.home
    chairs, max_ride_s = homes.wheelchairs[of_walk], homes.max_ride_s[of_walk]
    boarding = np.where(policy.share_stops & (chairs == 0), 1, homes.sizes[of_walk])
    no_way: list[Hurdle] = []
    too_slow: list[Hurdle] = []
    too_long: list[Hurdle] = []
    for direction in DIRECTIONS:
        when = DIRECTION_NAMES[direction]
        ride_s, length_m = _alone(survey, direction, boarding, policy)
        drivable = np.isfinite(ride_s + length_m)
        ride_s = np.where(drivable, ride_s + policy.wheelchair_boarding_s * chairs, np.inf)
        length_m = np.where(ride_s <= max_ride_s, length_m, np.inf)
        reason = f"no {when} bus can drive between the school and any stop within reach"
        no_way.append(("no_way", reason, ride_s.min(axis=0), np.inf))
        reason = (
            f"the quickest {when} ride from a stop within reach takes {{best:,.1f}} min, over the "
            "limit of {limit:.4g} min"
        )
        too_slow.append(("max_ride", reason, ride_s.min(axis=0) / 60, max_ride_s / 60))
        reason = (
            f"the shortest {when} route through a stop within reach is {{best:,.2f}} km, over the "
            "limit of {limit:g} km"
        )
        length_km = length_m.min(axis=0) / 1000
        too_long.append(("max_route_length", reason, length_km, policy.max_route_m / 1000))
    return [*no_way, *too_slow, *too_long, *_room_hurdles(boarding, chairs, settings)]


def _room_hurdles(boarding: Ints, chairs: Ints, settings: Settings) -> list[Hurdle]:
    fleet = [bus for bus in settings.fleet if bus.count != 0]
    seats = max((bus.seats for bus in fleet), default=np.inf)
    places = np.zeros(len(chairs))
    for bus in fleet:
        places = np.maximum(places, bus.wheelchair_places * (boarding <= bus.seats))
    return [
        (
            "wheelchair",
            "the household needs wheelchair places for {best:.0f}, and no bus in the fleet with "
            "room for its pupils has more than {limit:.0f}",
            chairs.astype(float),
            places,
        ),
        (
            "seats",
            "the household's {best:.0f} pupils do not fit in the largest bus ({limit:.0f} seats), "
            "and share_stops is off",
            boarding.astype(float),
            seats,
        ),
    ]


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
