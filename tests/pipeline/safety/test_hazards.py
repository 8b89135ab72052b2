"""Walks on the town's grid of 300 m blocks, where each detour can be worked out by hand."""

from math import inf

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely import Point, box

from pipeline.errors import InputError
from pipeline.sites import home_pickup_warnings, pickup_sites
from tests.pipeline.safety.risky_town import degrees, line, warned

RAILWAY = line((750, -500), (750, 2900))  # between two streets, right across the town
MAIN_ROAD = line((904, -500), (896, 2900))  # drawn by hand along the street at 900
WEST, EAST = (650, 0), (850, 0)
BRIDGE, PATH = {"bridge": "yes"}, {"highway": "footway"}


@pytest.mark.parametrize("off_m", [0, 7, -7])
@pytest.mark.parametrize("overshoot_m", [0, 6, -6])
def test_no_walk_goes_along_a_line_but_the_junctions_at_its_ends_stay_open(
    town, off_m, overshoot_m
):
    town.draw("hazards", line((300 - overshoot_m, off_m), (600 + overshoot_m, off_m)))
    assert town.walk_m((150, 0), (750, 0)) == 600 + 2 * 300
    assert not town.streets.warnings


def test_no_walk_goes_across_a_line_but_each_side_of_a_block_keeps_its_own(town):
    town.draw("hazards", RAILWAY)
    assert town.walk_m(WEST, EAST) == inf
    assert town.walk_m(WEST, (720, 0)) == 70
    assert town.walk_m((780, 0), (780, 300)) == 120 + 300 + 120
    ignoring = town.streets.footways_ignoring_hazards
    assert ignoring.matrix(*(ignoring.snap(degrees(at)) for at in (WEST, EAST))) == pytest.approx(
        200, abs=0.1
    )


def test_a_pavement_mapped_beside_a_hazardous_road_is_barred_too(town):
    town.ways.append((((300, 0), (305, 8), (595, 8), (600, 0)), PATH))
    town.draw("hazards", line((300, 0), (600, 0)))
    assert town.walk_m((150, 0), (750, 0)) == 1200


@pytest.mark.parametrize("gap_m", [0, 15])
def test_no_walk_slips_between_two_lines_that_meet_at_a_junction(town, gap_m):
    town.draw(
        "hazards",
        line((900, -500), (900, 300 - gap_m / 2)),
        line((900, 2900), (900, 300 + gap_m / 2)),
    )
    assert town.walk_m((750, 300), (1050, 300)) == inf


@pytest.mark.parametrize(
    "hazard", [line((450, -4), (450, 4)), line((450, -2), (450, 200)), box(449, -1, 451, 1)]
)
def test_a_small_mark_across_a_street_bars_it(town, hazard):
    town.draw("hazards", hazard)
    assert town.walk_m((150, 0), (750, 0)) == 1200


def test_an_area_has_no_margin_and_cuts_off_those_inside_it(town):
    town.draw("hazards", box(305, 5, 595, 295))
    assert town.walk_m((150, 0), (750, 0)) == 600
    assert town.walk_m((450, 20), (750, 0)) == inf
    assert town.walk_m((450, 20), (450, 20)) == 0


def test_a_home_that_fronts_a_hazard_gets_no_short_cut_through_the_gardens(town):
    town.draw("hazards", line((300, 0), (600, 0)))
    assert town.walk_m((340, 25), (150, 0)) == inf  # though a safe street is 40 m away


def test_a_home_with_a_hazard_before_the_nearest_street_walks_from_its_own_side(town):
    town.draw("hazards", line((620, 30), (620, 270)))
    assert town.walk_m((640, 100), (700, 0)) == 100 + 60
    assert town.walk_m((615, 100), (700, 0)) == 15 + 200  # it backs on to the hazard
    assert town.walk_m((625, 100), (700, 0)) == inf  # its only way out is along the hazard
    assert town.walk_m((620, 100), (700, 0)) == inf
    town.draw("hazards", box(620, 30, 880, 270).boundary)
    assert town.walk_m((640, 100), (700, 0)) == inf


