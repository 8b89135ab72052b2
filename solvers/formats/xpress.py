"""The `.xpress` files of Schittekat and others: round trips in the plane, one bus to a stop."""

import math
from typing import TextIO

from solvers.formats.planar import PlanarBus, PlanarInstance
from solvers.formats.text import MOST_PUPILS, MOST_STOPS, number, numbered_lines, whole
from solvers.problem import Problem


def parse_xpress(file: TextIO) -> Problem:
    (line, first), *rows = numbered_lines(file)
    head = first.split()
    stop_count = whole(head, 0, "stop count", line, range(MOST_STOPS + 1))
    pupil_count = whole(head, 1, "pupil count", line, range(MOST_PUPILS + 1))
    seats = whole(head, 3, "seat count", line, range(1, MOST_PUPILS + 1))
    max_walk = number(head, 4, "walking limit", line)
    points = [_point(row.split(), line) for line, row in rows]
    if len(points) != 1 + stop_count + pupil_count:
        raise ValueError(
            f"line {line} calls for a school, {stop_count} stops and {pupil_count} pupils, "
            f"but the file has {len(points)} points"
        )
    return PlanarInstance(
        metric="euclidean",
        speed=1,
        school=points[0],
        start=points[0],
        stops=points[1 : stop_count + 1],
        homes=[(x, y, 1) for x, y in points[stop_count + 1 :]],
        max_walk=max_walk,
        fleet=[PlanarBus(seats=seats, cost_per_distance=1)],
        objective="distance",
        split_stops=False,
    ).problem()


def _point(fields: list[str], line: int) -> tuple[float, float]:
    if len(fields) > 2:
        raise ValueError(f"line {line}: expected x and y, but found {len(fields)} values")
    return number(fields, 0, "x", line, -math.inf), number(fields, 1, "y", line, -math.inf)
