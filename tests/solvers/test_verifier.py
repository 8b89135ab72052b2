from dataclasses import replace

import numpy as np
import pytest

from solvers import BrokenRuleError, BusType, Route, Solution, Totals, Visit, verify
from tests.solvers.cases import on_a_line

PROBLEM = on_a_line(
    [100, 40, -30],
    pupils=[2, 1, 1],
    walks=[(0, 1, 5), (0, 2, 9), (1, 2, 3), (2, 3, 4), (2, 2, 6)],
    fleet=[BusType(3, 50, 2)],
    dwell_s=10,
    dwell_per_pupil_s=5,
)


def plan(*routes, bus=0):
    return Solution(
        tuple(
            Route(bus, tuple(Visit(stop, stop, tuple(board.items())) for stop, board in route))
            for route in routes
        )
    )


FAR, NEAR = [(1, {0: 2}), (2, {1: 1})], [(3, {2: 1})]
SOUND = plan(FAR, NEAR)


def test_totals_match_a_sum_by_hand():
    assert verify(PROBLEM, SOUND) == Totals(
        buses=2, value=180, duration_s=180, distance=130, cost=360, walk=17, ride_s=300, spread_s=90
    )


@pytest.mark.parametrize(
    ("rules", "value"),
    [
        ({"objective": "cost"}, 360),
        ({"objective": "distance", "start": 0}, 260),
        ({"objective": "walk"}, 17),
        ({"objective": "arrival", "walk_speed": 0.5}, 334),
        ({"walk_weight": 2}, 214),
        ({"start": 3, "max_ride_s": 135}, 310),
    ],
)
def test_each_objective_has_its_value(rules, value):
    assert verify(replace(PROBLEM, **rules), SOUND).value == value


@pytest.mark.parametrize(
    ("rules", "solution", "complaint"),
    [
        ({}, plan(FAR), "0 of home 2's 1 pupils"),
        ({}, plan(FAR, NEAR, NEAR), "2 of home 2's 1 pupils"),
        ({}, plan(FAR, NEAR, []), "is empty"),
        ({}, plan(FAR, [(1, {}), *NEAR]), "nobody boards"),
        ({}, plan(FAR, [(3, {2: 1, 1: 0})]), "0 pupils board"),
        ({}, plan(FAR, [(3, {2: 1, 7: 1})]), "no home 7"),
        ({}, plan([(1, {0: 1}), (1, {0: 1})]), "twice"),
        ({}, plan(FAR, [(9, {2: 1})]), "place 9"),
        ({}, plan(FAR + NEAR), "4 pupils in 3 seats"),
        ({}, plan(FAR, NEAR, bus=1), "no such bus"),
        ({}, plan(FAR, [(1, {2: 1})]), "cannot walk"),
        ({}, plan([(1, {0: 1}), (2, {0: 1, 1: 1})], NEAR), "two stops"),
        ({}, plan([(2, {0: 2, 1: 1})], [(2, {2: 1})], [(3, {})]), "nobody boards"),
        ({}, plan([(1, {0: 2})], [(2, {1: 1}), (3, {2: 1})], bus=-1), "no such bus"),
        ({"share_stops": False}, plan(FAR, [(2, {2: 1})]), "share stop 2"),
        ({"allocation": "closest_to_school"}, SOUND, "closest to the school"),
        ({"max_ride_s": 134.99}, SOUND, "ride limit"),
        ({"start": 0, "max_route_length": 199.99}, SOUND, "length limit"),
        ({"fleet": [BusType(3, count=1)]}, SOUND, "2 buses of 3 seats"),
        ({"travel_s": np.where(np.eye(4, k=1), np.inf, 1)}, SOUND, "no way"),
    ],
)
def test_each_broken_rule_is_named(rules, solution, complaint):
    with pytest.raises(BrokenRuleError, match=complaint):
        verify(replace(PROBLEM, **rules), solution)


def test_only_the_nearest_rule_forbids_passing_a_nearer_stop_in_use():
    problem = on_a_line([100, 40], walks=[(0, 1, 5), (0, 2, 9), (1, 1, 1)])
    solution = plan([(1, {1: 1}), (2, {0: 1})])
    assert verify(replace(problem, allocation="any"), solution).walk == 10
    with pytest.raises(BrokenRuleError, match="nearest"):
        verify(problem, solution)
