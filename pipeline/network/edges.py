"""One mode's ways, cut into edges that run from junction to junction."""

import numpy as np

from pipeline.network.arrays import Bools, Floats, Ints, expand
from pipeline.network.earth import norm
from pipeline.network.storable import Storable
from pipeline.network.streets import StreetNetwork

# A piece of network with this much street is a place in its own right (Gozo beside Malta).
# Anything smaller, unless it is the largest there is, is an island left by gaps in the map.
MAINLAND_MIN_M = 20_000.0


class Edges(Storable):
    """Edge `e` runs through `nodes[first[e]:last[e] + 1]`, in the direction of its way."""

    def __init__(self, network: StreetNetwork, way_is_used: Bools, cut_at_node: Bools) -> None:
        ways = np.flatnonzero(way_is_used)
        row, position = expand(network.way_start[ways], network.way_start[ways + 1])
        self.nodes = network.way_nodes[position]
        self.xyz = network.node_xyz[self.nodes]
        starts_way = np.diff(row, prepend=-1) != 0
        ends_way = np.roll(starts_way, -1)
        is_shared = np.bincount(self.nodes, minlength=len(cut_at_node)) > 1
        is_cut = (is_shared | cut_at_node)[self.nodes] | starts_way | ends_way

        self.first = np.flatnonzero(is_cut & ~ends_way)
        self.last = np.flatnonzero(is_cut & ~starts_way)
        self.way = ways[row[self.first]]
        self.tail = self.nodes[self.first]
        self.head = self.nodes[self.last]
        step_m = np.where(starts_way, 0.0, norm(self.xyz - np.roll(self.xyz, 1, axis=0)))
        self.running_m = np.cumsum(step_m)
        self.length_m = self.running_m[self.last] - self.running_m[self.first]

    def __len__(self) -> int:
        return len(self.first)

    def xyz_at(self, edge: Ints, offset_m: Floats) -> Floats:
        """The points this far from the tail of each edge."""
        running_m = self.running_m[self.first[edge]] + offset_m
        after = np.searchsorted(self.running_m, running_m)
        after = np.clip(after, self.first[edge] + 1, self.last[edge])
        step_m = self.running_m[after] - self.running_m[after - 1]
        share = (running_m - self.running_m[after - 1]) / np.maximum(step_m, 1e-9)
        xyz: Floats = self.xyz[after - 1] + share[:, None] * (self.xyz[after] - self.xyz[after - 1])
        return xyz

    def trace(self, edge: Ints, from_m: Floats, to_m: Floats) -> Floats:
        """The points met in going along each edge in turn, between two offsets from its tail."""
        row, position = expand(self.first[edge], self.last[edge] + 1)
        offset_m = self.running_m[position] - self.running_m[self.first[edge]][row]
        backward = (to_m < from_m)[row]
        order = np.lexsort((np.where(backward, -position, position), row))
        low_m, high_m = np.minimum(from_m, to_m)[row], np.maximum(from_m, to_m)[row]
        return self.xyz_at(edge[row], np.clip(offset_m, low_m, high_m)[order])


def components(vertex_count: int, tails: Ints, heads: Ints) -> Ints:
    """A number for each vertex, shared by those that can all reach each other."""
    from scipy.sparse import coo_array, csgraph  # Slow to import; a cached graph goes without.

    links = coo_array((np.ones(len(tails)), (tails, heads)), (vertex_count, vertex_count))
    component: Ints = csgraph.connected_components(links, connection="strong")[1]
    return component


def on_mainland(component: Ints, length_m: Floats) -> Bools:
    """Which items belong to a component that is not an island."""
    total_m = np.bincount(component, weights=length_m)
    is_mainland = total_m >= MAINLAND_MIN_M
    is_mainland[total_m.argmax()] = True
    return is_mainland[component]
