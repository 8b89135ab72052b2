"""Deciding who takes which bus at shared stops, so that siblings ride together where they can."""

import math
from collections import defaultdict

from solvers.mip import Variable, add_row, minimise, new_program
from solvers.problem import Problem
from solvers.sketch import Sketch
from solvers.solution import Route, Solution, Visit

# stop -> trip -> home -> pupils
Seats = dict[int, dict[int, dict[int, int]]]

_MOST_NODES = 200


def seat_pupils(problem: Problem, sketch: Sketch, time_s: float | None = None) -> Solution:
    homes_at: dict[int, list[int]] = defaultdict(list)
    for home, stop in enumerate(sketch.stop_of_home.tolist()):
        homes_at[stop].append(home)
    loads_at: dict[int, dict[int, int]] = defaultdict(dict)
    for number, trip in enumerate(sketch.trips):
        for call in trip.calls:
            loads_at[call.stop][number] = call.load

    seats = {
        stop: _largest_first(problem, homes_at[stop], loads) for stop, loads in loads_at.items()
    }
    if _parts(seats) > problem.home_count:
        shared = {stop: loads for stop, loads in loads_at.items() if len(loads) > 1}
        exact = seats | _fewest_splits(problem, sketch, homes_at, shared, time_s)
        seats = min(seats, exact, key=_parts)
    return Solution(
        tuple(
            Route(
                trip.bus_type,
                tuple(
                    Visit(call.stop, call.place, tuple(sorted(seats[call.stop][number].items())))
                    for call in trip.calls
                ),
            )
            for number, trip in enumerate(sketch.trips)
        )
    )


def _parts(seats: Seats) -> int:
    return sum(len(board) for boards in seats.values() for board in boards.values())


def _largest_first(
    problem: Problem, homes: list[int], loads: dict[int, int]
) -> dict[int, dict[int, int]]:
    space = dict(loads)
    boards: dict[int, dict[int, int]] = {trip: {} for trip in loads}
    for home in sorted(homes, key=lambda home: -problem.pupils[home]):
        waiting = int(problem.pupils[home])
        while waiting:
            trip = max(space, key=space.__getitem__)
            boarding = boards[trip][home] = min(waiting, space[trip])
            space[trip] -= boarding
            waiting -= boarding
    return boards


def _fewest_splits(
    problem: Problem,
    sketch: Sketch,
    homes_at: dict[int, list[int]],
    shared: dict[int, dict[int, int]],
    time_s: float | None,
) -> Seats:
    """Loads may shift between buses too, except where that would change the objective."""
    program = new_program()
    boarding: dict[tuple[int, int, int], Variable] = {}
    on_trip: dict[int, list[tuple[Variable, float]]] = defaultdict(list)
    room = [trip.capacity(problem) - trip.load for trip in sketch.trips]
    for stop, loads in shared.items():
        for home in homes_at[stop]:
            pupils = int(problem.pupils[home])
            for trip in loads:
                count = boarding[stop, trip, home] = program.IntVar(0, pupils, "")
                if pupils > 1:
                    uses_trip = program.BoolVar("")
                    add_row(program, [(count, 1), (uses_trip, -pupils)], -math.inf, 0)
                    program.Objective().SetCoefficient(uses_trip, 1)
            add_row(program, [(boarding[stop, trip, home], 1) for trip in loads], pupils, pupils)
        for trip, load in loads.items():
            terms = [(boarding[stop, trip, home], 1.0) for home in homes_at[stop]]
            add_row(
                program, terms, *((load, load) if problem.objective == "arrival" else (1, math.inf))
            )
            on_trip[trip] += terms
            room[trip] += load
    for trip, terms in on_trip.items():
        add_row(program, terms, 0, room[trip])
    if not minimise(program, _MOST_NODES, time_s):
        return {}
    seats: Seats = {stop: {trip: {} for trip in loads} for stop, loads in shared.items()}
    for (stop, trip, home), count in boarding.items():
        if pupils := round(count.solution_value()):
            seats[stop][trip][home] = pupils
    return seats
