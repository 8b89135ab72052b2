import dataclasses
import itertools

import numpy as np
import pytest

import solvers
from pipeline.eligibility import assess_homes
from pipeline.ingest import read_inputs
from pipeline.routing import pose, screen, survey_school
from pipeline.settings import load_settings
from pipeline.sites import locate_sites
from pipeline.streets import read_map, time_streets
from tests.town import lon_lat


def surveyed(town):
    settings = load_settings(town.write())
    inputs = read_inputs(settings)
    streets = time_streets(read_map(settings.inputs.osm), settings.driving, None)
    district = locate_sites(inputs, settings, streets)
    homes = assess_homes(inputs.pupils, "oak", district.schools[0], settings, streets)
    return survey_school("oak", district.schools[0], homes, district, settings, streets), settings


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
        limits = {"max_ride_min": ride_s / 60, "max_route_km": route_m / 1000}
        limited = settings.model_copy(update={"policy": settings.policy.model_copy(update=limits)})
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
