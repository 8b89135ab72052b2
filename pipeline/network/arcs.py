"""The edges that a bus may use, each once for every direction in which it may use them."""

import numpy as np

from pipeline.errors import InputError
from pipeline.network.arrays import Bools, Floats, Ints, starts_of
from pipeline.network.bus_rules import NodeRule, WayRule, node_rule, way_rule
from pipeline.network.earth import unit
from pipeline.network.edges import Edges
from pipeline.network.profile import Vehicle
from pipeline.network.storable import Storable
from pipeline.network.streets import StreetNetwork
from pipeline.network.tags import Access


class Arcs(Storable):
    """Directed edges, with what their tags say. Attributes named `node_*` are indexed by node."""

    edges: Edges

    def __init__(
        self, network: StreetNetwork, vehicle: Vehicle, closed: Bools | None = None
    ) -> None:
        """`closed` flags edges that get no arcs. The edges themselves do not depend on it."""
        way_rules = [way_rule(tags, vehicle) for tags in network.tag_sets]
        node_rules = [node_rule(tags, vehicle) for tags in network.tag_sets]
        ways = dict(zip(WayRule._fields, map(np.array, zip(*way_rules, strict=True)), strict=True))
        nodes = dict(
            zip(NodeRule._fields, map(np.array, zip(*node_rules, strict=True)), strict=True)
        )
        self.node_access = nodes["access"][network.node_tags]
        self.node_is_turning_place = nodes["turning_place"][network.node_tags]
        node_signals = nodes["signals"][network.node_tags]
        node_matters = (
            (self.node_access != Access.OPEN)
            | self.node_is_turning_place
            | node_signals.any(axis=1)
        )
        is_open = ways["access"][network.way_tags] != Access.CLOSED
        if not is_open.any():
            raise InputError("The map has no street that a bus may use.")
        self.edges = edges = Edges(network, is_open.any(axis=1), node_matters)

        may_drive = is_open[edges.way]
        if closed is not None:
            may_drive[closed] = False
        self.edge, direction = np.nonzero(may_drive)
        self.backward = direction == 1
        self.of_edge = np.full((len(edges), 2), -1)
        self.of_edge[self.edge, direction] = np.arange(len(self.edge))
        self.tail = np.where(self.backward, edges.head[self.edge], edges.tail[self.edge])
        self.head = np.where(self.backward, edges.tail[self.edge], edges.head[self.edge])
        self.length_m = edges.length_m[self.edge]

        tag_set = network.way_tags[edges.way[self.edge]]
        self.last_resort = ways["access"][tag_set, direction] == Access.LAST_RESORT
        self.limit_kph = ways["limit_kph"][tag_set, direction]
        self.road_class = ways["road_class"][tag_set]
        self.unpaved = ways["unpaved"][tag_set]
        self.roundabout = ways["roundabout"][tag_set]
        self.may_stop = ways["may_stop"][tag_set]
        self.ends_at_signals = node_signals[self.head, direction]

        self._by_tail = np.argsort(self.tail, kind="stable")
        self._exit_start = starts_of(np.bincount(self.tail, minlength=len(node_matters)))

    def __len__(self) -> int:
        return len(self.edge)

    def exits(self, arc: int) -> list[int]:
        """The arcs that start where this one ends."""
        node = self.head[arc]
        exits: list[int] = self._by_tail[
            self._exit_start[node] : self._exit_start[node + 1]
        ].tolist()
        return exits

    def xyz_at(self, arc: Ints, offset_m: Floats) -> Floats:
        """The points this far along each arc, or its end if it is shorter."""
        offset_m = np.clip(offset_m, 0, self.length_m[arc])
        return self.edges.xyz_at(self.edge[arc], self.flip_offset_m(arc, offset_m))

    def heading(self, arc: Ints, from_m: Floats, to_m: Floats) -> Floats:
        """Unit vectors from one point along each arc to another."""
        return unit(self.xyz_at(arc, to_m) - self.xyz_at(arc, from_m))

    def clear_of_ends_m(self, arc: Ints, offset_m: Floats, clear_m: float) -> Floats:
        """The nearest offsets that are this far from both ends of each arc, or else its middle."""
        least_m = np.minimum(clear_m, self.length_m[arc] / 2)
        return np.clip(offset_m, least_m, self.length_m[arc] - least_m)

    def flip_offset_m(self, arc: Ints, offset_m: Floats) -> Floats:
        """Turn distances along arcs into distances along their edges, or the reverse."""
        return np.where(self.backward[arc], self.length_m[arc] - offset_m, offset_m)
