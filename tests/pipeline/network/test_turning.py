"""Turn restrictions, and where a bus may turn round."""

import pytest

from tests.pipeline.network.maps import DETOUR_M, DIRECT_M, EAST, WEST, Sketch, bypass

NO_STRAIGHT_ON = "restriction=no_straight_on"


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        (NO_STRAIGHT_ON, True),
        (f"{NO_STRAIGHT_ON} except=bicycle", True),
        (f"{NO_STRAIGHT_ON} except=bus", False),
        (f"{NO_STRAIGHT_ON} except=bicycle;psv", False),
        ("restriction:bus=no_straight_on", True),
        ("restriction:hgv=no_straight_on", False),
        (f"{NO_STRAIGHT_ON} type=restriction:bus", True),
        (f"{NO_STRAIGHT_ON} type=restriction:hgv", False),
        (f"{NO_STRAIGHT_ON} restriction:bus=none", False),
        ("restriction:conditional=no_straight_on@(07:00-09:00)", True),
        ("restriction=no_right_turn_on_red", False),
    ],
)
@pytest.mark.parametrize(("via", "to_way"), [("b", "bmc"), (["bmc"], "cd")])
def test_which_restrictions_bind_a_bus(tags, binds, via, to_way):
    sketch = bypass().restrict("ab", via, to_way, tags)
    assert sketch.drive_m(WEST, EAST) == (DETOUR_M if binds else DIRECT_M)
    assert sketch.drive_m(EAST, WEST) == sketch.walk_m(WEST, EAST) == DIRECT_M


@pytest.mark.parametrize(("via", "to_way"), [("b", "befc"), (["befc"], "cd")])
def test_an_only_restriction_bans_every_other_way(via, to_way):
    sketch = bypass().restrict("ab", via, to_way, "restriction=only_left_turn")
    assert sketch.drive_m(WEST, EAST) == DETOUR_M


def test_a_via_way_restriction_spares_buses_that_came_another_way():
    sketch = bypass().restrict("ab", ["bmc"], "cd", NO_STRAIGHT_ON)
    assert sketch.drive_m((100, 50), EAST) == 300
    assert sketch.drive_m(WEST, (300, 50)) == 300


def test_a_restriction_through_several_ways_with_a_junction_on_one():
    sketch = bypass()
    del sketch.ways["bmc"]
    sketch.nodes |= {"n": (250, 0), "s": (250, -50)}
    sketch.streets("bm", "cnm").way("ns", "highway=service")
    assert sketch.drive_m(WEST, EAST) == DIRECT_M
    assert (
        sketch.restrict("ab", ["bm", "cnm"], "cd", NO_STRAIGHT_ON).drive_m(WEST, EAST) == DETOUR_M
    )


def test_calling_at_a_stop_does_not_get_a_bus_round_a_via_way_restriction():
    sketch = bypass("oneway=yes").restrict("ab", ["bmc"], "cd", NO_STRAIGHT_ON)
    assert sketch.drive_m(WEST, (200, 0)) == sketch.drive_m((100, 50), (200, 0)) == 150
    assert sketch.drive_m((200, 0), EAST) > 150


@pytest.mark.parametrize(("via", "to_way"), [("b", "cd"), ("c", "cd"), ("b", "not in the map")])
def test_a_restriction_whose_members_do_not_join_is_ignored(via, to_way):
    sketch = bypass().restrict("ab", via, to_way, "restriction=only_left_turn")
    assert sketch.drive_m(WEST, EAST) == DIRECT_M


def test_no_u_turn_on_an_unsplit_way_does_not_ban_going_on():
    sketch = bypass().restrict("bmc", "m", "bmc", "restriction=no_u_turn")
    assert sketch.tag("m", "highway=traffic_signals").drive_m(WEST, EAST) == DIRECT_M


def test_an_only_turn_into_a_street_closed_to_buses_is_a_road_to_avoid():
    sketch = bypass().way("cd", "bus=no").restrict("bmc", "c", "cd", "restriction=only_straight_on")
    assert sketch.drive_m(WEST, (300, 50)) == 600


def candidate_metres(sketch, *places, **settings):
    """Between candidates: each place facing along its way, then against it."""
    roads = sketch.roads(**settings)
    candidates = roads.snap(sketch.points(*places))
    return roads.matrix(candidates, candidates)[1].round().tolist()


def test_two_stops_on_one_edge_in_either_order_and_direction():
    # Turning round takes a dead end: `d` when heading east, `a` when heading west.
    assert candidate_metres(bypass(), (150, 0), (250, 0)) == [
        [0, 500, 100, 400],
        [300, 0, 400, 700],
        [700, 400, 0, 300],
        [400, 100, 500, 0],
    ]


def test_a_stop_on_a_junction_is_no_place_to_turn_round():
    sketch = bypass()
    metres = candidate_metres(sketch, "c")
    assert min(metres[0][1], metres[1][0]) >= 200
    assert sketch.drive_m(WEST, "c") == sketch.drive_m("c", WEST) == 250


def test_a_stop_behind_on_a_roundabout_takes_a_whole_circuit():
    sketch = Sketch({"a": (0, 0), "b": (100, 0), "c": (100, 100), "d": (0, 100)})
    sketch.way("abcda", "junction=roundabout")
    assert candidate_metres(sketch, (20, 0), (60, 0)) == [[0, 40], [360, 0]]


def turning_round_s(sketch):
    roads = sketch.roads(reversing_s=90, turning_circle_s=30)
    stop = roads.snap(sketch.points(EAST))
    return round(roads.matrix(stop, stop)[0][0, 1])


def test_turning_at_a_dead_end_is_slower_than_in_a_turning_circle():
    assert turning_round_s(bypass()) == 10 + 90
    assert turning_round_s(bypass().tag("d", "highway=turning_circle")) == 10 + 30


def test_a_driveway_neither_hides_a_dead_end_nor_serves_as_one():
    sketch = bypass()
    sketch.nodes["g"] = (450, 0)
    assert turning_round_s(sketch.way("dg", "highway=service")) == 10 + 90
    assert sketch.roads().snap(sketch.points("g")).snap_m == pytest.approx([50], abs=0.1)


def test_stops_that_need_reversing_are_flagged_or_moved():
    sketch = bypass()
    points = sketch.points(EAST, (200, 0))
    assert sketch.roads().snap(points).needs_reversing.tolist() == [True, False]
    forwards_only = sketch.roads(reverse_at_dead_ends=False).snap(points)
    assert forwards_only.snap_m == pytest.approx([50, 0], abs=0.1)
    assert not forwards_only.needs_reversing.any()


def test_a_hairpin_between_carriageways_counts_as_reversing():
    nodes = {"a": (0, 0), "b": (100, 0), "n": (300, 10), "s": (300, -10)}
    sketch = Sketch(nodes).streets("ab").way("bnsb", "oneway=yes")
    assert sketch.drive((200, -5), (200, 5), reversing_s=5) == (20 + 5, 200)
