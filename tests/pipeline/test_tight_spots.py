"""Fresh plans where the fleet or the rules leave little room, but do leave some."""

import pytest

from tests.pipeline.random_terms import WITHOUT_DOCUMENTS


@pytest.fixture(autouse=True)
def _no_documents(town):
    town.tables |= WITHOUT_DOCUMENTS


@pytest.mark.parametrize("objective", ["buses", "distance"])
@pytest.mark.parametrize("needy", ["oak", "elm"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_one_bus_with_a_lift_goes_to_the_school_that_needs_it(town, objective, needy, order):
    town.schools["elm"] = (1050, 1200, "08:30", "15:00")
    town.solver["objective"] = objective
    town.fleet = [
        {"name": "lift", "seats": 8, "count": 1, "wheelchair_places": 1},
        {"name": "plain", "seats": 8, "count": 1},
        {"name": "car", "seats": 2, "count": 1},
    ][::order]
    for school in town.schools:
        town.live(2250, 10, pupils=4, school=school)
        town.live(150, 2100, pupils=4 if school == needy else 5, school=school)
    town.details[next(row[0] for row in town.pupils if row[1] == needy)]["wheelchair"] = "yes"
    routes = town.plan().routes
    assert set(routes.query("bus_type == 'lift'").school_id) == {needy}


def test_routes_are_reshaped_for_any_objective_if_the_fleet_allows_nothing_else(town):
    """Oak and elm each want both buses at once, and ash leaves no bus for every route."""
    town.schools = {"oak": (1050, 1200, "08:30", "15:00"), "elm": (1350, 1200, "08:31", "16:30")}
    town.stops = {"W": (150, 1200), "E": (2250, 1200)}
    town.solver["objective"], town.fleet[0]["count"] = "arrival", 2
    town.tables["duties"] = {"turnaround_min": 0}
    for east in (150, 2250):
        town.live(east, 1210, pupils=2)
        town.live(east, 1210, pupils=2, school="elm")
    town.schools["ash"] = (1350, 2400, "10:00", "17:30")
    town.live(150, 1210, school="ash")
    plan = town.plan()
    assert (plan.pupils.status == "bus").all()
    assert plan.manifest["totals"]["buses"] == 2


def test_one_step_of_search_still_keeps_to_the_counts(town):
    town.schools["elm"] = (1050, 1200, "09:30", "16:00")
    town.solver["iterations"] = 1
    town.fleet = [
        {"name": "lift", "seats": 3, "count": 1, "wheelchair_places": 3},
        {"name": "coach", "seats": 30, "count": 1},
    ]
    for school in town.schools:
        town.fill(school)
        for stop in "BCD":
            town.live(*town.stops[stop], school=school, wheelchair="yes", entitled="yes")
    assert (town.plan().pupils.status != "unserved").all()


def test_wheelchairs_that_no_bus_can_take_together_get_unshared_stops_of_their_own(town):
    town.stops = {"A": (1350, 0), "B": (1650, 0)}
    town.policy["share_stops"], town.fleet[0]["wheelchair_places"] = False, 1
    for east in (1360, 1640):
        town.live(east, 10, wheelchair="yes")
    assert town.plan().rides.stop_id.tolist() == ["A", "A", "B", "B"]


def test_siblings_with_no_time_to_board_one_bus_take_two(town):
    town.policy["dwell_per_pupil_s"] = 300
    town.live(2250, 10)
    town.live(1350, 10, pupils=2, max_ride_min=10)
    rides = town.plan().rides.query("stop_id == 'A'")
    assert len(rides) == rides.route_id.nunique() == 4


def test_nobody_walks_to_the_door_of_a_door_to_door_pupil(town):
    town.policy["pickup"] = "homes"
    town.live(1600, 8, door_to_door="yes")
    town.live(1700, 8)
    rides = town.plan().rides
    assert rides.groupby("stop_id").pupil_id.nunique().tolist() == [1, 1]
