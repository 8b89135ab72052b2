"""Which homes keep their stops in a re-plan, and which stops the others may have."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from pipeline.context import Term
from pipeline.geography import METRES_PER_DEGREE
from pipeline.replan.crowding import Crowd, Kept, Reach, homes_lacking, make_room, most_at_a_stop
from pipeline.replan.earlier import Earlier
from pipeline.routing import DIRECTIONS, Demand, pose
from pipeline.routing.survey import Survey
from pipeline.tables import Row
from solvers.feasibility import allowed_walks

SAME_HOUSE_M = 25  # a position that is corrected by less is no move
_MOST_NEW_STOPS = 8
# In metres of driving: for each metre walked; and for each home that keeps its own stop although
# a new one is nearer, which goes against the rule `nearest`.
_WALK_WEIGHT = 0.1
_PASSED_BY_M = 2_000


@dataclass(frozen=True)
class Stops:
    """For one school. Homes and sites are the survey's."""

    kept: Kept
    offered: dict[int, dict[int, float]]  # to homes that lack one: each with a walk against it
    movers: set[str]


def choose_stops(demand: Demand, earlier: Earlier, term: Term, beyond_nearest: bool) -> Stops:
    survey, walks = demand.survey, demand.walks
    reach: Reach = {}
    for home, site, metres in zip(
        *(a.tolist() for a in (walks.home, walks.stop, walks.distance)), strict=True
    ):
        reach.setdefault(home, {})[site] = metres
    site_of = {site.stop_id: index for index, site in enumerate(survey.sites)}
    movers = find_movers(demand, earlier, term)
    barred = {site_of.get(stop_id) for stop_id in _barred_stop_ids(demand, earlier, term)}
    open_to = reach if not barred else _where(reach, lambda _, site: site not in barred)
    claims = _claims(survey, reach, site_of, movers, earlier)
    kept, crowd = make_room(claims, open_to, most_at_a_stop(term.settings), survey.homes.sizes)
    lacking = {home: open_to[home] for home in homes_lacking(kept, reach)}
    choices = _where(lacking, lambda home, site: crowd.has_room(site, home))
    if term.settings.policy.allocation == "nearest" and not beyond_nearest:
        choices = _as_far_as_the_nearest(choices, set(kept.values()), crowd)
    return Stops(kept, _offers(demand, reach, choices, kept, term), movers)


def earlier_ride(earlier: Earlier, pupil_id: str, school_id: str, direction: str) -> Row | None:
    ride = earlier.plan.rides.get((pupil_id, direction))
    return ride if ride and earlier.plan.pupils[pupil_id]["school_id"] == school_id else None


def find_movers(demand: Demand, earlier: Earlier, term: Term) -> set[str]:
    """A plan without homes' positions shows a move by its walks, as long as the map is the same."""
    homes, movers = demand.survey.homes, set()
    same_map = earlier.has_the_map_of(term)
    for home, pupil_ids in enumerate(homes.pupil_ids):
        lon, lat = homes.points[home].tolist()
        for pupil_id in pupil_ids:
            if (was := earlier.plan.pupils.get(pupil_id)) is None:
                continue
            if "home_lat" in was and (was["home_lat"] is None or math.isnan(lat)):
                moved = (was["home_lat"] is None) != math.isnan(lat)
            elif "home_lat" in was:
                east = (lon - was["home_lon"]) * math.cos(math.radians(lat))
                moved_m = METRES_PER_DEGREE * math.hypot(east, lat - was["home_lat"])
                moved = moved_m > SAME_HOUSE_M
            else:
                moved = same_map and round(float(homes.footway_m[home]), 1) != was["footway_m"]
                if (
                    same_map
                    and was["school_id"] == demand.survey.school_id
                    and was["school_walk_m"]
                ):
                    moved |= abs(homes.school_walk_m[home] - was["school_walk_m"]) > SAME_HOUSE_M
            if moved:
                movers.add(pupil_id)
    return movers


def _claims(
    survey: Survey, reach: Reach, site_of: dict[str, int], movers: set[str], earlier: Earlier
) -> Kept:
    """The stop that each home used, if it still can. A mover's must also be their nearest."""
    rides = [
        (pupil_id in movers, home, direction, site)
        for home in reach
        for pupil_id in survey.homes.pupil_ids[home]
        for direction in DIRECTIONS
        if (ride := earlier_ride(earlier, pupil_id, survey.school_id, direction))
        and (site := site_of.get(ride["stop_id"], -1)) in reach[home]
    ]
    in_use = {site for *_, site in rides}
    claims: Kept = {}
    for moved, home, direction, site in sorted(rides, key=lambda claim: claim[0]):
        if not moved or reach[home][site] <= _nearest_m(reach[home], in_use):
            claims.setdefault((home, direction), site)
    return claims


def _where(reach: Reach, holds: Callable[[int, int], bool]) -> Reach:
    return {
        home: {site: metres for site, metres in walks_m.items() if holds(home, site)}
        for home, walks_m in reach.items()
    }


def _as_far_as_the_nearest(choices: Reach, in_use: set[int], crowd: Crowd) -> Reach:
    """Each home's stops, up to the nearest in use that has room for it."""
    nearest = crowd.nearest_with_room(_where(choices, lambda _, site: site in in_use))
    limit_m = {home: choices[home][site] for home, site in nearest.items() if site is not None}
    return _where(choices, lambda home, site: choices[home][site] <= limit_m.get(home, math.inf))


def _nearest_m(walks_m: dict[int, float], in_use: set[int]) -> float:
    return min((metres for site, metres in walks_m.items() if site in in_use), default=math.inf)


def _barred_stop_ids(demand: Demand, earlier: Earlier, term: Term) -> set[str]:
    """Nobody joins a locked route, so unless stops are shared nobody new can use its stops."""
    if term.settings.policy.share_stops:
        return set()
    return {
        call["stop_id"]
        for route_id in earlier.plan.routes.keys() & term.settings.replan.locked_routes
        if earlier.plan.routes[route_id]["school_id"] == demand.survey.school_id
        for call in earlier.plan.calls[route_id]
    }


def _offers(
    demand: Demand, reach: Reach, choices: Reach, kept: Kept, term: Term
) -> dict[int, dict[int, float]]:
    allocation, in_use = term.settings.policy.allocation, set(kept.values())
    passed_by: Counter[int] = Counter()
    if allocation == "nearest" and choices:
        for home, own in {(home, site) for (home, _), site in kept.items()}:
            passed_by.update(s for s, m in reach[home].items() if m < reach[home][own])
    closest = _closest_to_school(demand, term) if allocation == "closest_to_school" else None
    offers = {}
    for home, walks_m in choices.items():
        sites = [site for site in walks_m if not closest or (home, site) in closest]
        against = {
            site: _WALK_WEIGHT * walks_m[site]
            + _PASSED_BY_M * passed_by[site] * (site not in in_use)
            for site in sites
        }
        new = sorted(set(sites) - in_use, key=lambda s: (against[s], s))[:_MOST_NEW_STOPS]
        offers[home] = {site: against[site] for site in sites if site in in_use or site in new}
    return offers


def _closest_to_school(demand: Demand, term: Term) -> set[tuple[int, int]]:
    question = pose(demand.survey, demand.walks, "am", term.settings)
    walks = allowed_walks(question.problem)
    pairs = zip(question.homes[walks.home].tolist(), walks.stop.tolist(), strict=True)
    return {(home, question.site_at(stop)) for home, stop in pairs}