@pytest.mark.parametrize(
    "mark",
    [Point(900, 300), Point(907, 309), line((896, 300), (904, 300)), box(898, 298, 902, 302)],
)
def test_a_marked_crossing_leads_across_and_not_along(town, mark):
    town.draw("hazards", MAIN_ROAD, crossings=[mark])
    assert town.walk_m((750, 0), (1050, 0)) == 150 + 300 + 600 + 300 + 150
    assert not town.streets.warnings


def test_a_crossing_opens_only_its_own_hazard_and_warns_if_it_leads_nowhere(town):
    town.draw("hazards", MAIN_ROAD, line((925, -500), (925, 2900)), crossings=[Point(900, 300)])
    assert town.walk_m((750, 300), (1050, 300)) == inf
    town.draw("hazards", MAIN_ROAD, crossings=[Point(900, 450), Point(450, 0)])
    assert town.walk_m((750, 300), (1050, 300)) == inf
    assert warned(town.streets.warnings, "rows 2, 3", "opens no way")


def span(town, tags, from_m=744, to_m=756):
    """The street at 300 gets a short bridge or tunnel."""
    town.tags[(600, 300), (900, 300)] = None
    places = (600, 300), (from_m, 300), (to_m, 300), (900, 300)
    town.ways += [(places[:2], {}), (places[1:3], tags), (places[2:], {})]


@pytest.mark.parametrize(
    ("tags", "hazard", "walk_m"),
    [
        (BRIDGE, RAILWAY, 1000),
        ({"tunnel": "yes"}, RAILWAY, 1000),
        (BRIDGE, box(746, -500, 754, 2900), 1000),
        (BRIDGE, box(730, -500, 770, 2900), inf),  # wider than the bridge is long
        ({"tunnel": "building_passage"}, RAILWAY, inf),
        ({"bridge": "no"}, RAILWAY, inf),
    ],
)
def test_bridges_and_tunnels_lead_across(town, tags, hazard, walk_m):
    span(town, tags)
    town.draw("hazards", hazard)
    assert town.walk_m(WEST, EAST) == walk_m
    assert warned(town.streets.warnings, "1 bridge or tunnel", "(50.0027, 10.0105)") == (
        walk_m < inf
    )
    town.safety["bridges_are_safe"] = False
    assert town.walk_m(WEST, EAST) == inf


@pytest.mark.parametrize(
    "hazard", [line((750, 285), (750, 315)), box(748, 290, 752, 310), line((620, 304), (880, 296))]
)
def test_a_hazard_drawn_on_a_bridge_means_the_bridge(town, hazard):
    span(town, BRIDGE)
    town.draw("hazards", hazard)
    assert town.walk_m((600, 300), (900, 300)) == 900


def test_a_street_passes_under_a_flyover(town):
    places = (750, -500), (750, 280), (750, 320), (750, 2900)
    trunk = {"highway": "trunk"}
    town.ways += [(places[:2], trunk), (places[1:3], trunk | BRIDGE), (places[2:], trunk)]
    town.draw("hazards", line((754, -500), (754, 2900)))
    assert town.walk_m(WEST, EAST) == 1000


def test_a_bridge_beside_a_junction_does_not_open_the_junction(town):
    span(town, BRIDGE, 890, 898)
    town.draw("hazards", line((895, -500), (895, 2900)))
    assert town.walk_m((750, 300), (1050, 300)) == inf


def test_a_footbridge_does_not_open_the_level_crossing_beside_it(town):
    town.tags[(600, 300), (900, 300)] = None
    town.ways += [(((600, 300), (735, 300), (765, 300), (900, 300)), {})]
    town.ways += [(((735, 300), (735, 312), (765, 312), (765, 300)), PATH | BRIDGE)]
    town.draw("hazards", RAILWAY)
    assert town.walk_m((700, 300), (800, 300)) == 100 + 2 * 12


