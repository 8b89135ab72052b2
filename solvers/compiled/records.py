"""Tables of records, which is how kernels hold their models and their states."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)
