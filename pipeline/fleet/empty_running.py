"""Drives without pupils: from a school or depot to a route, and from a route to the next.

A bus may be facing either way when it gets to a school, so its slower side is the one that counts.
In a depot it can turn.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.cache import Arrays, cached, content_key
from pipeline.context import Term
from pipeline.errors import InputError
from pipeline.routing import Question
from pipeline.sites import Site, sites_key, snap_sites, too_far
from solvers.duties.day import Drives, Duty, Run


class EmptyDrive(NamedTuple):
    seconds: int = 0
    metres: int = 0


class EmptyRunning:
    """*Hubs* are the schools, in the order of their file, and then the depots."""

    def __init__(self, questions: Sequence[Question], term: Term) -> None:
        roads, schools = term.streets.roads, term.district.schools
        self._questions, self._school_count = questions, len(schools)
        self._depot_names = [depot.name for depot in term.settings.duties.depots]
        self._chain = term.settings.duties.chain
        self._school_of = [term.school_index(each.survey.school_id) for each in questions]
        hub_sites = (*schools, *_depots(term))
        every_site = (*hub_sites, *(site for each in questions for site in each.sites))
        distinct = {_spot(site): site for site in every_site}
        sites = tuple(distinct.values())

        def measure() -> Arrays:
            hubs, places = snap_sites(hub_sites, roads), snap_sites(sites, roads)
            there, back = roads.matrix(hubs, places), roads.matrix(places, hubs)
            return {
                "site_of_place": places.point_index,
                "outward": np.array(self._by_hub(hubs.point_index, Drives(*there))),
                "inward": np.array(self._by_hub(hubs.point_index, Drives(*(m.T for m in back)))),
            }

        key = content_key(
            term.streets.driving_key, len(schools), sites_key(hub_sites), sites_key(sites)
        )
        found = cached("empty_running", key, measure)
        first_side = np.searchsorted(found["site_of_place"], np.arange(len(distinct) + 1))
        sides = {spot: np.arange(*first_side[at : at + 2]) for at, spot in enumerate(distinct)}
        outward, inward = Drives(*found["outward"]), Drives(*found["inward"])
        to_hubs = _columns(outward, [sides[_spot(site)] for site in hub_sites])
        from_hubs = _columns(inward, [sides[_spot(site)] for site in hub_sites])
        for towards, back in zip(to_hubs, from_hubs, strict=True):
            towards[:, len(schools) :] = back[len(schools) :].T
            np.fill_diagonal(towards, 0)
        self._between = to_hubs
        self._to_places = []
        for question, school in zip(questions, self._school_of, strict=True):
            groups = [
                sides[_spot(site)] if side is None else sides[_spot(site)][[side]]
                for site, side in zip(question.sites, question.sides, strict=True)
            ]
            drives = _columns(outward if question.direction == "am" else inward, groups)
            drives.seconds[school, 0] = drives.distance[school, 0] = 0
            self._to_places.append(drives)

    def between(self) -> Drives:
        """Between schools, and last the nearest depot."""
        rows = self._with_nearest_depot(self._between)
        return Drives(*(m.T for m in self._with_nearest_depot(Drives(*(m.T for m in rows)))))

    def to_places(self, question: int) -> Drives:
        drives = self._with_nearest_depot(self._to_places[question])
        if not self._chain:
            drives.seconds[:-1] = np.inf
        return drives

    def of_duty(self, duty: Duty) -> tuple[str | None, list[EmptyDrive]]:
        """The bus's depot, and its drive before each run and after the last."""
        runs = duty.runs
        inner = [self._drive(first, then, -1) for first, then in pairwise(runs)]
        depots = range(self._school_count, self._school_count + len(self._depot_names))
        ends = [
            (self._drive(None, runs[0], hub), self._drive(runs[-1], None, hub)) for hub in depots
        ]
        if not ends:
            return None, [EmptyDrive(), *_whole(inner), EmptyDrive()]
        best = min(range(len(ends)), key=lambda depot: ends[depot][0][0] + ends[depot][1][0])
        return self._depot_names[best], _whole([ends[best][0], *inner, ends[best][1]])

    def _drive(self, first: Run | None, then: Run | None, depot: int) -> tuple[float, float]:
        origin = self._school_of[first.bell] if first else depot
        destination = self._school_of[then.bell] if then else depot
        drives, pair = self._between, (origin, destination)
        for run, direction, hub in ((then, "am", origin), (first, "pm", destination)):
            if run and self._questions[run.bell].direction == direction:
                start = self._questions[run.bell].rules["start"]
                far_end = run.route.visits[0].place if start is None else start
                drives, pair = self._to_places[run.bell], (hub, far_end)
        return drives.seconds[pair], drives.distance[pair]

    def _by_hub(self, hub_of_row: Ints, drives: Drives) -> Drives:
        seconds, metres = np.ceil(drives.seconds), np.rint(drives.distance)
        columns, rows = np.arange(seconds.shape[1]), []
        for hub in range(self._school_count + len(self._depot_names)):
            sides = np.flatnonzero(hub_of_row == hub)
            pick = np.argmax if hub < self._school_count else np.argmin
            rows.append(sides[pick(seconds[sides], axis=0)])
        return Drives(seconds[rows, columns], metres[rows, columns])

    def _with_nearest_depot(self, drives: Drives) -> Drives:
        schools, columns = self._school_count, np.arange(drives.seconds.shape[1])
        if not self._depot_names:
            return Drives(*(np.pad(matrix, ((0, 1), (0, 0))) for matrix in drives))
        nearest = schools + drives.seconds[schools:].argmin(axis=0)
        return Drives(*(np.vstack([m[:schools], m[nearest, columns]]) for m in drives))


def _spot(site: Site) -> tuple[tuple[float, float], int]:
    """All that decides where a bus calls at the site."""
    return site.point, site.door


def _depots(term: Term) -> list[Site]:
    depots, limit_m = term.settings.duties.depots, term.settings.snapping.max_school_m
    points = [(depot.lon, depot.lat) for depot in depots]
    road_m = term.streets.roads.snap(np.array(points)).snap_m if points else np.zeros(0)
    problems = [
        f"duties.depots in the plan file: {depot.name!r} {too_far(metres, limit_m, 'roads')}; "
        "check that lat and lon are not swapped"
        for depot, metres in zip(depots, road_m, strict=True)
        if metres > limit_m
    ]
    if problems:
        raise InputError(*problems)
    return [
        Site("depot", "depot:", depot.name, point, metres)
        for depot, point, metres in zip(depots, points, road_m.tolist(), strict=True)
    ]


def _columns(drives: Drives, groups: list[Ints]) -> Drives:
    """For each group of one or two columns, the slower."""
    first, last = (np.array([group[end] for group in groups]) for end in (0, -1))
    slower = np.where(drives.seconds[:, last] > drives.seconds[:, first], last, first)
    return Drives(*(np.take_along_axis(matrix, slower, axis=1) for matrix in drives))


def _whole(drives: list[tuple[float, float]]) -> list[EmptyDrive]:
    return [EmptyDrive(int(seconds), int(metres)) for seconds, metres in drives]
