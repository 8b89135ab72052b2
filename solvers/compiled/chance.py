"""Seeded random choices inside kernels, by Steele, Lea and Flood's SplitMix64.

The state is the uint64 field `random` of the first record of `control`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.jit import inlined, kernel
from solvers.compiled.records import Records

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


@inlined
def uniform(control: Records) -> float:
    """In [0, 1)."""
    control[0].random += _STEP
    bits = control[0].random
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(control: Records, count: int) -> int:
    return int(uniform(control) * count)


@inlined
def log_uniform(control: Records, low: float, high: float) -> float:
    return low * math.exp(uniform(control) * math.log(high / low))


@kernel
def shuffle(control: Records, items: NDArray[np.int64], count: int) -> None:
    for index in range(count - 1, 0, -1):
        other = below(control, index + 1)
        items[index], items[other] = items[other], items[index]
