"""Where a child can walk, and where a walk can begin."""

import numpy as np

from pipeline.errors import InputError
from pipeline.network.arrays import Ints
from pipeline.network.edges import Edges, components, on_mainland
from pipeline.network.foot_rules import may_pass, may_walk
from pipeline.network.hierarchy import Hierarchy
from pipeline.network.storable import Storable
from pipeline.network.streets import StreetNetwork
from pipeline.network.tags import in_tunnel


class FootGraph(Storable):
    """Edge `e` joins the vertices `ends[e]`, by links `2 * e` one way and `2 * e + 1` back."""

    edges: Edges
    hierarchy: Hierarchy

    def __init__(self, network: StreetNetwork) -> None:
        walkable = np.array([may_walk(tags) for tags in network.tag_sets])[network.way_tags]
        blocked = ~np.array([may_pass(tags) for tags in network.tag_sets])[network.node_tags]
        if not walkable.any():
            raise InputError("The map has no street or path that may be walked.")
        self.edges = edges = Edges(network, walkable, blocked)

        # Each edge that meets a barrier gets an end of its own, so nothing passes through.
        ends = np.column_stack((edges.tail, edges.head)).ravel()
        ends = np.where(blocked[ends], len(blocked) + np.arange(len(ends)), ends)
        nodes, vertex = np.unique(ends, return_inverse=True)
        self.ends: Ints = vertex.reshape(-1, 2)
        tails, heads = self.ends.ravel(), self.ends[:, ::-1].ravel()
        self.hierarchy = Hierarchy(len(nodes), tails, heads)

        component = components(len(nodes), tails, heads)[self.ends[:, 0]]
        tunnel = np.array([in_tunnel(tags) for tags in network.tag_sets])
        in_the_open = ~tunnel[network.way_tags[edges.way]]
        self.can_join = on_mainland(component, edges.length_m * in_the_open) & in_the_open
        if not self.can_join.any():
            raise InputError("The map has no street or path outside a tunnel that may be walked.")
