"""The `.bus` files of Sciortino, Lewis and Thompson, under the rules of their 2022 paper."""

import math
from array import array
from typing import TextIO

import numpy as np

from solvers.formats.text import MOST_PUPILS, MOST_STOPS, number, numbered_lines, whole
from solvers.problem import SCHOOL, BusType, Problem, Walks

_ROW_VALUES = 5
_SEATS = (8, 14, 16, 18, 20, 36, 44, 53)


def parse_bus(file: TextIO) -> Problem:
    rows = numbered_lines(file)
    line, first = next(rows)
    head = first.split(",")
    places = range(whole(head, 0, "stop count", line, range(1, MOST_STOPS + 2)))
    homes = range(whole(head, 1, "home count", line, range(MOST_PUPILS + 1)))
    walk_count = whole(head, 2, "walk count", line, range(len(places) * len(homes) + 1))

    stop_count = 0
    pupils: list[int] = []
    km, seconds = (array("d", [math.nan]) * len(places) ** 2 for _ in range(2))
    walks: dict[tuple[int, int], float] = {}
    for line, row in rows:
        fields = row.split(",")
        kind = fields[0].strip().lower()
        if kind in ("d", "w") and len(fields) > _ROW_VALUES:
            raise ValueError(
                f"line {line}: the row has {len(fields)} values; decimals need a point"
            )
        if kind == "d":
            cell, drive = _drive(fields, line, places)
            if not math.isnan(km[cell]) and (km[cell], seconds[cell]) != drive:
                raise ValueError(f"line {line}: a second, different drive between these stops")
            km[cell], seconds[cell] = drive
        elif kind == "w":
            pair = whole(fields, 1, "home", line, homes), whole(fields, 2, "stop", line, places)
            walk = number(fields, 3, "distance", line)
            if walks.setdefault(pair, walk) != walk:
                raise ValueError(f"line {line}: a second, different walk to this stop")
        elif kind == "a":
            pupils.append(whole(fields, 3, "pupil count", line, range(1, MOST_PUPILS + 1)))
        elif kind == "s":
            stop_count += 1
        else:
            raise ValueError(f"line {line}: a row must begin with s, a, d or w, and a comma")

    distance, travel_s = (np.frombuffer(cells).reshape(len(places), -1) for cells in (km, seconds))
    distance[places, places] = travel_s[places, places] = 0.0
    for kind, found, expected in (
        ("stops", stop_count, len(places)),
        ("homes", len(pupils), len(homes)),
        ("drives", np.isfinite(distance).sum() - len(places), distance.size - len(places)),
        ("walks", len(walks), walk_count),
    ):
        if found != expected:
            raise ValueError(
                f"the first line calls for {expected} {kind}, but the file has {found}"
            )
    if sum(pupils) > MOST_PUPILS:
        raise ValueError(f"there are more pupils than the limit of {MOST_PUPILS:,}")
    to_stops = [(home, stop, walk) for (home, stop), walk in walks.items() if stop != SCHOOL]
    return Problem(
        travel_s=travel_s,
        distance=distance,
        pupils=np.array(pupils),
        walks=Walks(*np.array(to_stops).reshape(-1, 3).T),
        fleet=[BusType(seats) for seats in _SEATS],
        dwell_s=15,
        dwell_per_pupil_s=5,
        max_ride_s=2700,
    )


def _drive(fields: list[str], line: int, places: range) -> tuple[int, tuple[float, float]]:
    """A row's cell in the matrix, and its kilometres and seconds."""
    # There may be millions of these, so the checks that explain a fault run only on a doubt.
    try:
        origin, target = int(fields[1]), int(fields[2])
        km, seconds = float(fields[3]), float(fields[4])
        plain = (
            origin in places and target in places and 0 <= km < math.inf and 0 <= seconds < math.inf
        )
    except (ValueError, IndexError):
        plain = False
    if not plain:
        origin, target = (whole(fields, index, "stop", line, places) for index in (1, 2))
        km, seconds = number(fields, 3, "distance", line), number(fields, 4, "time", line)
    return origin * len(places) + target, (km, seconds)
