"""Known addresses by street. A street is unpacked only when an address names it."""

import json
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np

from pipeline.geocoding.doors import Door
from pipeline.geography import METRES_PER_DEGREE

_GAP_BETWEEN_STREETS_M = 750
_GRID_M = 100
_NEIGHBOURS_M = 300


def apart_m(one: Door, other: Door) -> float:
    east = (one.lon - other.lon) * math.cos(math.radians(one.lat))
    return math.hypot(east, one.lat - other.lat) * METRES_PER_DEGREE


class Street:
    """Everything of one name, which may be several streets in different towns."""

    def __init__(self, doors: list[Door]) -> None:
        self.doors = doors
        self.houses: dict[str, list[Door]] = {}
        for door in doors:
            for house in {door.number, door.name} - {""}:
                self.houses.setdefault(house, []).append(door)

    @cached_property
    def is_one_street(self) -> bool:
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import KDTree

        points = np.array([door.point for door in self.doors], dtype=float) * METRES_PER_DEGREE
        points[:, 0] *= math.cos(math.radians(self.doors[0].lat))
        tree = KDTree(np.unique((points / _GRID_M).round(), axis=0) * _GRID_M)
        near = tree.sparse_distance_matrix(tree, _GAP_BETWEEN_STREETS_M, output_type="coo_matrix")
        return bool(connected_components(near, directed=False)[0] == 1)

    def towns_of(self, door: Door) -> list[str]:
        """A house that names no town is in the one that all its neighbours name, if they agree."""
        if door.towns:
            return door.towns
        named = [set(o.towns) for o in self.doors if o.towns and apart_m(door, o) <= _NEIGHBOURS_M]
        return sorted(set.intersection(*named)) if named else []


class Gazetteer:
    def __init__(self, packed: dict[str, str], *, lists_streets: bool = True) -> None:
        """Without `lists_streets`, that a name is here once does not show it to be unique."""
        self.packed = packed
        self.lists_streets = lists_streets
        self.first_words = {name.partition(" ")[0] for name in packed}
        self._streets: dict[str, Street] = {}

    @classmethod
    def of(cls, doors: Iterable[Door], *, lists_streets: bool = True) -> Self:
        by_street: dict[str, list[Door]] = {}
        for door in doors:
            if door.street:
                by_street.setdefault(door.street, []).append(door)
        packed = {name: json.dumps(on_street) for name, on_street in by_street.items()}
        return cls(packed, lists_streets=lists_streets)

    def street(self, name: str) -> Street | None:
        if name not in self._streets and name in self.packed:
            self._streets[name] = Street([Door(*door) for door in json.loads(self.packed[name])])
        return self._streets.get(name)

    def street_spelt_like(self, name: str) -> Street | None:
        from rapidfuzz import fuzz, process

        best = process.extractOne(name, self._names, scorer=fuzz.ratio, score_cutoff=80)
        return self.street(best[0]) if best else None

    @cached_property
    def _names(self) -> list[str]:
        return list(self.packed)
