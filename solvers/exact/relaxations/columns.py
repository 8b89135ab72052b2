"""The column generation bound of Schittekat and others (2013), section 5.3.

A column is a route with its pupils. Every pupil is carried, and no stop is used twice. Pricing
goes through every set of stops, so the stops must be few.

A route carries every pupil who can reach no stop but its own. The paper does not say so, but three
of its printed bounds need it.
"""

import time

import numpy as np

from solvers.exact.linear import solve_linear
from solvers.exact.relaxations.route_count import most_routes, most_seats
from solvers.legs import Floats, Ints, Legs

MOST_STOPS = 20

_MOST_TABLE_CELLS = 2**MOST_STOPS * (MOST_STOPS + 1)
_SETS_AT_ONCE = 2**16
_PROMISING_SETS = 4_096  # priced on their own until none of them gains
_NEW_COLUMNS = 60
_IDLE_ROUNDS = 10
_NOISE = 1e-9


def can_enumerate(legs: Legs) -> bool:
    stops = len(np.unique(legs.stop)) - 1
    return not legs.problem.share_stops and 2**stops * len(legs) <= _MOST_TABLE_CELLS


def generate_columns(legs: Legs, prices: Floats, fewest_routes: int, seconds: float) -> float:
    """A bound on the legs' prices. With `fewest_routes` 0, and time enough, it is the paper's."""
    from solvers.exact.relaxations.kernels import subsets  # Numba is slow to import

    route_sets, price_sets = subsets.load_route_sets(), subsets.load_price_sets()
    deadline = time.monotonic() + seconds
    bit = 1 << np.unique(legs.stop, return_inverse=True)[1] >> 1
    all_sets = np.arange(1, 2 * bit.max())
    onward, cheapest = np.empty((len(all_sets) + 1, len(bit))), np.full(len(all_sets) + 1, np.inf)
    for first in all_sets[::_SETS_AT_ONCE].tolist():
        if time.monotonic() > deadline:
            return 0.0
        route_sets(prices, bit, onward, cheapest, first, min(first + _SETS_AT_ONCE, len(cheapest)))
    del onward

    master = _Master(legs, bit, cheapest, fewest_routes)
    bound, sets = 0.0, all_sets
    while optimum := solve_linear(*master.program(), deadline - time.monotonic()):
        duals = np.maximum(0, optimum.duals)
        by_class, by_stop, by_route = np.split(duals, [len(master.pupils), -1])
        order = np.argsort(-by_class, kind="stable")
        worth = subsets.Duals(by_stop, master.stops[order], master.pupils[order], by_class[order])
        for priced in (sets, all_sets):
            reduced = np.empty(len(priced))
            price_sets(priced, cheapest, worth, master.seats, reduced)
            reduced -= by_route
            gains = reduced.min() < -_NOISE * optimum.value
            if gains or priced is all_sets:
                break
        best = _least(reduced, _PROMISING_SETS)
        if priced is all_sets:
            most_gain = most_routes(legs.problem, legs.walks) * min(0, reduced.min())
            bound = max(bound, float(duals @ master.needs + most_gain))
            sets = priced[best]
        if not gains:
            break
        best = best[:_NEW_COLUMNS]
        master.renew(optimum.columns, optimum.value, priced[best[reduced[best] < 0]], order)
    return bound


def _least(values: Floats, count: int) -> Ints:
    """Where the least values are, in their order."""
    least = np.argpartition(values, min(count, len(values) - 1))[:count]
    return least[np.argsort(values[least], kind="stable")]


class _Master:
    """Equations 18 to 20 as rows that must reach `needs`: classes of pupils, stops, and routes."""

    def __init__(self, legs: Legs, bit: Ints, cheapest: Floats, fewest_routes: int) -> None:
        self.seats, self._cheapest = most_seats(legs.problem), cheapest
        reach = np.bitwise_or.reduce(legs.reach * bit, axis=1)
        self.stops, class_of_home = np.unique(reach, return_inverse=True)
        self.pupils = np.bincount(class_of_home, legs.problem.pupils).astype(np.int64)
        self._bits = np.unique(bit[1:])
        self.needs = np.r_[self.pupils, -np.ones(len(self._bits)), fewest_routes]
        # To begin with, any need can be bought off, at more than routes would cost.
        self._columns = np.eye(len(self.needs))
        dearest = cheapest[np.isfinite(cheapest)].max(initial=0)
        self._costs = np.full(len(self.needs), len(self._bits) * dearest)
        self._idle = np.zeros(len(self.needs), np.int64)
        self._last_value = np.inf

    def program(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self._costs, self._columns, self.needs, self.needs + np.inf

    def renew(self, used: Floats, value: float, sets: Ints, classes_by_worth: Ints) -> None:
        """Columns are dropped only after a gain, or the same ones might come and go for ever."""
        self._idle = np.where(used > 0, 0, self._idle + 1)
        keep = (self._idle < _IDLE_ROUNDS) | (value > (1 - _NOISE) * self._last_value)
        self._last_value = value
        captive = self.pupils[:, None] * (self.stops[:, None] & ~sets == 0)
        free = self.pupils[:, None] * (self.stops[:, None] & sets != 0) - captive
        aboard = np.minimum(free[classes_by_worth].cumsum(axis=0), self.seats - captive.sum(axis=0))
        boarding = captive.copy()
        boarding[classes_by_worth] += np.diff(aboard, axis=0, prepend=0)
        new = np.vstack([boarding, -1 * (self._bits[:, None] & sets != 0), np.ones(len(sets))])
        self._columns = np.hstack([self._columns[:, keep], new])
        self._costs = np.r_[self._costs[keep], self._cheapest[sets]]
        self._idle = np.r_[self._idle[keep], np.zeros(len(sets), np.int64)]
