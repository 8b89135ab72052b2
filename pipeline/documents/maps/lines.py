"""Lines as short text, in Google's Encoded Polyline Algorithm Format."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from pipeline.arrays import Points

_STEP_DEGREES = 1e-5  # about a metre
_SHIFTS = np.arange(0, 30, 5, dtype=np.int32)  # six groups of five bits hold any step on Earth


def pack_lines(lines: Sequence[shapely.LineString] | NDArray[Any]) -> dict[str, Any]:
    """All the lines as one polyline, and how many of its points belong to each."""
    exact = np.array(lines, dtype=object)
    simple = shapely.simplify(exact, _STEP_DEGREES, preserve_topology=False)
    simple = np.where(shapely.is_empty(simple), exact, simple)
    return {
        "points": encode(shapely.get_coordinates(simple)),
        "counts": shapely.get_num_coordinates(simple).tolist(),
    }


def encode(points: Points) -> str:
    steps = np.rint(points[:, ::-1] / _STEP_DEGREES).astype(np.int32)
    steps[1:] = np.diff(steps, axis=0)
    unsigned = ((steps << 1) ^ (steps >> 31)).reshape(-1, 1)
    rest = unsigned >> _SHIFTS
    characters = (rest & 31) + 32 * (rest > 31) + 63
    text: str = characters[(rest > 0) | (_SHIFTS == 0)].astype(np.uint8).tobytes().decode()
    return text
