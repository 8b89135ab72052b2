"""A least-cost circulation with convex costs, by successive shortest paths."""

from solvers.bikeshare.kernels.model import NONE, UNLIMITED, Row
from solvers.bikeshare.kernels.state import Network
from solvers.compiled.jit import inlined, kernel
from solvers.compiled.records import Records


@inlined
def add_node(network: Network) -> int:
    size = network.size[0]
    node = network.nodes[size.nodes]
    node.first_arc, node.excess, node.potential = NONE, 0, 0.0
    size.nodes += 1
    return size.nodes - 1


@kernel
def add_edge(network: Network, tail: int, head: int) -> int:
    """It is free and unbounded until its fields are set."""
    index = network.size[0].edges
    network.size[0].edges += 1
    edge = network.edges[index]
    edge.flow = 0
    edge.least = edge.low = edge.floor = -UNLIMITED
    edge.most = edge.high = edge.ceiling = UNLIMITED
    edge.under_cost = edge.over_cost = 0.0
    for arc, start, end in ((2 * index, tail, head), (2 * index + 1, head, tail)):
        network.arcs[arc].head, network.arcs[arc].next = end, network.nodes[start].first_arc
        network.nodes[start].first_arc = arc
    return index


@inlined
def outside(value: int, low: int, high: int) -> int:
    return max(low - value, 0) + max(value - high, 0)


@kernel
def circulate(network: Network) -> None:
    """Gives each edge the flow that it likes best, then sends every excess to a shortfall."""
    nodes, arcs, size = network.nodes, network.arcs, network.size[0]
    for edge in range(size.edges):
        _push(network, 2 * edge, network.edges[edge].flow)  # none yet: this only prices it
        for arc in range(2 * edge, 2 * edge + 2):
            while arcs[arc].cost < 0 < arcs[arc].room:
                _push(network, arc, arcs[arc].room)
    for source in range(size.nodes):
        while nodes[source].excess > 0:
            sink = _nearest_shortfall(network, source)
            bikes, node = min(nodes[source].excess, -nodes[sink].excess), sink
            while node != source:
                bikes = min(bikes, arcs[nodes[node].via].room)
                node = arcs[nodes[node].via ^ 1].head
            while sink != source:
                _push(network, nodes[sink].via, bikes)
                sink = arcs[nodes[sink].via ^ 1].head


@kernel
def _push(network: Network, arc: int, bikes: int) -> None:
    """Also prices the next unit each way, and finds how many units share that price."""
    network.nodes[network.arcs[arc].head].excess += bikes
    network.nodes[network.arcs[arc ^ 1].head].excess -= bikes
    edge, up, down = network.edges[arc >> 1], network.arcs[arc & ~1], network.arcs[arc | 1]
    edge.flow += -bikes if arc & 1 else bikes
    up.cost, up.room = 0.0, edge.most - edge.flow
    down.cost, down.room = 0.0, edge.flow - edge.least
    # The tie cost keeps bikes from being moved for nothing.
    tie_cost, breach_cost = network.size[0].tie_cost, network.size[0].breach_cost
    _charge(up, down, edge.flow - edge.high, edge.over_cost + tie_cost)
    _charge(down, up, edge.low - edge.flow, edge.under_cost + tie_cost)
    _charge(up, down, edge.flow - edge.ceiling, breach_cost)
    _charge(down, up, edge.floor - edge.flow, breach_cost)


@inlined
def _charge(outward: Row, inward: Row, beyond: int, cost: float) -> None:
    """For a flow that is `beyond` a bound; negative if within it."""
    if beyond < 0:
        outward.room = min(outward.room, -beyond)
    else:
        outward.cost += cost
    if beyond > 0:
        inward.cost -= cost
        inward.room = min(inward.room, beyond)


@kernel
def _nearest_shortfall(network: Network, source: int) -> int:
    """Dijkstra's search. There always is one, since no flow at all is within every bound."""
    nodes, size = network.nodes, network.size[0]
    size.stamp += 1
    size.queued = settled = 0
    index, nodes[source].distance = source, 0.0
    while nodes[index].excess >= 0:
        node = nodes[index]
        node.settled, network.trail[settled] = size.stamp, index
        settled += 1
        via = node.first_arc
        while via != NONE:
            arc = network.arcs[via]
            head = nodes[arc.head]
            if arc.room > 0 and head.settled != size.stamp:
                distance = node.distance + max(arc.cost + node.potential - head.potential, 0.0)
                if head.reached != size.stamp or distance < head.distance:
                    head.reached, head.distance, head.via = size.stamp, distance, via
                    _enqueue(network.queue, size, arc.head, distance)
            via = arc.next
        while nodes[index].settled == size.stamp:
            index = _dequeue(network.queue, size)
    for step in range(settled):
        node = nodes[network.trail[step]]
        node.potential += node.distance - nodes[index].distance
    return index


@inlined
def _enqueue(queue: Records, size: Row, node: int, distance: float) -> None:
    slot = size.queued
    size.queued += 1
    while slot and queue[(slot - 1) >> 1].distance > distance:
        queue[slot] = queue[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    queue[slot].node, queue[slot].distance = node, distance


@inlined
def _dequeue(queue: Records, size: Row) -> int:
    nearest, slot = queue[0].node, 0
    size.queued -= 1
    while 2 * slot + 1 < size.queued:
        child = 2 * slot + 1
        child += queue[child + 1].distance < queue[child].distance
        if queue[child].distance >= queue[size.queued].distance:
            break
        queue[slot] = queue[child]
        slot = child
    queue[slot] = queue[size.queued]
    return nearest
