"""The street network: one set of arrays, whichever source it came from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pipeline.network.arrays import Floats, Ints
from pipeline.network.earth import to_xyz
from pipeline.network.tags import Tags

FORMAT_VERSION = 1


class BusStops(NamedTuple):
    ids: list[str]
    names: list[str]
    points: Floats


class Restriction(NamedTuple):
    """A turn restriction relation. Members are OpenStreetMap ids."""

    tags: Tags
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]


@dataclass(frozen=True, eq=False, repr=False)
class StreetNetwork:
    """Ways with the tags that bear on routing. What the tags mean is decided by each mode.

    Way `w` runs through the nodes `way_nodes[way_start[w]:way_start[w + 1]]`. A way that leaves
    the extract and comes back is stored as several with one id. `way_tags` and `node_tags` index
    `tag_sets`, of which there are few, so a rule is worked out once for all that share its tags.
    """

    node_id: Ints
    node_lonlat: Floats
    node_tags: Ints
    way_id: Ints
    way_start: Ints
    way_nodes: Ints
    way_tags: Ints
    tag_sets: list[Tags]
    restrictions: list[Restriction]
    bus_stops: BusStops

    def __repr__(self) -> str:
        return f"<StreetNetwork of {len(self.way_id):,} ways>"

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        west, south = self.node_lonlat.min(axis=0).tolist()
        east, north = self.node_lonlat.max(axis=0).tolist()
        return west, south, east, north

    @cached_property
    def node_xyz(self) -> Floats:
        return to_xyz(self.node_lonlat)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Plain arrays, which `numpy.savez` stores without pickling."""
        text = {
            "format_version": FORMAT_VERSION,
            "tag_sets": self.tag_sets,
            "restrictions": self.restrictions,
            "stop_ids": self.bus_stops.ids,
            "stop_names": self.bus_stops.names,
        }
        return {
            **{name: getattr(self, name) for name in _ARRAY_FIELDS},
            "stop_lonlat": self.bus_stops.points,
            "json": np.frombuffer(json.dumps(text, sort_keys=True).encode(), dtype=np.uint8),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The inverse of `to_arrays`. Raises ValueError for arrays of another format version."""
        text = json.loads(arrays["json"].tobytes())
        if text["format_version"] != FORMAT_VERSION:
            raise ValueError(f"Street arrays of format {text['format_version']} cannot be read.")
        return cls(
            **{name: arrays[name] for name in _ARRAY_FIELDS},
            tag_sets=text["tag_sets"],
            restrictions=[Restriction(*entry) for entry in text["restrictions"]],
            bus_stops=BusStops(text["stop_ids"], text["stop_names"], arrays["stop_lonlat"]),
        )


_ARRAY_FIELDS = [f.name for f in fields(StreetNetwork) if f.name.startswith(("node_", "way_"))]
