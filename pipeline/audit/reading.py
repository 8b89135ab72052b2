"""How the audit reads tables, and refuses them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import time

import pyproj

from pipeline.errors import FaultyPlanError
from pipeline.tables import Row

EARTH = pyproj.Geod(ellps="WGS84")
SCALE_ERROR = 0.02  # between the street network's measure of length and the ellipsoid's
NOISE = 1e-6


def require(holds: object, fault: str) -> None:
    if not holds:
        raise FaultyPlanError(fault)


def by(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def seconds(clock: str) -> int:
    moment = time.fromisoformat(clock)
    return moment.hour * 3600 + moment.minute * 60 + moment.second


def could_cover(metres: float, start: Sequence[float], end: Sequence[float]) -> bool:
    return bool(EARTH.inv(start[0], start[1], end[0], end[1])[2] <= metres * (1 + SCALE_ERROR) + 2)
