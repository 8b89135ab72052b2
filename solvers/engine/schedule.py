"""Which annealing runs to make, how long each should be, and when to stop.

The search goes in rounds, in which each lane makes one run. A small problem gets many short runs,
fresh or from a good solution. On a large one, a single long run does better.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.budget import Budget
from solvers.engine.chain import Snapshot
from solvers.engine.elite import Elite
from solvers.engine.fleet_mix import Mix, MixChooser
from solvers.engine.layout import Layout
from solvers.engine.pool import Pool
from solvers.engine.run import Report, Run

_LARGE_SIZE = 260  # in visits, with each bus counting as two
_FIRST_STEPS_PER_VISIT = 150
_LEAST_FIRST_STEPS = 2_000
_NEAR_MISS_SHARE = 0.01  # of pupils: the routes of a run that ends further over are not pooled
_TRIAL_SHARE = 0.25  # the length of a run that only tries out a fleet


class _Heat(NamedTuple):
    """A run starts between two temperatures, given as multiples of a typical visit's value."""

    hottest: float
    mildest: float
    cooling: float  # the last temperature, as a share of the first


_FRESH = _Heat(0.8, 0.12, 1 / 35)
_WARM = _Heat(0.3, 0.02, 1 / 25)
_TRIAL = _Heat(0.4, 0.1, 1 / 10)
_LONG = _Heat(0.45, 0.45, 1 / 35)
# For when only limits drive the search, or the fleet leaves few seats spare.
_FRESH_TIGHT = _Heat(7.0, 1.5, 1 / 30)
_WARM_TIGHT = _Heat(1.2, 0.3, 1 / 15)


class Round(NamedTuple):
    steps: float  # for each run; inf for all that is left
    runs: list[Run]


def schedule_for(
    layout: Layout, fewest_buses: int, visits: int, random: np.random.Generator
) -> "Schedule":
    kind = _OneLongRun if visits + 2 * fewest_buses > _LARGE_SIZE else _ManyShortRuns
    return kind(layout, fewest_buses, visits, random)


class Schedule(ABC):
    gain_share: float  # a smaller fall in running cost is no gain

    def __init__(
        self, layout: Layout, fewest_buses: int, visits: int, random: np.random.Generator
    ) -> None:
        self._layout, self._fewest_buses, self._random = layout, fewest_buses, random
        self._counts_buses = bool(layout.model.rules[0]["fewest_buses"])
        self._mixes = MixChooser(layout.model, random) if layout.weights.prices_buses else None
        self._elite, self._pool = Elite(self._counts_buses), Pool()
        self._steps = float(max(_LEAST_FIRST_STEPS, _FIRST_STEPS_PER_VISIT * visits))
        self._rounds_without_gain = self._rounds_with_same_fleet = 0
        self._rounds = 0
        self._near_miss = _NEAR_MISS_SHARE * layout.model.homes["pupils"].sum()
        self._confirmations = 0  # fresh runs that ended as well as the best

    @property
    def best(self) -> Snapshot | None:
        return self._elite.best

    def record(self, reports: list[Report]) -> None:
        before = self.best
        for report in reports:
            run, found = report.run, report.best
            if self._mixes and run and run.mix:
                self._mixes.record(run.mix, report.least_excess)
            if report.least_excess <= self._near_miss:
                self._pool.add(report.tours)
            if found:
                self._elite.add(found, run.start if run else None)
            if found and before and run and not run.start and not self._gains(before, found):
                self._confirmations += 1
        self._rounds += 1
        self._rounds_without_gain += 1
        self._rounds_with_same_fleet += 1
        if self.best and (not before or self.best.mix != before.mix):
            self._rounds_with_same_fleet = 0
        if self.best and (not before or self._gains(self.best, before)):
            self._rounds_without_gain = self._confirmations = 0

    def next_round(self, budget: Budget, lanes: int) -> Round | None:
        left = budget.steps_left
        planned = self._plan(budget, lanes) if left > 0 else None
        if planned and left < 1.5 * planned.steps:
            return Round(math.inf, planned.runs)
        return planned

    @abstractmethod
    def _plan(self, budget: Budget, lanes: int) -> Round | None: ...

    def _run(self, start: Snapshot | None, heat: _Heat, shrink: bool, mix: Mix | None) -> Run:
        hot = heat.mildest * (heat.hottest / heat.mildest) ** self._random.random()
        return Run(start, hot, hot * heat.cooling, self._route_limits(shrink), mix)

    def _route_limits(self, shrink: bool) -> tuple[int, int] | None:
        """With `shrink`, a run that counts buses must do with fewer than the best solution."""
        if not self._counts_buses:
            return None
        if not self.best:
            return self._layout.most_routes, self._fewest_buses
        count = self.best.route_count
        if shrink and self._has_buses_to_spare():
            return count - 1, self._fewest_buses
        return count, count

    def _has_buses_to_spare(self) -> bool:
        return self._counts_buses and (not self.best or self.best.route_count > self._fewest_buses)

    def _fleet_may_shrink(self) -> bool:
        return self._has_buses_to_spare() or bool(
            self._mixes and self.best and self._mixes.has_hope(self.best)
        )

    def _gains(self, new: Snapshot, old: Snapshot) -> bool:
        if self._counts_buses and new.route_count != old.route_count:
            return new.route_count < old.route_count
        running = old.cost - np.array(old.mix) @ self._layout.model.buses["fixed"]
        return bool(old.cost - new.cost > self.gain_share * running)


