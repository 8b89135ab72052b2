"""The turns that a bus can make from one arc to the next, and what holds it up in each."""

from typing import NamedTuple

import numpy as np

from pipeline.network.arcs import Arcs
from pipeline.network.arrays import Bools, Floats, Ints, equal_pairs
from pipeline.network.bus_rules import SERVICE
from pipeline.network.earth import dot
from pipeline.network.profile import DELAYS, ROAD_CLASSES
from pipeline.network.tags import Access

# Headings are taken over a bus's length, since the last few metres of a way are often kinked.
_HEADING_BASE_M = 12.0
_STRAIGHT_ON_DEGREES = 30.0
_HAIRPIN_DEGREES = 150.0


class Turns(NamedTuple):
    """Sorted by `from_arc`. `delays` has a column for each of DELAYS: how many times it applies."""

    from_arc: Ints
    to_arc: Ints
    delays: Floats
    enters_last_resort: Bools
    reverses_at_dead_end: Bools


def find_turns(arcs: Arcs, reverse_at_dead_ends: bool) -> Turns:
    before, after = equal_pairs(arcs.head, arcs.tail)
    node = arcs.head[before]
    goes_back = (arcs.edge[before] == arcs.edge[after]) & (before != after)
    goes_on = ~goes_back & (arcs.node_access[node] != Access.CLOSED)

    # A driveway or a yard is neither a way out of a dead end nor somewhere to turn a coach.
    is_street = arcs.road_class != SERVICE
    leads_on = goes_on & is_street[after] & (arcs.node_access[node] == Access.OPEN)
    is_dead_end = is_street & (np.bincount(before[leads_on], minlength=len(arcs)) == 0)
    circles = goes_back & arcs.node_is_turning_place[node]
    reverses = goes_back & ~circles & is_dead_end[before] & arcs.may_stop[before]

    at_junction = goes_on & (_edges_at_nodes(arcs, np.ones(len(arcs), dtype=bool))[node] > 2)
    at_street_junction = goes_on & (_edges_at_nodes(arcs, is_street)[node] > 2)
    degrees = _turn_degrees(arcs, before, after)
    on_roundabout = arcs.roundabout[before] | arcs.roundabout[after]
    counts = {
        "junction": at_street_junction,
        "give_way": at_junction & _gives_way(arcs)[before],
        "turn": at_junction
        * np.clip((degrees - _STRAIGHT_ON_DEGREES) / (90 - _STRAIGHT_ON_DEGREES), 0, None),
        "signals": goes_on & arcs.ends_at_signals[before],
        "turning_circle": circles,
        "reversing": reverses | (at_junction & ~on_roundabout & (degrees > _HAIRPIN_DEGREES)),
    }
    enters_last_resort = goes_on & (
        (arcs.last_resort[after] & ~arcs.last_resort[before])
        | (arcs.node_access[node] == Access.LAST_RESORT)
    )
    kept = goes_on | circles | (reverses & reverse_at_dead_ends)
    delays = np.column_stack([counts[name] for name in DELAYS])
    return Turns(before[kept], after[kept], delays[kept], enters_last_resort[kept], reverses[kept])


def _edges_at_nodes(arcs: Arcs, counted: Bools) -> Ints:
    edge = np.unique(arcs.edge[counted])
    ends = np.concatenate((arcs.edges.tail[edge], arcs.edges.head[edge]))
    return np.bincount(ends, minlength=len(arcs.node_access))


def _gives_way(arcs: Arcs) -> Bools:
    """Which arcs end where traffic arrives on a roundabout or a more important road."""
    priority = np.where(arcs.roundabout, -1, arcs.road_class)
    top_priority = np.full(len(arcs.node_access), len(ROAD_CLASSES))
    np.minimum.at(top_priority, arcs.head, priority)
    gives_way: Bools = priority > top_priority[arcs.head]
    return gives_way


def _turn_degrees(arcs: Arcs, before: Ints, after: Ints) -> Floats:
    every = np.arange(len(arcs))
    base_m = np.minimum(arcs.length_m, _HEADING_BASE_M)
    arriving = arcs.heading(every, arcs.length_m - base_m, arcs.length_m)
    leaving = arcs.heading(every, np.zeros(len(arcs)), base_m)
    return np.degrees(np.arccos(np.clip(dot(arriving[before], leaving[after]), -1, 1)))
