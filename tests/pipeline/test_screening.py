import dataclasses
import itertools

import numpy as np
import pytest

import solvers
from pipeline.preparation import prepare, read_given
from pipeline.routing import pose, screen
from pipeline.runner import Runner
from pipeline.settings import load_settings
from tests.town import lon_lat


def surveyed(town):
    settings = load_settings(town.write())
    return prepare(read_given(settings), Runner()).demands[0].survey, settings


@pytest.mark.parametrize("start", ["first_stop", "school", "depot"])
def test_screening_keeps_the_homes_that_the_posed_problems_can_carry_alone(town, start):
    town.one_way_east = {0, 900}
    spots = itertools.product(range(450, 2400, 900), range(0, 2400, 900))
    town.stops = {f"S{number}": spot for number, spot in enumerate(spots)}
    town.policy |= {"eligible_from_m": 0, "max_walk_m": 100, "route_start": start}
    town.policy |= {"dwell_s": 19.4, "share_stops": False}
    if start == "depot":
        town.policy["depot"] = dict(zip(("lon", "lat"), lon_lat(2250, 900), strict=True))
    town.fill(households=1)
    survey, settings = surveyed(town)

    # The ride limit is tried on both sides of every drive to or from the school.
    school = survey.site_of_place == 0
    drives_s = {*survey.drive_s[school].min(axis=0), *survey.drive_s[:, school].min(axis=1)}
    rides = [(drive_s + dwell_s, 50_000) for drive_s in drives_s for dwell_s in (24, 25)]
    kept = []
    for ride_s, route_m in rides + [(2700, route_m) for route_m in range(1000, 9000, 500)]:
        policy = settings.policy.model_copy(update={"max_route_km": route_m / 1000})
        limited, homes = settings.model_copy(update={"policy": policy}), survey.homes
        terms = {
            key: dataclasses.replace(own, max_ride_min=ride_s / 60)
            for key, own in homes.terms.items()
        }
        survey = dataclasses.replace(survey, homes=dataclasses.replace(homes, terms=terms))
        refused = set()
        for direction in ("am", "pm"):
            question = pose(survey, survey.walks, direction, limited)
            refused.update(question.homes[home] for home in carried_by_no_bus(question.problem))
        demand = screen(survey, limited)
        assert set(demand.refusals) == refused
        kept.append(len(np.unique(demand.walks.home)))
    assert len(set(kept)) > 5


def carried_by_no_bus(problem):
    """Homes for which the verifier refuses a bus of their own, from every side of their stop."""
    for home, stop in zip(problem.walks.home, problem.walks.stop, strict=True):
        alone = dataclasses.replace(
            problem, pupils=problem.pupils[[home]], walks=solvers.Walks([0], [stop], [0])
        )
        visits = [
            solvers.Visit(stop, place, ((0, problem.pupils[home]),))
            for place in np.flatnonzero(problem.stop_of_place == stop)
        ]
        if not any(is_allowed(alone, visit) for visit in visits):
            yield home


def is_allowed(problem, visit):
    try:
        solvers.verify(problem, solvers.Solution((solvers.Route(0, (visit,)),)))
    except solvers.BrokenRuleError:
        return False
    return True
