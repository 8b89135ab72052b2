import math
from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers import BusType, Limits, Problem, Walks, solve, verify
from solvers.seating import seat_pupils
from solvers.sketch import Call, Sketch, Trip
from tests.solvers.cases import boardings, on_a_line


def one_stop(households, seats, **rules):
    walks = [(home, 1, 0) for home in range(len(households))]
    return on_a_line([100], households, walks, seats, **rules)


@given(st.lists(st.integers(1, 4), min_size=3, max_size=8), st.integers(0, 1))
def test_siblings_are_split_only_if_no_seating_keeps_them_together(households, spare):
    total = sum(households)
    seats = (total + 1) // 2 + spare
    problem = one_stop(households, seats)
    trips = tuple(Trip(0, (Call(1, 1, load),)) for load in (total // 2, total - total // 2))
    solution = seat_pupils(problem, Sketch(trips, np.ones(len(households), int)))
    verify(problem, solution)
    can_stay_together = any(
        0 < (first := np.dot(side, households)) < total and max(first, total - first) <= seats
        for side in product((0, 1), repeat=len(households))
    )
    splits = sum(len(route[1]) for route in boardings(solution)) - len(households)
    assert splits == (0 if can_stay_together else 1)


def test_siblings_are_not_kept_together_at_the_price_of_the_ride_limit():
    problem = one_stop([3, 1], seats=3, dwell_per_pupil_s=10, max_ride_s=120)
    solution = solve(problem, limits=Limits(iterations=2000)).solution
    assert [route.load for route in solution.routes] == [2, 2]


def test_a_stop_with_more_pupils_than_many_buses_hold_is_shared():
    solution = solve(one_stop([2] * 100, seats=8)).solution
    assert [list(route[1].values()) for route in boardings(solution)] == [[2] * 4] * 25


def test_a_trip_with_a_leg_that_cannot_be_driven_has_no_room_to_spare():
    problem = Problem(
        travel_s=[[0, 1], [math.inf, 0]],
        pupils=[2],
        walks=Walks([0], [1], [0]),
        fleet=[BusType(9)],
        dwell_per_pupil_s=5,
        max_ride_s=600,
    )
    assert Trip(0, (Call(1, 1, 2),)).capacity(problem) == 2
