from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pipeline.safety import proposals
from pipeline.safety.proposals import choose_stops, propose_stops
from pipeline.sites import points_of, snap_sites
from tests.pipeline.safety.risky_town import degrees, in_metres, line

BLOCK = (300, 0), (600, 0)


def propose(town, homes, limits_m):
    streets = town.open()
    limits_m = np.broadcast_to(limits_m, len(homes)).astype(float)
    return propose_stops(degrees(*homes), limits_m, town.settings, streets)


def spots(sites):
    return in_metres(shapely.points(points_of(sites)))


def test_few_stops_bring_each_home_within_its_own_limit(town):
    homes = [(400, 12), (700, -12), (612, 200), (2000, 2112), (2200, 2088), (1000, 9000)]
    limits_m = [400, 400, 250, 400, 120, 9000]
    sites = propose(town, homes, limits_m)
    assert len(sites) == 2 and {site.kind for site in sites} == {"proposed"}
    footways = town.streets.footways
    walks_m = footways.matrix(footways.snap(degrees(*homes)), footways.snap(points_of(sites)))
    assert (walks_m.min(axis=1) <= limits_m)[:-1].all()  # the last is off the map
    for spot in spots(sites):
        assert spot.distance(shapely.multipoints(homes)) >= 50
        assert max(abs((metres + 150) % 300 - 150) for metres in spot.coords[0]) >= 20


def test_a_stop_is_the_same_next_week_and_comes_from_the_cache(town, monkeypatch):
    first = propose(town, [(400, 12), (700, -12)], 400)
    later = propose(town, [(2000, 2112), (700, -12), (400, 12)], 400)
    assert len(first) == 1 and first[0] in later and first[0].stop_id.startswith("proposed:")
    monkeypatch.setattr(proposals, "safe_places", None)
    assert propose(town, [(700, -12), (400, 12), (400, 12)], 400) == first


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "primary"},
        {"highway": "tertiary_link"},
        {"highway": "service"},
        {"maxspeed": "40 mph"},
        {"maxspeed:backward": "80"},
        {"bridge": "yes"},
        {"tunnel": "yes"},
        {"junction": "roundabout"},
        {"access": "destination"},
        {"bus": "no"},
        {"foot": "no"},
    ],
)
def test_no_stop_is_proposed_on_an_unfit_street(town, tags):
    assert spots(propose(town, [(450, 12)], 400))[0].dwithin(line(*BLOCK), 0.2)
    town.tags[BLOCK] = tags
    (spot,) = spots(propose(town, [(450, 12)], 400))
    assert spot.distance(line(*BLOCK)) >= 20


def test_none_is_proposed_in_a_dead_end_on_a_closed_road_or_beyond_a_hazard(town):
    town.ways.append((((2400, 0), (2700, 0)), {}))
    assert spots(propose(town, [(2650, 12)], 400))[0].x < 2401
    assert propose(town, [(2650, 12)], 250) == ()
    town.draw("closed_roads", line(*BLOCK))
    town.draw("hazards", line((500, -50), (500, 50)))
    (spot,) = spots(propose(town, [(470, 12)], 400))
    assert spot.x < 301
    town.draw("hazards", line(*BLOCK))
    assert propose(town, [(470, 12)], 400) == ()


def test_a_stop_is_near_a_door_only_if_nothing_else_will_do(town):
    assert spots(propose(town, [(450, 12)], 30))[0].dwithin(shapely.Point(450, 12), 30)


def test_under_a_kerb_side_rule_a_stop_is_at_the_door(town):
    town.one_way_east, town.safety["kerb_side"] = {0}, "right"
    sites = propose(town, [(450, 12)], 100)
    assert spots(sites)[0].y == pytest.approx(-3, abs=0.1)
    assert snap_sites(sites, town.streets.roads).kerb.tolist() == [1]


@given(st.lists(st.sets(st.integers(0, 7)), min_size=1, max_size=9))
def test_every_home_with_a_place_gets_a_stop_and_none_is_spare(options):
    pairs = [(home, place) for home, places in enumerate(options) for place in sorted(places)]
    home, place = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    chosen = choose_stops(home, place, (home * 7.0 + place * 3) % 5).tolist()

    def serves_all(stops):
        return all(places & set(stops) for places in options if places)

    assert serves_all(chosen)
    assert not chosen or not any(map(serves_all, combinations(chosen, len(chosen) - 1)))
