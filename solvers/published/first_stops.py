"""A stop for each home, chosen before there are any routes, so that one bus can clear each stop."""

import math
from collections import defaultdict
from contextlib import suppress

import numpy as np

from solvers.errors import NoSolutionFoundError
from solvers.mip import Terms, add_row, minimise, new_program
from solvers.problem import Problem, Walks
from solvers.published.kernels.model import NONE, Integers
from solvers.published.layout import room_alone

_MOST_NODES = 200
_NO_ROOM = (
    "this solver sends one bus to a stop, and found no choice of stops at which a bus could take "
    "everyone straight to the school within its seats and the limits; use the solver 'auto'"
)


def room_at_stops(problem: Problem) -> Integers:
    room = np.zeros(problem.place_count, np.int64)
    np.maximum.at(room, problem.stop_of_place, room_alone(problem))
    return room


def fill_stops(problem: Problem, walks: Walks, room: Integers) -> Integers:
    """Few stops, by section 5.5.2 of Schittekat and others.

    Homes with one choice left take it. Then the stop that most pupils can reach is filled, those
    with the fewest choices first, and so on.
    """
    stop_of_home, left = np.full(problem.home_count, NONE), room.copy()
    open_walks = walks
    while True:
        home, stop = open_walks.home, open_walks.stop
        fits = (stop_of_home[home] == NONE) & (problem.pupils[home] <= left[stop])
        open_walks = open_walks.where(fits)
        home, stop = open_walks.home, open_walks.stop
        if not len(home):
            break
        choices = np.bincount(home)[home]
        chosen = np.flatnonzero(choices == 1)
        if not len(chosen):
            chosen = np.flatnonzero(stop == np.bincount(stop, problem.pupils[home]).argmax())
        for walk in chosen[np.argsort(choices[chosen], kind="stable")]:
            if problem.pupils[home[walk]] <= left[stop[walk]]:
                stop_of_home[home[walk]] = stop[walk]
                left[stop[walk]] -= problem.pupils[home[walk]]
    return _make_room(problem, walks, room, stop_of_home) if NONE in stop_of_home else stop_of_home


def cover_for_fleet(problem: Problem, walks: Walks) -> Integers:
    """Stops are filled to the largest size of bus at which the fleet can clear them all."""
    sizes = sorted({bus.seats for bus in problem.available_fleet}, reverse=True)
    if len(walks.home) == problem.home_count:
        if np.bincount(walks.stop, problem.pupils[walks.home]).max() > sizes[0]:
            raise NoSolutionFoundError(_NO_ROOM)
        return walks.stop[np.argsort(walks.home)]
    choose = _nearest_cover if problem.allocation == "nearest" else fill_stops
    room = room_at_stops(problem)
    stop_of_home = choose(problem, walks, room)
    with suppress(NoSolutionFoundError):
        for seats in sizes[1:]:
            if _enough_large_buses(problem, np.bincount(stop_of_home, problem.pupils), sizes[1:]):
                break
            stop_of_home = choose(problem, walks, np.minimum(room, seats))
    return stop_of_home


def _enough_large_buses(problem: Problem, loads: Integers, sizes: list[int]) -> bool:
    """Whether there is a larger bus for each stop that is too full for one of these sizes."""
    return all(
        np.count_nonzero(loads > seats)
        <= sum(bus.count or math.inf for bus in problem.available_fleet if bus.seats > seats)
        for seats in sizes
    )


def _nearest_cover(problem: Problem, walks: Walks, room: Integers) -> Integers:
    """A greedy cover, each home at its nearest stop in it. More open while any is over full."""
    walks = walks.where(room[walks.stop] > 0)
    walks = walks.where(np.lexsort((walks.distance, walks.home)))
    in_use = np.zeros(problem.place_count, bool)
    while True:
        usable = np.flatnonzero(in_use[walks.stop])[::-1]
        taken = np.full(problem.home_count, len(walks.home))
        np.minimum.at(taken, walks.home[usable], usable)
        stop_of_home: Integers = np.append(walks.stop, NONE)[taken]
        unhappy = stop_of_home == NONE
        if not unhappy.any():
            unhappy = (np.bincount(stop_of_home, problem.pupils, len(room)) > room)[stop_of_home]
        if not unhappy.any():
            return stop_of_home
        nearer = unhappy[walks.home] & (np.arange(len(walks.home)) < taken[walks.home])
        if not nearer.any():
            raise NoSolutionFoundError(_NO_ROOM)
        in_use[np.bincount(walks.stop[nearer]).argmax()] = True


def _make_room(problem: Problem, walks: Walks, room: Integers, wished: Integers) -> Integers:
    """Where the greedy rule leaves homes out: the fewest changes, by an integer program."""
    program = new_program()
    of_home: dict[int, Terms] = defaultdict(list)
    at_stop: dict[int, Terms] = defaultdict(list)
    takes = [program.BoolVar("") for _ in walks.home]
    changes = (walks.stop != wished[walks.home]) + 2.0 * ~np.isin(walks.stop, wished)
    for take, home, stop, change in zip(takes, walks.home, walks.stop, changes, strict=True):
        program.Objective().SetCoefficient(take, change)
        of_home[home].append((take, 1))
        at_stop[stop].append((take, float(problem.pupils[home])))
    for terms in of_home.values():
        add_row(program, terms, 1, 1)
    for stop, terms in at_stop.items():
        add_row(program, terms, 0, float(room[stop]))
    if not minimise(program, _MOST_NODES):
        raise NoSolutionFoundError(_NO_ROOM)
    taken = walks.where(np.array([take.solution_value() > 0.5 for take in takes]))
    return taken.stop[np.argsort(taken.home)]