class _ManyShortRuns(Schedule):
    gain_share = 1e-4
    growth = 1.04
    opening_rounds = 3  # with a free choice of buses, to find a fair mix to vary
    new_routes_to_recombine = 130
    # By itself it stops after this many rounds without a gain. Inside a budget it goes on for
    # longer, and until fresh runs keep ending at the best cost.
    patience = 6
    patience_in_budget = 20
    confirmations_in_budget = 15

    def _plan(self, budget: Budget, lanes: int) -> Round | None:
        if self._has_stalled(budget):
            return None
        best, mixes = self.best, self._mixes
        if mixes and self._rounds <= self.opening_rounds:
            runs = [self._run(None, _FRESH_TIGHT, False, None) for _ in range(lanes)]
            return Round(self._steps, runs)
        if mixes and best and mixes.has_untried(best) and self._random.random() < 0.6:
            self._rounds_without_gain -= 1
            runs = [self._run(None, _FRESH_TIGHT, True, mixes.choose(best)) for _ in range(lanes)]
            return Round(_TRIAL_SHARE * self._steps, runs)
        self._steps *= self.growth
        if best and self._pool.new_count >= self.new_routes_to_recombine:
            heat = self._heat(warm=True)
            heat = heat._replace(hottest=heat.mildest)
            run = replace(
                self._run(best, heat, False, best.mix if mixes else None), pool=self._pool.take()
            )
            return Round(3 * self._steps, [run, *(self._any_run() for _ in range(lanes - 1))])
        return Round(self._steps, [self._any_run() for _ in range(lanes)])

    def _has_stalled(self, budget: Budget) -> bool:
        if budget.is_limited and self._confirmations < self.confirmations_in_budget:
            return False
        patience = self.patience_in_budget if budget.is_limited or not self.best else self.patience
        return self._rounds_without_gain >= patience * (1 + self._fleet_may_shrink())

    def _any_run(self) -> Run:
        best, mixes, chance = self.best, self._mixes, self._random.random
        start = self._elite.pick(self._random) if best and chance() < 0.3 else None
        shrink, mix = chance() < 0.4, None
        if mixes and best and chance() < 0.8:
            mix = (mixes.choose(best) if shrink else None) or best.mix
        changes_fleet = start is not None and mix not in (None, start.mix)
        return self._run(start, self._heat(warm=bool(start) and not changes_fleet), shrink, mix)

    def _heat(self, warm: bool) -> _Heat:
        if self._mixes or self._layout.weights.unpriced_driving:
            # A choice of stops leaves finer differences, which only the usual heat can settle.
            has_choice = self._layout.model.rules[0]["has_choice"]
            if not has_choice or self._random.random() < (0.3 if warm else 0.7):
                return _WARM_TIGHT if warm else _FRESH_TIGHT
        return _WARM if warm else _FRESH


class _OneLongRun(Schedule):
    """Short runs settle the fleet first. With no budget, runs double until one gains little."""

    gain_share = 3e-3
    fleet_share = 0.3  # of a budget, at most
    fleet_patience = 3
    _sizing_fleet = True

    def _plan(self, budget: Budget, lanes: int) -> Round | None:
        if self._sizing_fleet:
            if trial := self._fleet_trial(budget, lanes):
                return trial
            self._sizing_fleet, self._rounds_without_gain = False, 0
        if not budget.is_limited and self._rounds_without_gain >= (1 if self.best else 3):
            return None
        steps = math.inf if budget.is_limited else self._steps
        self._steps *= 2
        return Round(steps, [self._long_run(may_change_fleet=n % 2 == 1) for n in range(lanes)])

    def _fleet_trial(self, budget: Budget, lanes: int) -> Round | None:
        best, mixes, failures = self.best, self._mixes, self._rounds_with_same_fleet
        allowance = self.fleet_share * (budget.spent_steps + budget.steps_left) - budget.spent_steps
        # One bus fewer outweighs any route time, so it gets all of its share of a budget.
        persistent = self._counts_buses and budget.is_limited
        if allowance <= 0 or not self._fleet_may_shrink():
            return None
        if failures >= self.fleet_patience and not persistent:
            return None
        steps = _TRIAL_SHARE * self._steps * 2 ** (failures * self._counts_buses)
        tries = [mixes.choose(best) if mixes and best and lane else None for lane in range(lanes)]
        runs = [self._run(best, _TRIAL, True, mix) for mix in tries]
        return Round(min(steps, max(allowance, _LEAST_FIRST_STEPS)), runs)

    def _long_run(self, may_change_fleet: bool) -> Run:
        best = self.best
        mix = best.mix if self._mixes and best and not may_change_fleet else None
        run = self._run(best, _LONG, may_change_fleet, mix)
        # Having saved one bus, it should shorten those routes rather than try for another.
        return replace(run, routes=(run.routes[0],) * 2) if best and run.routes else run
