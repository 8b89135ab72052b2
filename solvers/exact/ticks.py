"""Amounts as the whole numbers that CP-SAT needs, without ruling out any solution."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solvers.legs import Ints

_MOST_TICKS = 2.0**30  # in the largest amount
_DECIMAL_SCALES = (1.0, 10.0, 100.0, 1000.0)
_FLOAT_ERROR = 1e-12


class Ticks:
    """A unit in which the given amounts are whole, or else one a billionth of the largest.

    Amounts are always rounded down. So a model's optimum is never above the true one, and
    whatever is within a limit is within it in ticks.
    """

    def __init__(self, *amounts: ArrayLike) -> None:
        values = np.concatenate([np.ravel(np.asarray(part, np.float64)) for part in amounts])
        finest = _MOST_TICKS / (values.max(initial=0) or 1)
        whole = (
            scale
            for scale in _DECIMAL_SCALES
            if scale <= finest
            and np.allclose(values * scale, np.rint(values * scale), rtol=_FLOAT_ERROR / 2, atol=0)
        )
        self.per_unit = next(whole, 2.0 ** math.floor(math.log2(finest)))

    def of(self, amounts: ArrayLike) -> Ints:
        return np.floor(np.multiply(amounts, self.per_unit * (1 + _FLOAT_ERROR))).astype(np.int64)

    def limit(self, amount: float) -> int:
        return math.floor(amount * self.per_unit * (1 + 3 * _FLOAT_ERROR))
