"""Which homes keep their stops in a re-plan, and which stops the others may have."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from pipeline.arrays import Ints
from pipeline.context import Term
from pipeline.geography import METRES_PER_DEGREE
from pipeline.replan.earlier import Earlier
from pipeline.routing import DIRECTIONS, Demand, Direction, pose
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

    kept: dict[tuple[int, Direction], int]
    offered: dict[int, dict[int, float]]  # to homes that lack one: each with a walk against it
    movers: set[str]


@dataclass(frozen=True)
class _Crowd:
    """The pupils who wait at each stop, against the cap."""

    cap: float
    sizes: Ints  # of homes
    waiting: Counter[tuple[int, Direction]] = field(default_factory=Counter)

    def has_room(self, site: int, home: int, when: Sequence[Direction] = DIRECTIONS) -> bool:
        return not any(0 < self.waiting[site, each] > self.cap - self.sizes[home] for each in when)

    def add(self, site: int, home: int, when: Sequence[Direction] = DIRECTIONS) -> None:
        for each in when:
            self.waiting[site, each] += int(self.sizes[home])


def choose_stops(demand: Demand, earlier: Earlier, term: Term, beyond_nearest: bool) -> Stops:
    survey, walks = demand.survey, demand.walks
    reach: dict[int, dict[int, float]] = {}
    for home, site, metres in zip(
        *(a.tolist() for a in (walks.home, walks.stop, walks.distance)), strict=True
    ):
        reach.setdefault(home, {})[site] = metres
    site_of = {site.stop_id: index for index, site in enumerate(survey.sites)}
    movers = find_movers(demand, earlier, term)
    claims = [
        (pupil_id in movers, home, direction, site)
        for home in reach
        for pupil_id in survey.homes.pupil_ids[home]
        for direction in DIRECTIONS
        if (ride := earlier_ride(earlier, pupil_id, survey.school_id, direction))
        and (site := site_of.get(ride["stop_id"], -1)) in reach[home]
    ]
    in_use = {site for *_, site in claims}
    kept: dict[tuple[int, Direction], int] = {}
    for moved, home, direction, site in sorted(claims, key=lambda claim: claim[0]):
        if not moved or reach[home][site] <= _nearest_m(reach[home], in_use):
            kept.setdefault((home, direction), site)
    crowd = _make_room(kept, reach, demand, term)
    lacking = [home for home in reach if any((home, when) not in kept for when in DIRECTIONS)]
    barred = {site_of.get(stop_id) for stop_id in _barred_stop_ids(demand, earlier, term)}
    choices = {
        home: {s: m for s, m in reach[home].items() if s not in barred and crowd.has_room(s, home)}
        for home in lacking
    }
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


def _make_room(
    kept: dict[tuple[int, Direction], int],
    reach: dict[int, dict[int, float]],
    demand: Demand,
    term: Term,
) -> _Crowd:
    """Take stops over the cap from the homes that walk furthest, of those that have another."""
    crowd = _Crowd(term.settings.policy.max_pupils_at_stop or math.inf, demand.survey.homes.sizes)
    for home, direction in sorted(kept, key=lambda k: (len(reach[k[0]]) > 1, reach[k[0]][kept[k]])):
        if crowd.has_room(kept[home, direction], home, [direction]):
            crowd.add(kept[home, direction], home, [direction])
        else:
            del kept[home, direction]
    return crowd


def _as_far_as_the_nearest(
    choices: dict[int, dict[int, float]], in_use: set[int], crowd: _Crowd
) -> dict[int, dict[int, float]]:
    """Each home's stops, up to the nearest in use that has room once the others have theirs."""
    near = dict(choices)
    for home in sorted(choices, key=lambda home: len(choices[home])):
        with_room = [s for s in choices[home] if s in in_use and crowd.has_room(s, home)]
        if with_room:
            crowd.add(nearest := min(with_room, key=choices[home].__getitem__), home)
            near[home] = {s: m for s, m in choices[home].items() if m <= choices[home][nearest]}
    return near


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
    demand: Demand,
    reach: dict[int, dict[int, float]],
    choices: dict[int, dict[int, float]],
    kept: dict[tuple[int, Direction], int],
    term: Term,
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
