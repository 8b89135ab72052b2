"""Moving homes to other stops, and opening as few as can be, until none is over the cap."""

import math
from collections import Counter, defaultdict

import numpy as np

from solvers.errors import NoSolutionFoundError
from solvers.mip import Terms, add_row, minimise, new_program
from solvers.problem import TOLERANCE, Problem, Walks
from solvers.solution import Solution

_MOST_NODES = 50
# In longest walks. A stop that opens draws others to it, so some dozen walks are its price.
_OPENING_PRICE, _STRANDED_PRICE = 10, 10_000
_MOST_CLOSED_STOPS = 6  # for each home, nearest first


def is_over_the_cap(problem: Problem, solution: Solution) -> bool:
    homes_at: dict[int, set[int]] = defaultdict(set)
    for visit in (visit for route in solution.routes for visit in route.visits):
        homes_at[visit.stop].update(home for home, _ in visit.board)
    sizes = _sizes(problem)
    return any(sizes[list(homes)].sum() > problem.max_pupils_at_stop for homes in homes_at.values())


def stops_within_the_cap(problem: Problem, walks: Walks, solution: Solution) -> Walks:
    """One walk for each home. Under `nearest`, no nearer stop in use has room for it."""
    in_use = [visit.stop for route in solution.routes for visit in route.visits]
    cap = problem.max_pupils_at_stop
    if not problem.share_stops:
        cap = min(cap, max(bus.seats for bus in problem.available_fleet))
    walks = walks.where(np.lexsort((walks.stop, walks.distance, walks.home)))
    is_open = np.isin(walks.stop, in_use)
    closed_before: np.ndarray = np.cumsum(~is_open) - ~is_open
    rank: np.ndarray = closed_before - closed_before[np.searchsorted(walks.home, walks.home)]
    few = np.flatnonzero(is_open | (rank < _MOST_CLOSED_STOPS))
    for offered in (few, np.arange(len(is_open))):
        chosen = offered[_allocate(problem, walks.where(offered), is_open[offered], cap)]
        if len(chosen) == problem.home_count:
            break
    else:
        home = np.setdiff1d(np.arange(problem.home_count), walks.home[chosen])[0]
        raise NoSolutionFoundError(
            f"with at most {cap:g} pupils at a stop, there is no room for all who live near stop "
            f"{walks.stop[np.searchsorted(walks.home, home)]}; raise the cap, or add a stop there"
        )
    if problem.allocation == "nearest":
        _move_nearer(problem, walks, chosen)
    return walks.where(chosen)


def _sizes(problem: Problem) -> np.ndarray:
    """A home that is over the cap by itself may still have a stop to itself."""
    sizes: np.ndarray = np.minimum(problem.pupils, problem.max_pupils_at_stop)
    return sizes


def _allocate(problem: Problem, walks: Walks, is_open: np.ndarray, cap: float) -> list[int]:
    """The walks that are taken. A home for which there is no room takes none."""
    program, sizes = new_program(), _sizes(problem)
    objective, longest = program.Objective(), walks.distance.max() or 1.0
    taken = [program.BoolVar("") for _ in walks.home]
    of_home: dict[int, Terms] = defaultdict(list)
    at_stop: dict[int, Terms] = defaultdict(list)
    for walk, home, stop, distance in zip(
        taken, walks.home, walks.stop, walks.distance, strict=True
    ):
        objective.SetCoefficient(walk, problem.pupils[home] * distance / longest - _STRANDED_PRICE)
        of_home[home].append((walk, 1))
        at_stop[stop].append((walk, float(sizes[home])))
    for terms in of_home.values():
        add_row(program, terms, 0, 1)
    already = set(walks.stop[is_open].tolist())
    for stop, terms in at_stop.items():
        opens = program.BoolVar("")
        objective.SetCoefficient(opens, _OPENING_PRICE * (stop not in already))
        add_row(program, [*terms, (opens, -float(cap))], -math.inf, 0)
    if not minimise(program, _MOST_NODES):
        return []
    return [index for index, walk in enumerate(taken) if walk.solution_value() > 0.5]


def _move_nearer(problem: Problem, walks: Walks, chosen: np.ndarray) -> None:
    """`walks` are by home and then by distance. Every move shortens a walk, so this ends."""
    sizes, first = _sizes(problem), np.searchsorted(walks.home, np.arange(problem.home_count))
    waiting: Counter[int] = Counter()
    for home, walk in enumerate(chosen):
        waiting[walks.stop[walk]] += int(sizes[home])
    moved = True
    while moved:
        moved = False
        for home, own in enumerate(chosen):
            for walk in range(first[home], own):
                nearer = walks.distance[walk] < walks.distance[own] - TOLERANCE
                if (
                    nearer
                    and 0 < waiting[walks.stop[walk]] <= problem.max_pupils_at_stop - sizes[home]
                ):
                    waiting[walks.stop[own]] -= int(sizes[home])
                    waiting[walks.stop[walk]] += int(sizes[home])
                    chosen[home], moved = walk, True
                    break
