"""The cheapest route through each set of stops, and what it would gain at given dual values."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solvers.compiled.entry import Entry
from solvers.legs import ENDS, Floats, Ints

_MESSAGE = "Compiling the lower bound for this machine. This happens once, and takes seconds."


class Duals(NamedTuple):
    """Pupils who can reach the same stops are one class. The classes worth most come first."""

    by_stop: Floats
    stops_of_class: Ints
    pupils_of_class: Ints
    by_class: Floats


def _define_route_sets(fingerprint: int) -> Callable[..., int]:
    def route_sets(
        prices: Floats, bit: Ints, onward: Floats, cheapest: Floats, first: int, end: int
    ) -> int:
        """Held and Karp. `onward[stops, node]` is from that node, through the set, to school."""
        for stops in range(first, end):
            cheapest[stops] = np.inf
            for node in range(len(bit)):
                best = np.inf
                if stops == bit[node]:
                    best = prices[node, ENDS]
                elif stops & bit[node]:
                    for following in range(1, len(bit)):
                        rest = onward[stops ^ bit[node], following]
                        best = min(best, prices[node, following] + rest)
                onward[stops, node] = best
                cheapest[stops] = min(cheapest[stops], prices[ENDS, node] + best)
        return fingerprint

    return route_sets


def _define_price_sets(fingerprint: int) -> Callable[..., int]:
    def price_sets(sets: Ints, cheapest: Floats, duals: Duals, seats: int, reduced: Floats) -> int:
        """Equation 22. Pupils with no stop outside the set board, then those worth most."""
        for index in range(len(sets)):
            stops, room = sets[index], seats
            cost = cheapest[stops]
            for stop in range(len(duals.by_stop)):
                cost += duals.by_stop[stop] * (stops >> stop & 1)
            for group in range(len(duals.by_class)):
                captive = duals.pupils_of_class[group] * (duals.stops_of_class[group] & ~stops == 0)
                cost -= captive * duals.by_class[group]
                room -= captive
            for group in range(len(duals.by_class)):
                if room * duals.by_class[group] <= 0:
                    break
                own = duals.stops_of_class[group]
                may_board = (own & stops != 0) & (own & ~stops != 0)
                boarding = min(room, duals.pupils_of_class[group]) * may_board
                cost -= boarding * duals.by_class[group]
                room -= boarding
            reduced[index] = cost if room >= 0 else np.inf
        return fingerprint

    return price_sets


_INTS, _FLOATS, _MATRIX = np.zeros(1, np.int64), np.zeros(1), np.zeros((2, 2))
_FOLDERS = [Path(__file__).parent]

load_route_sets = Entry(
    _define_route_sets, lambda: (_MATRIX, _INTS, _MATRIX, _FLOATS, 1, 1), _FOLDERS, _MESSAGE
).load
load_price_sets = Entry(
    _define_price_sets,
    lambda: (_INTS, _FLOATS, Duals(_FLOATS, _INTS, _INTS, _FLOATS), 1, _FLOATS),
    _FOLDERS,
    _MESSAGE,
).load
