"""A solution back in the planner's terms: trips in driving order, with named pupils."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from pipeline.arrays import Points
from pipeline.network import Roads
from pipeline.routing.problem import Direction, Question, walks_taken
from pipeline.routing.search import Answer
from pipeline.routing.survey import Survey
from pipeline.sites import Site, points_of
from solvers import Route


@dataclass(frozen=True)
class Call:
    site: Site
    walk_m_by_pupil: dict[str, float]  # those who get on in the morning, or off in the afternoon
    drive_s: int  # from the call before
    drive_m: int
    kerb: tuple[float, float]  # where the bus stands
    needs_reversing: bool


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


def trace_trips(answer: Answer, roads: Roads) -> list[Trip]:
    question, survey = answer.question, answer.question.survey
    walks = walks_taken(question, answer.solution)
    walk_m = dict(zip(walks.home.tolist(), walks.distance.tolist(), strict=True))
    waiting: dict[int, Iterator[str]] = {
        home: iter(survey.homes.pupil_ids[home]) for home in walk_m
    }
    kerbs = roads.snap(points_of(survey.sites))
    trips = []
    for route in answer.solution.routes:
        riders = {
            int(question.places[visit.place]): {
                pupil: walk_m[question.homes[home]]
                for home, count in visit.board
                for pupil in islice(waiting[question.homes[home]], count)
            }
            for visit in route.visits
        }
        places = _driving_order(question, route)
        calls = tuple(
            Call(
                site=survey.sites[survey.site_of_place[place]],
                walk_m_by_pupil=riders.get(place, {}),
                drive_s=int(survey.drive_s[before, place]),
                drive_m=int(survey.drive_m[before, place]),
                kerb=tuple(kerbs.street_points[survey.site_of_place[place]].tolist()),
                needs_reversing=bool(kerbs.needs_reversing[survey.site_of_place[place]]),
            )
            for before, place in pairwise([places[0], *places])
        )
        trips.append(Trip(survey.school_id, question.direction, calls, roads.line(kerbs, places)))
    return trips


def _driving_order(question: Question, route: Route) -> list[int]:
    """The survey's places, from where the bus sets out to where it ends."""
    stops = [int(question.places[visit.place]) for visit in route.visits]
    origin, destination = question.problem.start, 0  # as sites: the school is 0, the depot 1
    ends: list[int | None] = [origin, destination]
    if question.direction == "pm":
        stops.reverse()
        ends.reverse()
    survey = question.survey
    before = _quicker_side(survey, ends[0], survey.drive_s[:, stops[0]])
    return before + stops + _quicker_side(survey, ends[1], survey.drive_s[stops[-1]])


def _quicker_side(survey: Survey, site: int | None, seconds: np.ndarray) -> list[int]:
    if site is None:
        return []
    sides = np.flatnonzero(survey.site_of_place == site)
    return [int(sides[seconds[sides].argmin()])]
