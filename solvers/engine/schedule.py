"""Which annealing runs to make, how long each should be, and when to stop.

The search goes in rounds, in which each lane makes one run. Small problems get many short runs,
fresh or from the best solution. On a large one, a single long run does better.
"""

import math

import numpy as np

from solvers.engine.budget import Budget
from solvers.engine.chain import Snapshot
from solvers.engine.fleet_mix import MixChooser
from solvers.engine.kernels.annealing import SAME_COST
from solvers.engine.layout import Layout
from solvers.engine.run import Report, Run

_LARGE_VISITS = 220
_FIRST_STEPS_PER_VISIT = 150
_LEAST_FIRST_STEPS = 2_000
_GROWTH = 1.07
_LARGE_GROWTH = 2.0
# On a large problem, this share of a budget at most goes to short runs for a smaller fleet.
_FLEET_SHARE = 0.3
_FLEET_PATIENCE = 3

# By itself the search stops after this many rounds without a gain. Inside a budget it goes on,
# unless fresh runs keep ending at the best cost.
_PATIENCE = 6
_PATIENCE_IN_BUDGET = 20
_CONFIRMATIONS = 15
_GAIN = 1e-4
_LARGE_GAIN = 3e-3

# Ranges for the first temperature, as multiples of a typical visit's value.
_HOT = (0.15, 0.8)
_HOT_WHEN_TIGHT = (0.6, 5.0)  # only limits drive the search, or the fleet has few spare seats
_WARM_SHARE = 0.4
_COOLING = 1 / 30
_FRESH = 0.5
_FIXED_MIX = 0.75


class Schedule:
    def __init__(
        self, layout: Layout, fewest_buses: int, visits: int, random: np.random.Generator
    ) -> None:
        self.best: Snapshot | None = None
        self._layout, self._fewest_buses, self._random = layout, fewest_buses, random
        self._counts_buses = bool(layout.model.rules[0]["fewest_buses"])
        self._mixes = MixChooser(layout.model, random) if layout.weights.prices_buses else None
        self._large = visits > _LARGE_VISITS
        self._steps = float(max(_LEAST_FIRST_STEPS, _FIRST_STEPS_PER_VISIT * visits))
        self._rounds_without_gain = self._rounds_with_same_fleet = self._confirmations = 0
        self._sizing_fleet = True

    def record(self, reports: list[Report]) -> None:
        before = self.best
        for report in reports:
            self._record_run(report)
        self._rounds_without_gain += 1
        self._rounds_with_same_fleet += 1
        if self.best is None:
            return
        if before is None or self.best.mix != before.mix:
            self._rounds_with_same_fleet = 0
        if before is None or self._gains(self.best, before):
            self._rounds_without_gain = self._confirmations = 0

    def _record_run(self, report: Report) -> None:
        run, found = report.run, report.best
        if self._mixes is not None and run is not None and run.mix is not None:
            self._mixes.record(run.mix, report.least_excess)
        if found is None:
            return
        if self.best is None or self._beats(found, self.best):
            self.best = found
        elif run is not None and run.start is None and not self._gains(self.best, found):
            self._confirmations += 1

    def next_steps(self, budget: Budget) -> float:
        """The length of the next round's runs: inf for all that is left, and 0 to stop."""
        left = budget.steps_left
        steps = self._next_large_steps(budget) if self._large else self._next_small_steps(budget)
        return 0 if left <= 0 else math.inf if left < 1.5 * steps else steps

    def _next_small_steps(self, budget: Budget) -> float:
        patience = _PATIENCE_IN_BUDGET if budget.is_limited or self.best is None else _PATIENCE
        if self._mixes is not None or self._has_buses_to_spare():
            patience *= 2
        confirmed = self._confirmations >= _CONFIRMATIONS or not budget.is_limited
        self._steps *= _GROWTH
        return 0 if confirmed and self._rounds_without_gain >= patience else self._steps

    def _next_large_steps(self, budget: Budget) -> float:
        if self._sizing_fleet:
            allowance = _FLEET_SHARE * (budget.spent_steps + budget.steps_left) - budget.spent_steps
            shrinkable = self._mixes is not None or self._has_buses_to_spare()
            if shrinkable and self._rounds_with_same_fleet < _FLEET_PATIENCE and allowance > 0:
                return min(self._steps / 4, max(allowance, _LEAST_FIRST_STEPS))
            self._sizing_fleet, self._rounds_without_gain = False, 0
        if budget.is_limited:
            return math.inf
        self._steps *= _LARGE_GROWTH
        return 0 if self._rounds_without_gain >= (1 if self.best else 3) else self._steps

    def next_run(self) -> Run:
        best, random = self.best, self._random
        shrink = self._sizing_fleet if self._large else random.random() < 0.5
        start = best if self._large or random.random() >= _FRESH else None
        routes = mix = None
        if self._counts_buses:
            cap = self._layout.most_routes if best is None else best.route_count
            shrink = (shrink or best is None) and self._has_buses_to_spare()
            routes = (cap - (best is not None), self._fewest_buses) if shrink else (cap, cap)
        elif (
            self._mixes and best and ((self._large and not shrink) or random.random() < _FIXED_MIX)
        ):
            mix = (self._mixes.choose(best) if shrink else None) or best.mix

        tight = self._layout.weights.unpriced_driving or (self._mixes and not self._large)
        low, high = _HOT_WHEN_TIGHT if tight else _HOT
        hot = low * (high / low) ** (0.6 if self._large else random.random())
        cold = hot * _COOLING
        if start is not None and (shrink or not self._large):
            hot *= _WARM_SHARE
            cold *= _WARM_SHARE
        return Run(start, hot, cold, routes, mix)

    def _has_buses_to_spare(self) -> bool:
        return self._counts_buses and (
            self.best is None or self.best.route_count > self._fewest_buses
        )

    def _beats(self, new: Snapshot, old: Snapshot) -> bool:
        if self._counts_buses and new.route_count != old.route_count:
            return new.route_count < old.route_count
        if abs(new.cost - old.cost) <= SAME_COST * old.cost:
            return new.spread_s < old.spread_s
        return new.cost < old.cost

    def _gains(self, new: Snapshot, old: Snapshot) -> bool:
        if self._counts_buses and new.route_count < old.route_count:
            return True
        running = old.cost - np.array(old.mix) @ self._layout.model.buses["fixed"]
        return bool(old.cost - new.cost > (_LARGE_GAIN if self._large else _GAIN) * running)
