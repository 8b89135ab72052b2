"""The column generation bound of Schittekat and others (2013), section 5.3.

A column is a route with its pupils. Every pupil is carried, and no stop is used twice. Pricing
goes through every set of stops, so the stops must be few.

A route carries every pupil who can reach no stop but its own. The paper does not say so, but
several of its printed bounds need it.
"""

import time

import numpy as np

from solvers.exact.linear import Optimum, solve_linear
from solvers.exact.relaxations.route_count import most_routes, most_seats
from solvers.legs import Floats, Ints, Legs

MOST_STOPS = 20

_MOST_TABLE_CELLS = 2**MOST_STOPS * (MOST_STOPS + 1)
_SETS_AT_ONCE = 2**16
_PROMISING_SETS = 1_024  # that each pass over all sets adds to those priced in every round
_ROUNDS_BETWEEN_PASSES = 30
_NEW_COLUMNS = 60
_IDLE_ROUNDS = 10
_SMOOTHING = 0.8
_NOISE = 1e-8
_CLOSED = 1 - 1e-7


def can_enumerate(legs: Legs) -> bool:
    stops = len(np.unique(legs.stop)) - 1
    return not legs.problem.share_stops and 2**stops * len(legs) <= _MOST_TABLE_CELLS


def generate_columns(legs: Legs, prices: Floats, fewest_routes: int, seconds: float) -> float:
    """A bound on the legs' prices. With `fewest_routes` 0, and time enough, it is the paper's."""
    from solvers.exact.relaxations.kernels import subsets  # Numba is slow to import

    route_sets = subsets.load_route_sets()
    subsets.load_price_sets()
    deadline = time.monotonic() + seconds
    bit = 1 << np.unique(legs.stop, return_inverse=True)[1] >> 1
    set_count = 2 * int(bit.max())
    onward, cheapest = np.empty((set_count, len(bit))), np.full(set_count, np.inf)
    for first in range(1, set_count, _SETS_AT_ONCE):
        if time.monotonic() > deadline:
            return 0.0
        route_sets(prices, bit, onward, cheapest, first, min(first + _SETS_AT_ONCE, set_count))
    del onward
    return _converge(_Schedules(legs, bit, cheapest, fewest_routes), deadline)


def _converge(schedules: "_Schedules", deadline: float) -> float:
    """The master is degenerate, so pricing stays near the best duals so far (Wentges, 1997)."""
    master, sets = _Master(schedules), schedules.single_stops
    centre, centre_bound = np.zeros(len(schedules.needs)), 0.0
    bound, rounds = 0.0, 0
    while optimum := master.solve(deadline - time.monotonic()):
        for weight in (_SMOOTHING, 0):
            duals = weight * centre + (1 - weight) * np.maximum(0, optimum.duals)
            estimate, best = schedules.price(duals, sets, _NEW_COLUMNS)
            if estimate > centre_bound:
                centre, centre_bound = duals, estimate
            if gained := master.offer(optimum, *schedules.columns(duals, best)):
                break
        rounds += 1
        settled = not gained or centre_bound >= _CLOSED * optimum.value
        if settled or rounds % _ROUNDS_BETWEEN_PASSES == 0:
            centre_bound, best = schedules.price(centre, schedules.all_sets, _PROMISING_SETS)
            bound = max(bound, centre_bound)
            if bound >= _CLOSED * optimum.value or (settled and np.isin(best, sets).all()):
                break
            sets = np.union1d(sets, best)
    return bound


class _Schedules:
    """Every column. The rows must reach `needs`: for classes of pupils, for stops, for routes."""

    def __init__(self, legs: Legs, bit: Ints, cheapest: Floats, fewest_routes: int) -> None:
        self._seats, self._cheapest = most_seats(legs.problem), cheapest
        self._most_routes = most_routes(legs.problem, legs.walks)
        reach = np.bitwise_or.reduce(legs.reach * bit, axis=1)
        self._stops, class_of_home = np.unique(reach, return_inverse=True)
        self._pupils = np.bincount(class_of_home, legs.problem.pupils).astype(np.int64)
        self.single_stops, self.all_sets = np.unique(bit[1:]), np.arange(1, len(cheapest))
        self.needs = np.r_[self._pupils, -np.ones(len(self.single_stops)), fewest_routes]
        self.dearest = len(self.single_stops) * cheapest[np.isfinite(cheapest)].max(initial=0)

    def price(self, duals: Floats, sets: Ints, count: int) -> tuple[float, Ints]:
        """The Lagrangian bound if routes had only these sets of stops, and the best of them."""
        from solvers.exact.relaxations.kernels.subsets import Duals, load_price_sets

        by_class, by_stop, by_route = np.split(duals, [len(self._pupils), -1])
        order = self._by_worth(duals)
        worth = Duals(by_stop, self._stops[order], self._pupils[order], by_class[order])
        reduced = np.empty(len(sets))
        load_price_sets()(sets, self._cheapest, worth, self._seats, reduced)
        best = np.argpartition(reduced, min(count, len(sets) - 1))[:count]
        bound = duals @ self.needs + self._most_routes * min(0, reduced.min() - by_route[0])
        return float(bound), sets[best[np.isfinite(reduced[best])]]

    def columns(self, duals: Floats, sets: Ints) -> tuple[Floats, Floats]:
        """Their costs and their entries, with the pupils that pricing chose."""
        order = self._by_worth(duals)
        boarding = self._pupils[:, None] * (self._stops[:, None] & ~sets == 0)
        free = self._pupils[:, None] * (self._stops[:, None] & sets != 0) - boarding
        aboard = np.minimum(free[order].cumsum(axis=0), self._seats - boarding.sum(axis=0))
        boarding[order] += np.diff(aboard, axis=0, prepend=0)
        calls = self.single_stops[:, None] & sets != 0
        return self._cheapest[sets], np.vstack([boarding, -1 * calls, np.ones(len(sets))])

    def _by_worth(self, duals: Floats) -> Ints:
        return np.argsort(-duals[: len(self._pupils)], kind="stable")


class _Master:
    """Equations 18 to 20. To begin with, any need can be bought off at more than routes cost."""

    def __init__(self, schedules: _Schedules) -> None:
        self._needs = schedules.needs
        self._columns = np.eye(len(self._needs))
        self._costs = np.full(len(self._needs), schedules.dearest)
        self._idle = np.zeros(len(self._needs), np.int64)
        self._last_value = np.inf

    def solve(self, seconds: float) -> Optimum | None:
        return solve_linear(self._costs, self._columns, self._needs, self._needs + np.inf, seconds)

    def offer(self, optimum: Optimum, costs: Floats, columns: Floats) -> bool:
        """Takes those with a negative reduced cost, and returns whether there were any."""
        gains = costs - optimum.duals @ columns < -_NOISE * optimum.value
        if not gains.any():
            return False
        # Columns are dropped only after a gain, or the same ones might come and go for ever.
        self._idle = np.where(optimum.columns > 0, 0, self._idle + 1)
        keep = (self._idle < _IDLE_ROUNDS) | (optimum.value > (1 - _NOISE) * self._last_value)
        self._last_value = optimum.value
        self._columns = np.hstack([self._columns[:, keep], columns[:, gains]])
        self._costs = np.r_[self._costs[keep], costs[gains]]
        self._idle = np.r_[self._idle[keep], np.zeros(gains.sum(), np.int64)]
        return True
