import numpy as np
import pytest
import shapely

from pipeline.errors import InputError
from pipeline.network import Footways, Roads
from tests.pipeline.network.maps import DETOUR_M, DIRECT_M, EAST, GEOD, WEST, Sketch, bypass, town


def bus_snap_m(sketch, place):
    return round(sketch.roads().snap(sketch.points(place)).snap_m[0])


def walk_snap_m(sketch, place):
    return round(Footways(sketch.network()).snap(sketch.points(place)).snap_m[0])


def test_points_join_along_an_edge_and_only_walkers_cover_the_gap():
    sketch = bypass()
    assert sketch.drive_m((130, -20), (170, -30)) == 40
    assert sketch.walk_m((130, -20), (170, -30)) == 20 + 40 + 30
    assert sketch.walk_m((130, -20), (130, -20)) == 0


def test_a_two_way_street_gives_two_candidates_and_a_one_way_street_one():
    sketch = bypass("oneway=yes")
    places = sketch.roads().snap(sketch.points(WEST, (200, -5), EAST))
    assert places.point_index.tolist() == [0, 0, 1, 2, 2]
    assert places.take([3, 2]).point_index.tolist() == [2, 1]
    assert places.street_points[1] == pytest.approx(sketch.points("m")[0], abs=1e-6)


@pytest.mark.parametrize("tags", ["highway=motorway", "motorroad=yes", "tunnel=yes"])
def test_nobody_waits_on_a_motorway_or_in_a_tunnel(tags):
    assert bus_snap_m(bypass(tags), "m") == walk_snap_m(bypass(tags), "m") == 100


def test_an_island_is_passed_over():
    sketch = bypass()
    sketch.nodes |= {"x": (150, -80), "y": (250, -80)}
    sketch.streets("xy")
    assert bus_snap_m(sketch, (200, -80)) == walk_snap_m(sketch, (200, -80)) == 80


@pytest.mark.parametrize("trap", ["oneway=yes", "oneway=-1", "turn bans"])
def test_a_street_that_cannot_be_both_entered_and_left_is_passed_over(trap):
    sketch = bypass()
    sketch.nodes["s"] = (300, -80)
    if trap == "turn bans":
        for way in ("bmc", "cd", "befc"):
            sketch.way("cs").restrict(way, "c", "cs", "restriction=no_entry")
    else:
        sketch.way("cs", trap)
    assert bus_snap_m(sketch, "s") == 80
    assert walk_snap_m(sketch, "s") == 0


def test_a_second_large_island_keeps_its_own_streets():
    nodes = {"a": (0, 0), "b": (30_000, 0), "c": (0, 5000), "d": (21_000, 5000)}
    sketch = Sketch(nodes).streets("ab", "cd")
    assert sketch.drive_m((100, 5000), (600, 5000)) == 500
    assert sketch.drive((100, 5000), (100, 0)) == (np.inf, np.inf)
    assert sketch.walk_m((100, 5000), (100, 0)) == np.inf
    roads = sketch.roads()
    with pytest.raises(ValueError, match="No bus can drive"):
        roads.line(roads.snap(sketch.points("a", "c")), [0, 2])


def test_a_map_without_a_circuit_still_gives_one_way_journeys():
    sketch = Sketch({"a": (0, 0), "b": (400, 0)}).way("ab", "oneway=yes")
    assert (sketch.drive_m(WEST, EAST), sketch.drive_m(EAST, WEST)) == (300, np.inf)


def test_a_stop_prefers_its_street_to_a_slightly_nearer_service_road():
    sketch = bypass()
    sketch.nodes |= {"x": (110, -10), "y": (290, -10)}
    assert bus_snap_m(sketch.way("bxyc", "highway=service"), (200, -7)) == 7


def test_the_nearest_place_is_the_one_shapely_finds():
    sketch = town(3)
    places = np.random.default_rng(0).uniform(-300, 1100, (3000, 2))
    streets = shapely.MultiLineString([[sketch.nodes[n] for n in way] for way in sketch.ways])
    snapped = Footways(sketch.network()).snap(sketch.points(*map(tuple, places)))
    assert snapped.snap_m == pytest.approx(streets.distance(shapely.points(places)), abs=0.02)


@pytest.mark.parametrize(
    "origin", [(0, 0), (179.998, -16.8), (-70.6, -33.4), (15.6, 78.2), (-0.002, 51.5), (0, -89.999)]
)
def test_anywhere_on_earth(origin):
    sketch = bypass("oneway=yes", origin=origin)
    assert (sketch.drive_m(WEST, EAST), sketch.drive_m(EAST, WEST)) == (DIRECT_M, DETOUR_M)
    assert sketch.walk_m((50, -10), EAST) == DIRECT_M + 10
    roads = sketch.roads()
    line = roads.line(roads.snap(sketch.points(WEST, EAST)), [0, 2])
    assert GEOD.line_length(*line.T) == pytest.approx(DIRECT_M, abs=0.1)


def test_no_points_give_empty_answers():
    sketch = bypass()
    roads, footways = sketch.roads(), Footways(sketch.network())
    none, one = footways.snap([]), footways.snap(sketch.points(WEST))
    assert roads.point_matrix([], sketch.points(WEST))[0].shape == (0, 1)
    assert roads.point_matrix(sketch.points(WEST), [])[0].shape == (1, 0)
    assert footways.matrix(one, none).shape == (1, 0)
    assert len(footways.within(none, one, 100)[0]) == len(footways.within(one, none, 100)[0]) == 0


@pytest.mark.parametrize("points", [[[np.nan, 0]], [[14, 95]], [14, 35]])
def test_what_is_not_a_point_is_refused(points):
    with pytest.raises(InputError, match="longitude and latitude"):
        bypass().roads().snap(points)


def test_a_map_with_nothing_for_a_mode_says_so():
    nodes = {"a": (0, 0), "b": (400, 0)}
    with pytest.raises(InputError, match="bus may use"):
        Roads(Sketch(nodes).way("ab", "highway=footway").network())
    with pytest.raises(InputError, match="bus may stop"):
        Roads(Sketch(nodes).way("ab", "highway=motorway").network())
    with pytest.raises(InputError, match="walked"):
        Footways(Sketch(nodes).way("ab", "highway=motorway").network())
