import numpy as np
import pytest
from shapely import Point

from pipeline.errors import InputError
from pipeline.network import Roads, load_network
from pipeline.network.kerbs import Kerb
from pipeline.sites import home_pickup_warnings, pickup_sites, snap_sites
from tests.pipeline.network.maps import EXTRACTS, GEOD, Sketch
from tests.pipeline.safety.risky_town import degrees, in_metres, warned


def where(site):
    return tuple(round(metres) for metres in in_metres(Point(site.point)).coords[0])


@pytest.mark.parametrize("door", [1, -1])
def test_on_a_real_map_the_bus_sets_off_with_the_point_on_its_door_side(door):
    network = load_network(EXTRACTS / "test.osm.pbf")
    roads, random = Roads(network), np.random.default_rng(1)
    points = network.node_lonlat[random.choice(len(network.node_id), 300)]
    points += random.normal(0, 1e-4, points.shape)
    places = roads.snap(points, door)
    served = np.flatnonzero(places.kerb[places.point_index] == Kerb.AT_THE_DOOR)
    assert len(served) == len(set(places.point_index[served])) > 150
    arcs = roads.graph.arcs
    for candidate in served:
        here = places.take([candidate, candidate])
        here.offset_m[1] = min(here.offset_m[0] + 0.2, arcs.length_m[here.arc[0]])
        start, *_, end = roads.line(here, [0, 1])
        ahead, aside = (GEOD.inv(*start, *to)[0] for to in (end, points[here.point_index[0]]))
        assert door * np.sin(np.radians(ahead - aside)) > 0


@pytest.mark.parametrize("origin", [(14.4, 35.9), (151.2, -33.9), (179.9999, 65), (-70.6, -53)])
def test_left_is_left_all_over_the_world(origin):
    sketch = Sketch({"a": (0, 0), "b": (200, 0)}, origin).way("ab", "oneway=yes")
    points = sketch.points((100, 5), (100, -5), (100, 1), (230, 5))
    assert sketch.roads().snap(points, 1).kerb.tolist() == [1, -1, 0, 0]
    assert sketch.roads().snap(points, -1).kerb.tolist() == [-1, 1, 0, 0]


def test_outside_a_corner_a_point_is_beside_one_of_its_streets():
    sketch = Sketch({"a": (0, 0), "b": (200, 0), "c": (200, 200)}).streets("ab", "bc")
    places = sketch.roads().snap(sketch.points((212, -1), (201, -12)), -1)
    assert places.kerb.tolist() == [Kerb.AT_THE_DOOR] * 2
    assert not sketch.roads().graph.arcs.backward[places.arc].any()


@pytest.mark.parametrize(("side", "north"), [("left", 1), ("right", -1)])
def test_stops_on_one_way_streets_and_centre_lines(town, side, north):
    town.one_way_east, town.safety["kerb_side"] = {300}, side
    town.stops = {
        "door": (450, 300 + 5 * north),
        "far": (450, 300 - 5 * north),
        "one way": (750, 300),
        "two way": (450, 600),
        "junction": (1200, 1200),
        "in a field": (1350, 1580),
    }
    district = town.district()
    placed = {stop.stop_id: where(stop) for stop in district.stops}
    assert len([placed.pop(name) for name in list(placed) if name.startswith("junction:")]) == 2
    assert placed == {
        "door": (450, 300 + 5 * north),
        "one way": (750, 300 + 3 * north),
        "two way:eastbound": (450, 600 + 3 * north),
        "two way:westbound": (450, 600 - 3 * north),
        "in a field": (1350, 1503),
    }
    assert district.stops[-1].name == "Stop two way (westbound)"
    assert len(snap_sites(district.stops, town.streets.roads)) == len(district.stops)
    assert len(snap_sites(district.schools, town.streets.roads)) == 2
    assert warned(district.warnings, "Left out 1 stop", "door to the kerb", ": far.")
    assert warned(district.warnings, "either kerb", "junction, two way.")


def test_homes_keep_their_pickup_whatever_their_side(town):
    town.one_way_east, town.safety["kerb_side"] = {300}, "left"
    town.ways.append((((2400, 0), (2600, 0)), {}))
    homes = {"door": (450, 312), "far": (450, 288), "centre": (450, 600), "head": (2620, 2)}
    streets, names = town.open(), list(homes)
    sites = pickup_sites("home", names, names, degrees(*homes.values()), town.settings, streets)
    assert [where(site) for site in sites] == [(450, 312), (450, 303), (450, 600), (2620, 2)]
    assert np.bincount(snap_sites(sites, streets.roads).point_index).tolist() == [1, 1, 2, 2]
    warnings = list(home_pickup_warnings(sites, streets))
    assert warned(warnings, "either way: centre, head.") and warned(warnings, "the home: far.")


def test_a_school_that_must_be_at_the_door_needs_a_side(town):
    town.safety |= {"kerb_side": "left", "kerb_side_at_schools": True}
    with pytest.raises(InputError, match="row 2: school 'oak' is on the centre line"):
        town.district()
    del town.safety["kerb_side"]
    with pytest.raises(InputError, match="kerb_side_at_schools needs kerb_side"):
        town.district()


def test_a_kerb_never_takes_another_stops_id(town):
    town.safety["kerb_side"] = "left"
    town.stops["A:eastbound"] = (450, 5)
    with pytest.raises(InputError, match="'A:eastbound'"):
        town.district()
