"""Names for the array types that stages pass to each other."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Points = Floats  # shape (n, 2): longitude, latitude in WGS 84
Bounds = tuple[float, float, float, float]  # west, south, east, north
