"""An invented school of any size: villages and scattered homes in a 20 km square, in metres."""

from typing import Any

import numpy as np

_SIDE_M = 20_000
_VILLAGES = 30
_MAX_WALK_M = 700
_FLEET = [(14, 70, 0.45), (20, 85, 0.6), (36, 115, 0.85), (53, 140, 1.1)]


def large_school(pupils: int, stops: int, seed: int = 0, **rules: Any) -> dict[str, Any]:
    """A JSON instance under the Maltese rules, but for those given."""
    random = np.random.default_rng(seed)
    villages = random.uniform(0, _SIDE_M, (_VILLAGES, 2))
    points = villages[random.integers(_VILLAGES, size=stops)] + random.normal(0, 900, (stops, 2))
    scattered = random.random(stops) < 0.2
    points[scattered] = random.uniform(0, _SIDE_M, (scattered.sum(), 2))

    homes = []
    while pupils:
        siblings = min(pupils, int(random.choice([1, 2, 3], p=[0.55, 0.35, 0.1])))
        offset = random.uniform(-0.6, 0.6, 2) * _MAX_WALK_M
        homes.append([*(points[random.integers(stops)] + offset).round(1), siblings])
        pupils -= siblings
    return {
        "metric": "euclidean",
        "speed": 8.0,
        "school": [_SIDE_M / 2, _SIDE_M / 2],
        "start": None,
        "stops": points.round(1).tolist(),
        "homes": homes,
        "max_walk": _MAX_WALK_M,
        "dwell": [15, 5],
        "max_ride": 2700,
        "max_route_length": None,
        "fleet": [
            {"seats": seats, "fixed_cost": fixed, "cost_per_distance": per_km / 1000, "count": None}
            for seats, fixed, per_km in _FLEET
        ],
        "objective": "buses",
        "allocation": "nearest",
        "split_stops": True,
    } | rules
