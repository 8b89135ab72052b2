"""Small problems that can be worked out by hand."""

import numpy as np

from solvers import BusType, Problem, Walks


def on_a_line(positions, pupils=None, walks=None, seats=10, **rules):
    """The school is at 0 and stop n at positions[n - 1]. By default home n lives at stop n + 1."""
    points = np.array([0, *positions], dtype=float)
    walks = walks or [(home, home + 1, 0) for home in range(len(positions))]
    home_count = max(home for home, _, _ in walks) + 1
    return Problem(
        travel_s=np.abs(points[:, None] - points),
        pupils=pupils or [1] * home_count,
        walks=Walks(*zip(*walks, strict=True)),
        **({"fleet": [BusType(seats)]} | rules),
    )


def boardings(solution):
    """Each route as {stop: {home: pupils}}."""
    return [{visit.stop: dict(visit.board) for visit in route.visits} for route in solution.routes]
