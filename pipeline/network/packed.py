"""Matrices of whole seconds or metres, in a quarter of the room that floats take."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pipeline.network.arrays import Floats


@dataclass(frozen=True, eq=False)
class PackedMatrix:
    """`codes` has the smallest unsigned type that will do. Its largest value means infinity."""

    codes: NDArray[np.unsignedinteger]

    @classmethod
    def of(cls, whole_numbers: Floats) -> Self:
        largest = whole_numbers.max(initial=0, where=np.isfinite(whole_numbers))
        kind = np.min_scalar_type(int(largest) + 1)
        return cls(np.minimum(whole_numbers, np.iinfo(kind).max).astype(kind))

    def __getitem__(self, index: Any) -> Floats:
        codes = np.asarray(self.codes[index])
        values = codes.astype(np.float64)
        values[codes == np.iinfo(codes.dtype).max] = np.inf
        return values

    @property
    def unpacked(self) -> Floats:
        """The whole matrix, read-only. The last few that were asked for are kept at hand."""
        return _unpack(self)


@lru_cache(maxsize=4)
def _unpack(matrix: PackedMatrix) -> Floats:
    values = matrix[...]
    values.flags.writeable = False
    return values
