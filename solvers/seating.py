"""Deciding who takes which bus at shared stops, so that siblings ride together where they can."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from solvers.mip import Deadline, Terms, Variable, add_row, minimise, new_program
from solvers.problem import Problem
from solvers.sketch import Sketch
from solvers.solution import Route, Solution, Visit

Boards = dict[int, dict[int, int]]  # at one stop: trip -> home -> pupils

_MOST_NODES = 100
_MOST_CALLS_AT_ONCE = 24


def seat_pupils(problem: Problem, sketch: Sketch, deadline: Deadline = None) -> Solution:
    homes_at: dict[int, dict[int, int]] = defaultdict(dict)
    for home, stop in enumerate(sketch.stop_of_home.tolist()):
        homes_at[stop][home] = int(problem.pupils[home])
    loads_at: dict[int, dict[int, int]] = defaultdict(dict)
    for number, trip in enumerate(sketch.trips):
        for call in trip.calls:
            loads_at[call.stop][number] = call.load

    seats = {stop: _largest_first(homes_at[stop], loads) for stop, loads in loads_at.items()}
    capacity = [trip.capacity(problem) for trip in sketch.trips]
    for stop in loads_at:
        if _split_count(seats[stop]) and len(seats[stop]) <= _MOST_CALLS_AT_ONCE:
            seats |= _reseat(problem, seats, _linked_stops(seats, stop), capacity, deadline)

    def visit(number: int, stop: int, place: int) -> Visit:
        return Visit(stop, place, tuple(sorted(seats[stop][number].items())))

    return Solution(
        tuple(
            Route(trip.bus_type, tuple(visit(n, call.stop, call.place) for call in trip.calls))
            for n, trip in enumerate(sketch.trips)
        )
    )


def _split_count(boards: Boards) -> int:
    buses_of_home = Counter(home for board in boards.values() for home in board)
    return sum(buses > 1 for buses in buses_of_home.values())


def _largest_first(homes: Mapping[int, int], loads: Mapping[int, int]) -> Boards:
    space = dict(loads)
    boards: Boards = {trip: {} for trip in loads}
    for home, waiting in sorted(homes.items(), key=lambda item: -item[1]):
        while waiting:
            trip = max(space, key=space.__getitem__)
            boarding = boards[trip][home] = min(waiting, space[trip])
            space[trip] -= boarding
            waiting -= boarding
    return boards


def _linked_stops(seats: dict[int, Boards], first: int) -> list[int]:
    """The shared stops through which a seat could be passed to `first`, closest first."""
    linked, calls = [first], len(seats[first])
    for stop in linked:
        for other, boards in seats.items():
            fits = len(boards) > 1 and calls + len(boards) <= _MOST_CALLS_AT_ONCE
            if fits and other not in linked and boards.keys() & seats[stop].keys():
                linked.append(other)
                calls += len(boards)
    return linked


def _reseat(
    problem: Problem,
    seats: dict[int, Boards],
    stops: list[int],
    capacity: list[int],
    deadline: Deadline,
) -> dict[int, Boards]:
    """New boards for `stops`, if an integer program can keep more households whole.

    Households of one size are alike, so it only counts them. Loads may shift between buses too,
    except where that would change the objective.
    """
    program = new_program()
    homes_at = {stop: sum(map(Counter, seats[stop].values()), Counter[int]()) for stop in stops}
    whole: dict[tuple[int, int, int], Variable] = {}  # by stop, trip and size of household
    loads: dict[tuple[int, int], Variable] = {}
    on_trip: dict[int, Terms] = defaultdict(list)
    for stop, homes in homes_at.items():
        sizes = Counter(pupils for pupils in homes.values() if pupils > 1)
        for trip, board in seats[stop].items():
            now = sum(board.values())
            bounds = (now, now) if problem.objective == "arrival" else (1, capacity[trip])
            load = loads[stop, trip] = program.IntVar(*bounds, "")
            on_trip[trip].append((load, 1))
            for size, count in sizes.items():
                whole[stop, trip, size] = program.IntVar(0, count, "")
                program.Objective().SetCoefficient(whole[stop, trip, size], -1)
            taken: Terms = [(whole[stop, trip, size], size) for size in sizes]
            add_row(program, [*taken, (load, -1)], -math.inf, 0)
        for size, count in sizes.items():
            add_row(program, [(whole[stop, trip, size], 1) for trip in seats[stop]], 0, count)
        add_row(program, [(loads[stop, t], 1) for t in seats[stop]], homes.total(), homes.total())
    for trip, terms in on_trip.items():
        elsewhere = (at[trip] for stop, at in seats.items() if trip in at and stop not in homes_at)
        add_row(program, terms, 0, capacity[trip] - sum(sum(board.values()) for board in elsewhere))
    if not minimise(program, _MOST_NODES, deadline):
        return {}

    better = {
        stop: _place_whole_homes_first(
            homes,
            {trip: round(loads[stop, trip].solution_value()) for trip in seats[stop]},
            {key[1:]: round(n.solution_value()) for key, n in whole.items() if key[0] == stop},
        )
        for stop, homes in homes_at.items()
    }
    gain = sum(_split_count(seats[stop]) - _split_count(better[stop]) for stop in stops)
    return better if gain > 0 else {}


def _place_whole_homes_first(
    homes: Mapping[int, int], loads: dict[int, int], whole: dict[tuple[int, int], int]
) -> Boards:
    """`whole` counts, by trip and size, the households that ride together."""
    waiting, space = dict(homes), dict(loads)
    placed: Boards = {trip: {} for trip in loads}
    for (trip, size), count in whole.items():
        for home in [home for home, pupils in waiting.items() if pupils == size][:count]:
            placed[trip][home] = waiting.pop(home)
            space[trip] -= size
    return {trip: placed[trip] | board for trip, board in _largest_first(waiting, space).items()}
