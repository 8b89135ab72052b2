"""New stops, at safe places, for homes that have none within reach."""

import hashlib

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.cache import Arrays, cached, content_key
from pipeline.network.earth import to_xyz
from pipeline.safety.safe_places import safe_places
from pipeline.settings import Settings
from pipeline.sites import Site
from pipeline.streets import Streets

# Stops are public, so one nearer than this to a home would say where a child lives.
AT_THE_DOOR_M = 50


def propose_stops(
    homes: Points, limits_m: Floats, settings: Settings, streets: Streets
) -> tuple[Site, ...]:
    """Few stops that bring as many of these homes as can be within their own walking limits.

    They are sorted by id, and ready to use beside `District.stops`.
    """
    if not len(homes):
        return ()
    # Sorted, so that neither the order of the roll nor a second child at one home matters.
    wants = np.unique(np.column_stack((homes, limits_m)), axis=0)
    rules = settings.safety.proposed_max_kph, settings.snapping.max_home_m
    key = content_key(streets.placing_key, rules, wants)
    found = cached("proposals", key, lambda: _propose(wants[:, :2], wants[:, 2], *rules, streets))
    sites = []
    for (lon, lat), road_m in zip(found["points"].tolist(), found["road_m"].tolist(), strict=True):
        code = hashlib.sha256(f"{lat:.6f} {lon:.6f}".encode()).hexdigest()[:8]
        name = f"Proposed stop {code}"
        sites.append(
            Site("proposed", f"proposed:{code}", name, (lon, lat), road_m, 0, streets.door)
        )
    return tuple(sorted(sites, key=lambda site: site.stop_id))


def _propose(
    homes: Points, limits_m: Floats, max_kph: float, max_home_m: float, streets: Streets
) -> Arrays:
    footways, furthest_m = streets.footways, float(limits_m.max())
    places = safe_places(homes, furthest_m, max_kph, streets)
    doors = footways.snap(homes)
    home, place, walk_m = footways.within(doors, footways.snap(places), furthest_m + 0.05)
    usable = (walk_m.round(1) <= limits_m[home]) & (doors.snap_m[home] <= max_home_m)
    discreet = KDTree(to_xyz(homes)).query(to_xyz(places))[0] >= AT_THE_DOOR_M
    usable &= discreet[place] | ~np.isin(home, home[usable & discreet[place]])
    while True:
        chosen = choose_stops(home[usable], place[usable], walk_m[usable])
        road_m = streets.roads.snap(places[chosen], streets.door).snap_m
        if np.isfinite(road_m).all():
            return {"points": places[chosen], "road_m": road_m}
        usable &= ~np.isin(place, chosen[np.isinf(road_m)])  # roads that an OSRM server lacks


def choose_stops(home: Ints, place: Ints, walk_m: Floats) -> Ints:
    """Few places that leave no home of these walks without one. Walks are sorted by home.

    The home with the least choice goes first, and takes its place that serves most others. Each
    stop is then dropped if the rest can do without it, or moved to where its homes walk least.
    """
    if not len(home):
        return place
    walks = _Walks(home, place, walk_m)
    stops_in_reach = np.zeros(walks.home_count, dtype=np.int64)
    unserved_near = np.bincount(place)
    chosen = []
    for first in np.argsort(np.bincount(home), kind="stable"):
        options = place[walks.of_home(first)]
        if len(options) and not stops_in_reach[first]:
            chosen.append(options[unserved_near[options].argmax()])
            served = walks.homes_near(chosen[-1])
            for each in served[stops_in_reach[served] == 0]:
                unserved_near[place[walks.of_home(each)]] -= 1
            stops_in_reach[served] += 1
    for _ in range(2):  # a stop that has moved may leave an earlier one with nothing to do
        kept = []
        for stop in chosen:
            served = walks.homes_near(stop)
            stops_in_reach[served] -= 1
            if len(stranded := served[stops_in_reach[served] == 0]):
                kept.append(walks.handiest_for_all(stranded))
                stops_in_reach[walks.homes_near(kept[-1])] += 1
        chosen = kept
    return np.array(sorted(chosen), dtype=np.int64)


class _Walks:
    def __init__(self, home: Ints, place: Ints, walk_m: Floats) -> None:
        self._place, self._walk_m = place, walk_m
        self.home_count = int(home.max()) + 1
        self._home_start = np.searchsorted(home, np.arange(self.home_count + 1))
        by_place = np.argsort(place, kind="stable")
        self._homes_by_place = home[by_place]
        self._place_start = np.searchsorted(place[by_place], np.arange(place.max() + 2))

    def of_home(self, home: int) -> Ints:
        return np.arange(*self._home_start[home : home + 2])

    def homes_near(self, place: int) -> Ints:
        return self._homes_by_place[slice(*self._place_start[place : place + 2])]

    def handiest_for_all(self, homes: Ints) -> int:
        walks = np.concatenate([self.of_home(home) for home in homes])
        places, index, count = np.unique(
            self._place[walks], return_inverse=True, return_counts=True
        )
        serves_all: Flags = count == len(homes)
        total_m = np.bincount(index, weights=self._walk_m[walks])
        return int(places[serves_all][total_m[serves_all].argmin()])
