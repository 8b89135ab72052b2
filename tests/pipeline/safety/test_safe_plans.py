"""Each rule changes a plan as it should, and the audit refuses a plan made without it."""

import numpy as np
import pytest
from shapely import Point, box

from pipeline.errors import FaultyPlanError
from tests.pipeline.safety.risky_town import in_metres, line, warned


def distances_m(plan):
    return dict(zip(plan.routes.direction, plan.routes.distance_m, strict=True))


@pytest.mark.parametrize(("side", "longer"), [("left", "am"), ("right", "pm")])
def test_a_bus_goes_round_the_block_to_bring_its_door_to_the_kerb(town, side, longer):
    town.stops = {"A": (1350, 305)}
    town.schools["oak"] = (150, 300, "08:30", "15:00")
    town.live(1360, 312)
    careless = town.plan()
    assert distances_m(careless) == {"am": 1200, "pm": 1200}
    town.safety["kerb_side"] = side
    with pytest.raises(FaultyPlanError, match=f"oak-{longer}-01 has its door on the far side"):
        town.audit(careless)
    plan = town.plan()
    assert distances_m(plan) == {"am": 1200, "pm": 1200} | {longer: 1200 + 2 * 150 + 2 * 300}
    town.audit(plan)


def test_the_kerb_side_rule_holds_at_a_school_only_when_asked(town):
    town.stops, town.safety["kerb_side"] = {"A": (1350, 295)}, "left"
    town.schools["oak"] = (150, 310, "08:30", "15:00")
    town.live(1360, 288)
    exempt = town.plan()
    assert distances_m(exempt)["am"] == 1200
    town.safety["kerb_side_at_schools"] = True
    with pytest.raises(FaultyPlanError, match="oak-am-01 has its door on the far side at call 2"):
        town.audit(exempt)
    plan = town.plan()
    assert distances_m(plan)["am"] == 2100
    town.audit(plan)


def test_turning_kerb_sides_on_mends_a_published_plan(town):
    town.stops = {"A": (1350, 5), "B": (2250, -5), "C": (150, 1800), "D": (1950, 2105)}
    town.fill()
    town.plan()
    town.safety["kerb_side"] = "left"
    plan = town.replan()
    assert set(plan.pupils.status) == {"bus"}
    town.audit(plan)


def test_a_hazard_earns_a_seat_until_it_has_a_crossing(town):
    town.stops["E"] = (750, 0)
    (pupil,) = town.live(700, 10)
    town.live(1360, 10)
    careless = town.plan()
    assert careless.pupils.loc[pupil, ["status", "school_walk_m"]].tolist() == ["not_eligible", 560]
    railway = line((450, -900), (450, 450))
    town.draw("hazards", railway)
    with pytest.raises(FaultyPlanError, match="a walk to school oak is too short"):
        town.audit(careless)
    plan = town.plan()
    assert plan.pupils.loc[pupil, ["status", "school_walk_m"]].tolist() == ["bus", 560 + 1200]
    town.audit(plan)
    town.draw("hazards", railway, crossings=[Point(450, 3)])
    assert town.plan().pupils.status[pupil] == "not_eligible"
    town.audit(careless)


@pytest.mark.parametrize(
    ("hazard", "fault"),
    [
        (line((1400, -200), (1400, 200)), "a walk to route oak-.m-01 is too short"),
        (box(1340, -9, 1360, 9), "stop A is on a hazard"),
    ],
)
def test_a_pupil_walks_to_a_further_stop_on_the_safe_side(town, hazard, fault):
    town.stops = {"A": (1350, 0), "B": (1750, 0)}
    town.live(1450, 10)
    careless = town.plan()
    assert set(careless.rides.stop_id) == {"A"}
    town.draw("hazards", hazard)
    with pytest.raises(FaultyPlanError, match=fault):
        town.audit(careless)
    plan = town.plan()
    assert set(zip(plan.rides.stop_id, plan.rides.walk_m, strict=True)) == {("B", 310)}
    town.audit(plan)


def test_neighbours_on_a_hazardous_road_are_each_collected_at_the_door(town):
    town.policy["pickup"] = "homes"
    town.live(1340, 12)
    town.live(1380, 12)
    assert town.plan().rides.stop_id.nunique() == 1
    town.draw("hazards", line((1200, 3), (1500, 3)))
    rides = town.plan().rides
    assert rides.stop_id.nunique() == 2 and not rides.walk_m.any()


@pytest.mark.parametrize(
    "closed", [line((605, 6), (895, -4)), box(700, -20, 800, 20), Point(750, 0)]
)
def test_routes_and_empty_running_go_round_a_closed_road(town, closed):
    town.tables["duties"] = {"depots": [{"name": "Yard", "lat": 50, "lon": 10}]}
    town.live(1360, 12)
    careless = town.plan()
    town.draw("closed_roads", closed)
    with pytest.raises(FaultyPlanError, match="uses the closed road of row 1"):
        town.audit(careless)
    plan = town.plan()
    assert distances_m(careless) == {"am": 1200, "pm": 1200}
    assert distances_m(plan) == {"am": 1800, "pm": 1800}
    assert not any(in_metres(route).dwithin(Point(750, 0), 100) for route in plan.routes.geometry)
    assert plan.duties.empty_before_m[0] >= 1350 + 600
    town.audit(plan)


def test_a_stop_on_a_closed_road_gives_way_to_another(town):
    town.stops = {"A": (1240, 0), "B": (1650, 0)}
    town.live(1400, 10)
    town.tags[(1200, 0), (1500, 0)] = {"highway": "pedestrian"}
    careless = town.plan()
    assert set(careless.rides.stop_id) == {"A"}
    town.draw("closed_roads", line((1200, 0), (1500, 0)))
    with pytest.raises(FaultyPlanError, match="stop A is on a closed road"):
        town.audit(careless)
    plan = town.plan()
    assert set(plan.rides.stop_id) == {"B"}
    assert warned(plan.manifest["warnings"], "1 stop on a closed road")


def test_every_rule_is_in_the_cache_keys(town):
    def keys():
        streets = town.open()
        return np.array([streets.walking_key, streets.driving_key, streets.placing_key])

    changes = [
        (lambda: town.draw("hazards", line((450, -50), (450, 50))), [True, False, True]),
        (lambda: town.draw("hazards", line((451, -50), (451, 50))), [True, False, True]),
        (lambda: town.safety.update(bridges_are_safe=False), [True, False, True]),
        (lambda: town.draw("closed_roads", Point(450, 0)), [False, True, True]),
        (lambda: town.draw("closed_roads", Point(750, 0)), [False, True, True]),
        (lambda: town.safety.update(margin_m=12), [True, True, True]),
        (lambda: town.safety.update(kerb_side="left"), [False, True, True]),
        (lambda: town.safety.update(kerb_side="right"), [False, True, True]),
    ]
    for change, expected in changes:
        before = keys()
        change()
        assert (keys() != before).tolist() == expected
