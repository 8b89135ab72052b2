"""Each rule of the road, on a map where it decides between a street and a detour."""

import pytest
from pydantic import ValidationError

from pipeline.network import BusProfile
from tests.pipeline.network.maps import DETOUR_M, DIRECT_M, EAST, WEST, Sketch, bypass

BOTH, ALONG = (DIRECT_M, DIRECT_M), (DIRECT_M, DETOUR_M)
AGAINST, NEITHER = (DETOUR_M, DIRECT_M), (DETOUR_M, DETOUR_M)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("", BOTH),
        ("oneway=yes", ALONG),
        ("oneway=Yes", ALONG),
        ("oneway=1", ALONG),
        ("oneway=-1", AGAINST),
        ("oneway=reversible", NEITHER),
        ("oneway=alternating", BOTH),
        ("junction=roundabout", ALONG),
        ("junction=circular", ALONG),
        ("highway=motorway", ALONG),
        ("highway=motorway_link", ALONG),
        ("highway=motorway_link oneway=no", BOTH),
        ("oneway=yes oneway:bus=no", BOTH),
        ("oneway=-1 oneway:psv=no", BOTH),
        ("oneway=yes oneway:psv=no oneway:bus=yes", ALONG),
        ("oneway=yes oneway:bicycle=no", ALONG),
        ("oneway:bus=-1", AGAINST),
        ("oneway:motor_vehicle=yes", ALONG),
        ("oneway=yes busway=opposite_lane", BOTH),
        ("oneway=yes busway:left=opposite_lane", BOTH),
        ("oneway=yes busway=lane", ALONG),
        ("oneway=yes lanes:psv:backward=1", BOTH),
        ("oneway=yes lanes:psv:backward=0", ALONG),
        ("oneway=yes bus:lanes:backward=designated", BOTH),
        ("motor_vehicle:backward=no", ALONG),
        ("motor_vehicle:backward=no psv=yes", BOTH),
        ("access=no", NEITHER),
        ("access=private", NEITHER),
        ("access=yes;private", NEITHER),
        ("access=unknown", BOTH),
        ("access=no vehicle=yes", BOTH),
        ("vehicle=yes motor_vehicle=no", NEITHER),
        ("motor_vehicle=no psv=yes", BOTH),
        ("psv=yes bus=no", NEITHER),
        ("access=no psv=no bus=designated", BOTH),
        ("bus=no school_bus=yes", BOTH),
        ("hgv=no", BOTH),
        ("access=destination", NEITHER),
        ("access=destination bus=yes", BOTH),
        ("motor_vehicle:conditional=no@(08:00-09:00)", NEITHER),
        ("motor_vehicle:conditional=no@(08:00-09:00) bus=yes", BOTH),
        ("bus:conditional=no@(08:00-09:00)", NEITHER),
        ("highway=pedestrian motor_vehicle=yes bus:conditional=no@(08:00-09:00)", NEITHER),
        ("highway=service", BOTH),
        ("highway=service service=parking_aisle", NEITHER),
        ("highway=busway access=no", BOTH),
        ("highway=pedestrian", NEITHER),
        ("highway=pedestrian psv=yes", BOTH),
        ("highway=footway access=yes", NEITHER),
        ("highway=track", NEITHER),
        ("highway=steps bus=yes", NEITHER),
        ("highway=construction", NEITHER),
        ("area=yes", NEITHER),
        ("maxheight=3", NEITHER),
        ("maxheight=10'6\"", NEITHER),
        ("maxheight=13'", BOTH),
        ("maxheight=default", BOTH),
        ("maxwidth=2,2", NEITHER),
        ("maxweight=7.5", NEITHER),
        ("maxweight=7.5 maxweight:bus=none", BOTH),
    ],
)
def test_buses_obey_a_ways_tags(tags, expected):
    sketch = bypass(tags)
    assert (sketch.drive_m(WEST, EAST), sketch.drive_m(EAST, WEST)) == expected


@pytest.mark.parametrize(
    ("tags", "expected_m"),
    [
        ("oneway=yes", DIRECT_M),
        ("highway=footway", DIRECT_M),
        ("highway=steps", DIRECT_M),
        ("highway=track access=agricultural", DIRECT_M),
        ("highway=trunk", DIRECT_M),
        ("motor_vehicle=no", DIRECT_M),
        ("access=no foot=yes", DIRECT_M),
        ("highway=motorway", DETOUR_M),
        ("highway=motorway_link foot=yes", DETOUR_M),
        ("highway=trunk motorroad=yes", DETOUR_M),
        ("highway=busway", DETOUR_M),
        ("highway=construction", DETOUR_M),
        ("highway=path sac_scale=alpine_hiking", DETOUR_M),
        ("foot=no", DETOUR_M),
        ("access=private", DETOUR_M),
    ],
)
def test_walkers_obey_a_ways_tags_in_both_directions(tags, expected_m):
    sketch = bypass(tags)
    assert sketch.walk_m(WEST, EAST) == sketch.walk_m(EAST, WEST) == expected_m