def test_lines_that_miss_their_street_are_reported(town):
    town.draw("hazards", line((320, 15), (580, 15)), line((1000, 100), (1100, 200)))
    warnings = town.district().warnings
    assert warned(warnings, "row 1:", "may walk along there")
    assert warned(warnings, "rows 1, 2:", "touches no street")
    town.safety["margin_m"] = 20
    assert town.walk_m((150, 0), (750, 0)) == 1200
    town.draw("hazards", line((90_000, 0), (91_000, 0)))
    with pytest.raises(InputError, match="every feature is outside the map"):
        town.open()


@pytest.mark.parametrize("role", ["hazards", "closed_roads"])
def test_a_roads_outline_that_misses_the_road_is_reported(town, role):
    town.draw(role, box(320, 296, 880, 304), box(320, 602, 880, 610), box(305, 905, 595, 1195))
    assert warned(town.open().warnings, "row 2:", "beside" if role == "hazards" else "only part")


def test_a_crossing_drawn_as_a_line_leads_over_a_wide_area(town):
    town.draw(
        "hazards",
        box(680, -500, 820, 2900),
        crossings=[Point(750, 0), line((675, 303), (825, 303))],
    )
    assert town.walk_m(WEST, EAST) == 50 + 3 * 300 + 50
    assert warned(town.streets.warnings, "row 2:", "opens no way")


def test_stops_and_schools_on_a_hazard_are_reported(town):
    town.stops |= {
        "on": (900, 450),
        "beside": (915, 750),
        "beyond": (770, 1350),
        "marked": (904, 300),
    }
    town.schools["oak"] = (880, 150, "08:30", "15:00")
    town.draw("hazards", MAIN_ROAD, crossings=[Point(900, 300)])
    district = town.district()
    assert [stop.stop_id for stop in district.stops] == ["A", "B", "C", "D", "marked"]
    assert warned(district.warnings, "3 stops on a hazard", "beside, beyond, on.")
    assert warned(district.warnings, "school:oak is on a hazard")


def test_a_bus_calls_at_a_home_on_a_hazard_but_not_across_one(town):
    town.tags[(1200, 0), (1200, 300)] = town.tags[(900, 300), (1200, 300)] = None
    town.draw("hazards", MAIN_ROAD, line((1220, 1520), (1220, 1780)))
    streets = town.open()
    homes = {"fronting": (912, 450), "up a drive": (980, 150), "over the railway": (1240, 1650)}
    names = list(homes)
    sites = pickup_sites("home", names, names, degrees(*homes.values()), town.settings, streets)
    assert [(site.stop_id, site.moved_m) for site in sites] == [("fronting", 0), ("up a drive", 0)]
    assert warned(home_pickup_warnings(sites, streets), "2 homes", "wait at home")
    assert town.walk_m((912, 470), (912, 450)) == inf


@pytest.mark.parametrize("seed", range(3))
def test_walks_agree_with_networkx_on_a_grid_with_the_hazards_cut_out(town, seed):
    random = np.random.default_rng(seed)
    corners = random.integers(0, 46, (14, 2)) * 50 + 7
    areas = [box(*corner, *(corner + random.integers(1, 9, 2) * 50)) for corner in corners]
    town.draw("hazards", *areas)
    graph = nx.Graph()
    for across in range(0, 2401, 300):
        for along in range(0, 2400, 50):
            graph.add_edge((along, across), (along + 50, across))
            graph.add_edge((across, along), (across, along + 50))
    danger = shapely.union_all(areas)
    graph.remove_edges_from([edge for edge in graph.edges if danger.intersects(line(*edge))])
    places = [list(graph)[index] for index in random.choice(len(graph), 60, replace=False)]
    steps = [nx.single_source_shortest_path_length(graph, place) for place in places]
    expected_m = [[50 * row.get(place, inf) for place in places] for row in steps]

    footways = town.open().footways
    snapped = footways.snap(degrees(*places))
    assert np.isinf(expected_m).any()
    np.testing.assert_allclose(footways.matrix(snapped, snapped), expected_m, atol=0.5)
