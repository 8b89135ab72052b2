"""The `.bus` files of Sciortino, Lewis and Thompson, under the rules of their 2022 paper."""

import math

import numpy as np

from solvers.formats.text import MOST_PUPILS, MOST_STOPS, number, numbered_lines, whole
from solvers.problem import BusType, Problem, Walks

_SEATS = (8, 14, 16, 18, 20, 36, 44, 53)


def parse_bus(text: str) -> Problem:
    (line, first), *rows = numbered_lines(text)
    head = first.split(",")
    places = range(whole(head, 0, "stop count", line, range(1, MOST_STOPS + 2)))
    homes = range(whole(head, 1, "home count", line, range(MOST_PUPILS + 1)))
    walk_count = whole(head, 2, "walk count", line, range(len(places) * len(homes) + 1))

    stop_count = 0
    pupils: list[int] = []
    drives: dict[tuple[int, int], tuple[float, float]] = {}
    walks: dict[tuple[int, int], float] = {}
    for line, row in rows:
        fields = row.split(",")
        kind = fields[0].strip(' \t"').lower()
        if kind == "d":
            pair = whole(fields, 1, "stop", line, places), whole(fields, 2, "stop", line, places)
            drive = number(fields, 3, "distance", line), number(fields, 4, "time", line)
            if drives.setdefault(pair, drive) != drive:
                raise ValueError(f"line {line}: a second, different drive between these stops")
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

    for kind, found, expected in (
        ("stops", stop_count, len(places)),
        ("homes", len(pupils), len(homes)),
        ("drives", sum(a != b for a, b in drives), len(places) * (len(places) - 1)),
        ("walks", len(walks), walk_count),
    ):
        if found != expected:
            raise ValueError(f"line 1 calls for {expected} {kind}, but the file has {found}")
    if sum(pupils) > MOST_PUPILS:
        raise ValueError(f"there are more pupils than the limit of {MOST_PUPILS:,}")

    matrices = np.full((len(places), len(places), 2), math.inf)
    matrices[places, places] = 0.0
    if drives:
        matrices[tuple(np.array(list(drives)).T)] = list(drives.values())
    to_stops = [(home, stop, walk) for (home, stop), walk in walks.items() if stop != 0]
    return Problem(
        travel_s=matrices[:, :, 1],
        distance=matrices[:, :, 0],
        pupils=np.array(pupils),
        walks=Walks(*np.array(to_stops).reshape(-1, 3).T),
        fleet=[BusType(seats) for seats in _SEATS],
        dwell_s=15,
        dwell_per_pupil_s=5,
        max_ride_s=2700,
    )
