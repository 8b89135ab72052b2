"""Runs back in the planner's terms: trips in driving order, with named pupils."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipeline.arrays import Points
from pipeline.osrm import OsrmRoads
from pipeline.routing.problem import Direction, Question, walks_taken
from pipeline.routing.survey import Survey
from pipeline.sites import Site, snap_sites
from pipeline.streets import Driving
from solvers import Route, Solution
from solvers.duties.day import Run


@dataclass(frozen=True)
class Call:
    site: Site
    walk_m_by_pupil: dict[str, float]  # those who get on in the morning, or off in the afternoon
    drive_s: int  # from the call before
    drive_m: int
    kerb: tuple[float, float]  # where the bus stands
    needs_reversing: bool
    facing: int  # which of the site's places it is
    least_ride_s: int  # between here and the school, so as to keep a time that was published


@dataclass(frozen=True)
class Trip:
    school_id: str
    direction: Direction
    calls: tuple[Call, ...]  # the school and any depot included
    line: Points

    @property
    def load(self) -> int:
        return sum(len(call.walk_m_by_pupil) for call in self.calls)

    @property
    def distance_m(self) -> int:
        return sum(call.drive_m for call in self.calls)


def trace_trips(
    question: Question, runs: Sequence[Run], regulars: Sequence[frozenset[str]], roads: Driving
) -> list[Trip]:
    """All the runs of one question, each with the pupils who have ridden it so far."""
    survey, routes = question.survey, [run.route for run in runs]
    orders = [_driving_order(question, route) for route in routes]
    sites = np.unique(survey.site_of_place[np.concatenate(orders)])
    kerbs = snap_sites(tuple(survey.sites[site] for site in sites), roads)
    snapped_places = np.flatnonzero(np.isin(survey.site_of_place, sites))
    trips = []
    for run, places, riders in zip(runs, orders, _riders(question, routes, regulars), strict=True):
        stops = (int(question.places[visit.place]) for visit in run.route.visits)
        least_ride_s = dict(zip(stops, run.least_rides_s, strict=False))
        sides = np.searchsorted(snapped_places, places)
        calls = tuple(
            Call(
                site=survey.sites[survey.site_of_place[place]],
                walk_m_by_pupil=riders.get(place, {}),
                drive_s=int(survey.packed_s[before, place]),
                drive_m=int(survey.packed_m[before, place]),
                kerb=tuple(kerbs.street_points[point].tolist()),
                needs_reversing=bool(kerbs.needs_reversing[point]),
                facing=int(
                    place - np.searchsorted(survey.site_of_place, survey.site_of_place[place])
                ),
                least_ride_s=int(least_ride_s.get(place, 0)),
            )
            for (before, place), point in zip(
                pairwise([places[0], *places]), kerbs.point_index[sides], strict=True
            )
        )
        trip = Trip(survey.school_id, question.direction, calls, roads.line(kerbs, sides))
        if isinstance(roads, OsrmRoads):
            roads.require_as_long(trip.line, trip.distance_m, len(calls))
        trips.append(trip)
    return trips


def _riders(
    question: Question, routes: list[Route], regulars: Sequence[frozenset[str]]
) -> list[dict[int, dict[str, float]]]:
    """For each route and place of the survey, the pupils and their walks.

    Where a home is split between buses, those who have ridden one stay on it.
    """
    walks = walks_taken(question, Solution(tuple(routes)))
    walk_m = dict(zip(walks.home.tolist(), walks.distance.tolist(), strict=True))
    waiting = {home: list(question.survey.homes.pupil_ids[home]) for home in walk_m}
    seats = [
        (number, int(question.places[visit.place]), int(question.homes[home]), count)
        for number, route in enumerate(routes)
        for visit in route.visits
        for home, count in visit.board
    ]
    seated: list[list[str]] = [[] for _ in seats]
    for regulars_only in (True, False):
        for (number, _, home, count), pupils in zip(seats, seated, strict=True):
            willing = [p for p in waiting[home] if p in regulars[number] or not regulars_only]
            pupils += willing[: count - len(pupils)]
            waiting[home] = [pupil for pupil in waiting[home] if pupil not in pupils]
    riders: list[dict[int, dict[str, float]]] = [{} for _ in routes]
    for (number, place, home, _), pupils in zip(seats, seated, strict=True):
        riders[number].setdefault(place, {}).update((pupil, walk_m[home]) for pupil in pupils)
    return riders


def _driving_order(question: Question, route: Route) -> list[int]:
    """The survey's places, from where the bus sets out to where it ends."""
    stops = [int(question.places[visit.place]) for visit in route.visits]
    origin, destination = question.rules["start"], 0  # as sites: the school is 0, the depot 1
    ends: list[int | None] = [origin, destination]
    if question.direction == "pm":
        stops.reverse()
        ends.reverse()
    survey = question.survey
    before = _quicker_side(survey, ends[0], survey.packed_s[:, stops[0]])
    return before + stops + _quicker_side(survey, ends[1], survey.packed_s[stops[-1]])


def _quicker_side(survey: Survey, site: int | None, seconds: np.ndarray) -> list[int]:
    if site is None:
        return []
    sides = np.flatnonzero(survey.site_of_place == site)
    return [int(sides[seconds[sides].argmin()])]
