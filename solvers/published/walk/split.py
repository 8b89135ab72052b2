"""The solver `walk-split`: route first, cluster second. Farzadnia (2022), algorithm 3.1."""

import math
from collections.abc import Callable

import numpy as np

from solvers.legs import Flags, Ints
from solvers.limits import Limits
from solvers.methods import Options
from solvers.problem import Problem
from solvers.published.walk import tours
from solvers.published.walk.kernels.entry import load
from solvers.published.walk.local_search import Routes
from solvers.published.walk.pickups import Plan
from solvers.published.walk.run import Run
from solvers.solution import Outcome

__all__ = ["load", "search"]

# With neither limit, a search ends at the first of these.
_DEFAULT_STEPS = 100
_DEFAULT_WORK = 100_000
_MOST_REMOVED_SHARE = 0.3
_MOST_REMOVED_AT_LEAST = 4


def search(problem: Problem, limits: Limits, _options: Options) -> Outcome:
    return Run(problem, limits, exact=True).perform(_multi_start)


def _multi_start(run: Run) -> list[Plan]:
    pickups, random = run.pickups, np.random.default_rng(run.limits.seed)
    limited = bool(run.limits.time_s or run.limits.iterations)

    def go_on() -> bool:
        by_default = run.steps < _DEFAULT_STEPS and pickups.work < _DEFAULT_WORK
        return run.has_time() and (limited or by_default)

    best: list[Plan] = []
    giant = pickups.home_tour()
    while True:
        if plans := _split(run, pickups.homes_along(giant), go_on if best else run.has_time):
            plans = Routes(run, plans, go_on).improved()
        if plans and (not best or _rank(plans) <= _rank(best)):
            best = plans
        if best:
            anchors = pickups.anchor[np.concatenate([plan.homes for plan in best])]
            giant = anchors[np.sort(np.unique(anchors, return_index=True)[1])]
        unbeatable = best and all(pickups.excess_walk(plan) <= 0 for plan in best)
        if not run.take_step() or unbeatable or not go_on():
            return best
        giant = _destroy_and_repair(run, giant, _MOST_REMOVED_SHARE if best else 1.0, random)


def _rank(plans: list[Plan]) -> tuple[float, int, float]:
    """Walks that differ only in the order of their sums are a tie."""
    return float(f"{sum(p.walk for p in plans):.11e}"), len(plans), sum(p.used for p in plans)


def _destroy_and_repair(
    run: Run, giant: Ints, most_share: float, random: np.random.Generator
) -> Ints:
    most = max(_MOST_REMOVED_AT_LEAST, math.ceil(most_share * len(giant)))
    removed = random.permutation(giant)[: random.integers(1, most + 1)]
    giant = giant[~np.isin(giant, removed)]
    for anchor in removed:
        giant = tours.insert_cheaply(run.pickups.costs_by_either_side, giant, anchor)
    return giant


def _split(run: Run, homes: Ints, go_on: Callable[[], bool]) -> list[Plan]:
    """Beasley's shortest path over the places to cut the giant route, by number of routes."""
    problem, pickups = run.problem, run.pickups
    buses = problem.fleet[run.bus_type].count or len(homes)
    aboard = np.r_[0, problem.pupils[homes].cumsum()].tolist()
    anchors = pickups.anchor[homes]
    # Without shared stops, an anchor belongs to the one route that has all of its homes.
    can_cut = np.r_[True, (anchors[1:] != anchors[:-1]) | problem.share_stops, True]
    cuts = np.flatnonzero(can_cut).tolist()
    best_to: dict[int, dict[int, list[Plan]]] = {cut: {} for cut in cuts}
    best_to[0][0] = []

    def others_stops(begin: int, end: int) -> Flags | None:
        if problem.share_stops:
            return None
        return pickups.at_stops_of(np.r_[anchors[:begin], anchors[end:]])

    for index, begin in enumerate(cuts):
        starts = _undominated(best_to[begin])
        for end in cuts[index + 1 :] if starts else ():
            if aboard[end] - aboard[begin] > run.seats or not go_on():
                break
            spare = buses - math.ceil((aboard[-1] - aboard[end]) / run.seats)
            if len(starts[0]) >= spare:
                continue
            plan = pickups.plan(homes[begin:end], others_stops(begin, end))
            if plan is None:
                continue
            if not plan.fits:
                break
            for plans in starts:
                longer = [*plans, plan]
                if len(longer) <= spare:
                    known = best_to[end].get(len(longer), longer)
                    best_to[end][len(longer)] = min(known, longer, key=_rank)
    return min(best_to[len(homes)].values(), key=_rank, default=[])


def _undominated(by_routes: dict[int, list[Plan]]) -> list[list[Plan]]:
    """Fewest routes first. More are worth keeping only for less walking."""
    kept: list[list[Plan]] = []
    for _, plans in sorted(by_routes.items()):
        if not kept or _rank(plans)[0] < _rank(kept[-1])[0]:
            kept.append(plans)
    return kept
