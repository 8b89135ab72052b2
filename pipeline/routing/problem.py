"""A surveyed school as a `solvers.Problem`, for the morning or the afternoon."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.network import WALK_SPEED_M_PER_S
from pipeline.network.packed import PackedMatrix
from pipeline.routing.survey import Survey
from pipeline.settings import Settings
from pipeline.sites import Site
from solvers import Problem, Solution, Visit, Walks

Direction = Literal["am", "pm"]

DIRECTIONS: tuple[Direction, ...] = ("am", "pm")
DIRECTION_NAMES = {"am": "morning", "pm": "afternoon"}


@dataclass(frozen=True, eq=False)
class Question:
    """A problem, and what its indices mean in the survey that it came from."""

    survey: Survey
    direction: Direction
    rules: Mapping[str, Any]  # the problem's arguments, other than its matrices
    homes: Ints  # the survey's home, for each of the problem's
    places: Ints  # the survey's place, for each of the problem's; -1 at the school and depot
    usual_steps: int | None = None  # for a search that is given no limit

    @property
    def problem(self) -> Problem:
        """Built when it is needed: a district's matrices would take gigabytes all at once."""
        return _problem(self)

    @property
    def title(self) -> str:
        return f"{self.survey.school_id}, {DIRECTION_NAMES[self.direction]}"

    @cached_property
    def sites(self) -> list[Site]:
        """For each of the problem's places."""
        ends, survey = self.survey.first_stop, self.survey
        return [
            survey.sites[site] for site in (*range(ends), *survey.site_of_place[self.places[ends:]])
        ]

    @property
    def sides(self) -> list[int | None]:
        """Which of its site's places each of the problem's is; None at the school and depot."""
        stop_of_place = self.rules["stop_of_place"].tolist()
        return [
            None if place < self.survey.first_stop else place - stop
            for place, stop in enumerate(stop_of_place)
        ]

    def with_rules(self, **rules: Any) -> "Question":
        return replace(self, rules={**self.rules, **rules})

    def site_at(self, place: int) -> int:
        return int(self.survey.site_of_place[self.places[place]])


def pose(survey: Survey, walks: Walks, direction: Direction, settings: Settings) -> Question:
    """The problem of carrying every home in `walks`, a subset of the survey's.

    The afternoon is posed backwards, as a morning on the transposed matrices.
    """
    policy = settings.policy
    homes, home_of_walk = np.unique(walks.home, return_inverse=True)
    stop_places = np.flatnonzero(np.isin(survey.site_of_place, walks.stop))
    ends = survey.first_stop
    site_of_place = np.concatenate([np.arange(ends), survey.site_of_place[stop_places]])
    first_place_of_site = np.full(len(survey.sites), len(site_of_place))
    np.minimum.at(first_place_of_site, site_of_place, np.arange(len(site_of_place)))

    rules = {
        "pupils": survey.homes.sizes[homes],
        "walks": Walks(home_of_walk, first_place_of_site[walks.stop], walks.distance),
        "fleet": settings.bus_types,
        "stop_of_place": first_place_of_site[site_of_place],
        "start": {"first_stop": None, "school": 0, "depot": 1}[policy.route_start],
        "dwell_s": policy.dwell_with_rounding_s,
        "dwell_per_pupil_s": policy.dwell_per_pupil_s,
        "max_ride_s": float(survey.homes.max_ride_s[homes].max(initial=0)),
        "max_ride_of_home_s": _where_they_differ(survey.homes.max_ride_s[homes]),
        "wheelchairs": survey.homes.wheelchairs[homes],
        "dwell_per_wheelchair_s": policy.wheelchair_boarding_s,
        "max_pupils_at_stop": policy.max_pupils_at_stop or math.inf,
        "max_route_length": policy.max_route_m,
        "share_stops": policy.share_stops,
        "allocation": policy.allocation,
        "objective": settings.solver.objective,
        "walk_weight": settings.solver.walk_weight,
        "walk_speed": WALK_SPEED_M_PER_S,
    }
    places = np.concatenate([np.full(ends, -1), stop_places])
    return Question(survey, direction, rules, homes, places)


def walks_taken(question: Question, solution: Solution) -> Walks:
    """Each home's walk to the stop that it uses, in the survey's indices."""
    site_of_home = np.full(len(question.survey.homes.points), -1)
    for route in solution.routes:
        for visit in route.visits:
            for home, _ in visit.board:
                site_of_home[question.homes[home]] = question.site_at(visit.place)
    walks = question.survey.walks
    return walks.where(site_of_home[walks.home] == walks.stop)


def narrowed(
    question: Question, solution: Solution, settings: Settings
) -> tuple[Question, Solution]:
    """The question with no stops but those in use, and the solution in its terms."""
    lean = pose(question.survey, walks_taken(question, solution), question.direction, settings)
    place_of = {place: index for index, place in enumerate(lean.places.tolist())}

    def renumbered(visit: Visit) -> Visit:
        stop, place = (place_of[question.places[each]] for each in (visit.stop, visit.place))
        return Visit(stop, place, tuple((int(home), int(pupils)) for home, pupils in visit.board))

    routes = (replace(each, visits=tuple(map(renumbered, each.visits))) for each in solution.routes)
    return lean, Solution(tuple(routes))


def with_counts(question: Question, counts: list[int | None]) -> Question:
    """The same question, with only this many buses of each type."""
    fleet = [
        replace(bus, count=count)
        for bus, count in zip(question.rules["fleet"], counts, strict=True)
    ]
    return question.with_rules(fleet=fleet)


def _where_they_differ(limits_s: Floats) -> Floats:
    """The loosest is the whole school's limit, and so no rule for particular pupils."""
    return np.where(limits_s < limits_s.max(initial=0), limits_s, np.inf)


@lru_cache(maxsize=4)
def _problem(question: Question) -> Problem:
    survey = question.survey
    stop_places = question.places[survey.first_stop :]
    # Once for the rows and once for the columns; each pass transposes.
    codes = _merge_ends(survey, stop_places, survey.packed_s.codes, survey.packed_m.codes)
    codes = _merge_ends(survey, stop_places, *codes)
    seconds, metres = (
        PackedMatrix(np.ascontiguousarray(each if question.direction == "am" else each.T)).unpacked
        for each in codes
    )
    return Problem(travel_s=seconds, distance=metres, **question.rules)


def _merge_ends(
    survey: Survey, stop_places: Ints, seconds: np.ndarray, metres: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One row each for the school and depot, from whichever side is quicker, then the stops'.

    A route only starts or ends there, so it may use either side without turning round.
    """
    columns = np.arange(seconds.shape[1])
    rows = []
    for site in range(survey.first_stop):
        sides = np.flatnonzero(survey.site_of_place == site)
        rows.append(sides[seconds[sides].argmin(axis=0)])
    return (
        np.vstack([*(seconds[row, columns] for row in rows), seconds[stop_places]]).T,
        np.vstack([*(metres[row, columns] for row in rows), metres[stop_places]]).T,
    )