@pytest.mark.parametrize(
    ("tags", "bus_passes", "walker_passes"),
    [
        ("barrier=bollard", False, True),
        ("barrier=bollard access=yes", False, True),
        ("barrier=bollard access=no", False, True),
        ("barrier=bollard bus=yes", True, True),
        ("barrier=bus_trap motor_vehicle=no", True, True),
        ("barrier=cattle_grid", True, True),
        ("barrier=kerb", False, True),
        ("barrier=kerb kerb=flush", True, True),
        ("barrier=kerb highway=crossing", True, True),
        ("public_transport=stop_position bus=no", True, True),
        ("highway=crossing foot=no", True, True),
        ("access=no", False, False),
        ("barrier=stile", False, True),
        ("barrier=wall", False, False),
        ("barrier=gate", False, True),
        ("barrier=gate access=yes", True, True),
        ("barrier=gate access=private", False, False),
        ("barrier=gate access=private foot=yes", False, True),
        ("barrier=gate access=no psv=yes", True, False),
        ("barrier=gate locked=yes", False, False),
        ("barrier=height_restrictor maxheight=2.1", False, True),
    ],
)
def test_barriers(tags, bus_passes, walker_passes):
    sketch = bypass().tag("m", tags)
    assert sketch.drive_m(WEST, EAST) == (DIRECT_M if bus_passes else DETOUR_M)
    assert sketch.walk_m(WEST, EAST) == (DIRECT_M if walker_passes else DETOUR_M)


def test_both_sides_of_a_barrier_are_reached_the_long_way_round():
    sketch = bypass().tag("m", "barrier=wall")
    assert sketch.drive_m((190, 0), (210, 0)) == sketch.walk_m((190, 0), (210, 0)) == 780


def test_a_last_resort_street_is_used_to_reach_a_stop_and_costs_no_extra_time():
    assert bypass("access=destination").drive(WEST, (200, 0)) == (15, 150)
    only_way = bypass().tag("m", "barrier=gate").way("befc", "access=no")
    assert only_way.drive(WEST, EAST) == (30, DIRECT_M)


def test_a_smaller_bus_fits_under_a_low_bridge():
    assert bypass("maxheight=3").drive_m(WEST, EAST, height_m=2.8) == DIRECT_M


@pytest.mark.parametrize(
    ("tags", "along_kph", "against_kph"),
    [
        ({"maxspeed": "20"}, 20, 20),
        ({"maxspeed": "15 mph"}, 24.14, 24.14),
        ({"maxspeed": "20mph"}, 32.19, 32.19),
        ({"maxspeed": "DE:zone30"}, 30, 30),
        ({"maxspeed": "30;20"}, 20, 20),
        ({"maxspeed": "100"}, 36, 36),
        ({"maxspeed": "none"}, 36, 36),
        ({"maxspeed": "0"}, 36, 36),
        ({"maxspeed": "30", "maxspeed:bus": "20"}, 20, 20),
        ({"maxspeed": "30", "maxspeed:backward": "20"}, 30, 20),
        ({"surface": "gravel"}, 15, 15),
    ],
)
def test_speed_limits(tags, along_kph, against_kph):
    sketch = Sketch({"a": (0, 0), "b": (2000, 0)}).way("ab", tags)
    points = sketch.points((500, 0), (1500, 0))
    seconds, _ = sketch.roads(speed_limit_share=1).point_matrix(points, points)
    assert (3600 / seconds[0, 1], 3600 / seconds[1, 0]) == pytest.approx(
        (along_kph, against_kph), abs=0.01
    )


def test_delays_fall_where_they_should():
    delays = {"junction_s": 1, "give_way_s": 2, "turn_s": 4, "signals_s": 8}
    sketch = bypass("highway=primary").way("ab", "highway=primary")
    side_street = (100, 50)
    assert sketch.drive(WEST, (150, 0), **delays) == (10 + 1, 100)
    assert sketch.drive(WEST, side_street, **delays) == (10 + 1 + 4, 100)
    assert sketch.drive(side_street, WEST, **delays) == (10 + 1 + 2 + 4, 100)
    sketch.tag("m", "highway=traffic_signals traffic_signals:direction=forward")
    assert sketch.drive((150, 0), (250, 0), **delays) == (10 + 8, 100)
    assert sketch.drive((250, 0), (150, 0), **delays) == (10, 100)


@pytest.mark.parametrize(
    "setting", [{"primary_kmh": 30}, {"primary_kph": 0}, {"turn_s": -1}, {"turn_s": float("nan")}]
)
def test_a_profile_refuses_unknown_and_impossible_settings(setting):
    with pytest.raises(ValidationError):
        BusProfile(**setting)
