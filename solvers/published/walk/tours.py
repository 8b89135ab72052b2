"""Orders in which to visit nodes, between two visits to `ENDS`. The costs must be finite."""

import numpy as np

from solvers.legs import ENDS, Floats, Ints

_LEAST_GAIN = 1e-9  # as a share of the tour's cost
_STARTS_TIMES_LEGS = 8_500_000


def detours(costs: Floats, tour: Ints, nodes: Ints) -> Floats:
    """By node and position, what it costs more to insert the node there."""
    before, after = np.insert(tour, 0, ENDS), np.append(tour, ENDS)
    there = nodes[:, None]
    extra: Floats = costs[before, there] + costs[there, after] - costs[before, after]
    return extra


def insert_cheaply(costs: Floats, tour: Ints, node: int) -> Ints:
    return np.insert(tour, detours(costs, tour, np.array([node])).argmin(), node)


def short_tour(costs: Floats, nodes: Ints) -> Ints:
    """Farthest insertion and 2-opt, from each first node or from as many as are quick."""
    ring = np.insert(nodes, 0, ENDS)
    starts = min(len(ring), 1 + _STARTS_TIMES_LEGS // len(ring) ** 2)
    firsts = np.arange(starts) * len(ring) // starts
    best, least = nodes, np.inf
    for following in _farthest_insertion(costs[np.ix_(ring, ring)], firsts).tolist():
        order = [following[0]]
        while following[order[-1]]:
            order.append(following[order[-1]])
        tour = ring[order]
        tour = tour[shorten(costs, tour)]
        if (cost := costs[np.insert(tour, 0, ENDS), np.append(tour, ENDS)].sum()) < least:
            best, least = tour, cost
    return best


def _farthest_insertion(costs: Floats, firsts: Ints) -> Ints:
    """For each first node, a tour of all nodes as the node that follows each."""
    tours, both_ways = np.arange(len(firsts)), costs + costs.T
    np.fill_diagonal(both_ways, -1)
    following = np.zeros((len(firsts), len(costs)), np.int64)
    inserted = following.copy()
    inserted[:, 0] = following[tours, firsts] = firsts
    apart = both_ways[firsts]
    for count in range(1, len(costs)):
        new = inserted[:, count] = apart.argmax(axis=1)
        before = inserted[:, :count]
        after = np.take_along_axis(following, before, axis=1)
        detour = costs[before, new[:, None]] + costs[new[:, None], after] - costs[before, after]
        best = detour.argmin(axis=1)
        following[tours, new], following[tours, before[tours, best]] = after[tours, best], new
        apart = np.minimum(apart, both_ways[new])
    return following


def shorten(costs: Floats, tour: Ints, swaps: bool = False) -> Ints:
    """The positions of the tour's nodes, in an order that no 2-opt move (or swap) improves."""
    order = np.arange(len(tour))
    while len(tour) > 1:
        ring = np.concatenate([[ENDS], tour[order], [ENDS]])
        legs = costs[np.ix_(ring, ring)]
        least_gain = _LEAST_GAIN * legs.diagonal(1).sum()
        first, last, gain = _best(_reversal_gains(legs), apart=1)
        if gain > least_gain:
            order[first : last + 1] = order[first : last + 1][::-1]
            continue
        first, last, gain = _best(_swap_gains(legs), apart=2) if swaps else (0, 0, 0.0)
        if gain <= least_gain:
            break
        order[[first, last]] = order[[last, first]]
    return order


def _reversal_gains(legs: Floats) -> Floats:
    """A reversed stretch is priced in its new direction, since streets may be one-way."""
    forward = legs.diagonal(1)
    turned = (forward - legs.diagonal(-1)).cumsum()[:-1]
    dropped = forward[:-1, None] + forward[1:] + turned - turned[:, None]
    gains: Floats = dropped - legs[:-2, 1:-1] - legs[1:-1, 2:]
    return gains


def _swap_gains(legs: Floats) -> Floats:
    forward = legs.diagonal(1)
    replaced: Floats = (forward[:-1] + forward[1:])[:, None] - legs[:-2, 1:-1] - legs[1:-1, 2:].T
    return replaced + replaced.T


def _best(gains: Floats, apart: int) -> tuple[int, int, float]:
    gains = np.triu(gains, apart)
    first, last = divmod(int(gains.argmax()), len(gains))
    return first, last, float(gains[first, last])
