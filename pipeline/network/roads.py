"""Driving times, distances and lines for one bus profile."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pipeline.network.arrays import Bools, Floats, Ints, equal_pairs, expand, selection, starts_of
from pipeline.network.bus_graph import BusGraph, bus_graph
from pipeline.network.earth import as_points, to_lonlat
from pipeline.network.hierarchy import Router
from pipeline.network.kerbs import Kerb, facing_the_kerb
from pipeline.network.kernels import NO_WAY, Terminals
from pipeline.network.profile import DELAYS, BusProfile
from pipeline.network.streets import StreetNetwork

# One integer holds, from its top bits down: entries into last-resort streets, milliseconds and
# centimetres. A single search then settles all three, in that order of importance. The fields
# hold 63 entries, 37 hours and 2,684 km.
_CENTIMETRE_BITS = 28
_MILLISECOND_BITS = 27
_LAST_RESORT_COST = 1 << (_CENTIMETRE_BITS + _MILLISECOND_BITS)


@dataclass(frozen=True, eq=False)
class DrivePlaces:
    """Where a bus can call for some points: a candidate for each direction it can face.

    `point_index`, `arc` and `offset_m` have an entry per candidate. The rest have one per point:
    `snap_m` is its distance from `street_points`, where the bus stands, and `needs_reversing`
    says that no bus can call there without reversing at a dead end. `kerb` is a `Kerb`.
    """

    point_index: Ints
    arc: Ints
    offset_m: Floats
    snap_m: Floats
    street_points: Floats
    needs_reversing: Bools
    kerb: Ints

    def __len__(self) -> int:
        return len(self.arc)

    def take(self, indices: ArrayLike) -> Self:
        """The candidates at these indices, or under this mask. Points keep their numbers."""
        kept = selection(indices, len(self))
        return replace(
            self,
            point_index=self.point_index[kept],
            arc=self.arc[kept],
            offset_m=self.offset_m[kept],
        )


class Drive(NamedTuple):
    """One journey: its states, and how far along each one's arc it starts and ends."""

    states: Ints
    from_m: Floats
    to_m: Floats


class _Ends(NamedTuple):
    """Candidates in sorted groups. A journey may use any one of a group."""

    places: DrivePlaces
    group: Ints
    group_count: int

    @classmethod
    def each_candidate(cls, places: DrivePlaces) -> Self:
        return cls(places, np.arange(len(places)), len(places))

    @classmethod
    def each_point(cls, places: DrivePlaces) -> Self:
        return cls(places, places.point_index, len(places.snap_m))

    def terminals(self, candidate: Ints, state: Ints, cost: Ints) -> Terminals:
        counts = np.bincount(self.group[candidate], minlength=self.group_count)
        return Terminals(starts_of(counts), state, cost)


class Roads:
    """The streets as a bus drives them. It leaves a candidate facing the way that it arrived."""

    def __init__(
        self,
        network: StreetNetwork,
        profile: BusProfile | None = None,
        graph: BusGraph | None = None,
    ) -> None:
        """`graph` saves building the network's graph for the profile's vehicle again."""
        self.profile = profile = profile or BusProfile()
        self.graph = graph = graph or bus_graph(network, profile.vehicle)
        self._snapper = graph.snapper
        self._seconds_per_metre = graph.seconds_per_metre(profile)[graph.kind_of_arc]
        turn_s = graph.turns.delays @ [getattr(profile, f"{name}_s") for name in DELAYS]
        turn_cost = _pack(turn_s, np.zeros(1)) + _LAST_RESORT_COST * graph.turns.enters_last_resort
        arc = graph.states.arc[graph.states.link_tail]
        # A link runs from the start of one arc to the start of the next.
        self._link_cost = (
            self._cost_along(arc, graph.arcs.length_m[arc]) + turn_cost[graph.states.link_turn]
        )
        self._router = Router(graph.hierarchy, self._link_cost)

    def snap(self, points: ArrayLike, door: ArrayLike = 0) -> DrivePlaces:
        """`door` is the side of the bus that each point must be on: 1 left, -1 right, 0 either.

        Every point has a candidate. One whose `kerb` is not `AT_THE_DOOR` keeps all that it has.
        """
        graph, arcs, lonlat = self.graph, self.graph.arcs, as_points(points)
        edge, offset_m, snap_m = snaps = self._snapper.snap(lonlat)
        street_points = to_lonlat(arcs.edges.xyz_at(edge, offset_m))
        kerb = np.full(len(edge), Kerb.UNKNOWN)
        if np.any(door):
            edge, offset_m, usable, kerb = facing_the_kerb(graph, lonlat, snaps, np.asarray(door))
        else:
            usable = graph.stopping_directions(edge)
        both_ways = arcs.of_edge[edge]
        point, arc = np.nonzero(usable)[0], both_ways[usable]
        return DrivePlaces(
            point_index=point,
            arc=arc,
            offset_m=arcs.flip_offset_m(arc, offset_m[point]),
            snap_m=snap_m,
            street_points=street_points,
            needs_reversing=np.asarray((graph.needs_reversing[both_ways] | ~usable).all(axis=1)),
            kerb=kerb,
        )

    def matrix(self, origins: DrivePlaces, destinations: DrivePlaces) -> tuple[Floats, Floats]:
        """Seconds and metres of the quickest drive between candidates; infinity with no way."""
        return self._matrix(_Ends.each_candidate(origins), _Ends.each_candidate(destinations))

    def point_matrix(self, from_points: ArrayLike, to_points: ArrayLike) -> tuple[Floats, Floats]:
        """Seconds and metres between points, facing whichever way is best at each end."""
        origins, destinations = self.snap(from_points), self.snap(to_points)
        return self._matrix(_Ends.each_point(origins), _Ends.each_point(destinations))

    def line(self, places: DrivePlaces, sequence: ArrayLike) -> Floats:
        """Longitudes and latitudes along the streets through these candidates: at least two."""
        calls = selection(sequence, len(places))
        if not len(calls):
            raise ValueError("A line needs at least one call.")
        if len(calls) == 1:
            calls = np.repeat(calls, 2)
        ends = (_Ends.each_candidate(places.take(some)) for some in (calls[:-1], calls[1:]))
        drives = []
        for leg, drive in enumerate(self._drives(*ends)):
            if drive is None:
                raise ValueError(f"No bus can drive from call {leg} to call {leg + 1}.")
            drives.append(drive)
        states, from_m, to_m = (np.concatenate(part) for part in zip(*drives, strict=True))
        arcs, arc = self.graph.arcs, self.graph.states.arc[states]
        xyz = arcs.edges.trace(
            arcs.edge[arc], arcs.flip_offset_m(arc, from_m), arcs.flip_offset_m(arc, to_m)
        )
        moves = np.abs(np.diff(xyz, axis=0)).max(axis=1) > 1e-3
        return to_lonlat(xyz[np.append(True, moves)] if moves.any() else xyz[:2])

    def drives(self, origins: DrivePlaces, destinations: DrivePlaces) -> list[Drive | None]:
        """The best drive from each point to the point of the same index, where there is one."""
        return list(self._drives(_Ends.each_point(origins), _Ends.each_point(destinations)))

    def _cost_along(self, arc: Ints, metres: Floats) -> Ints:
        return _pack(metres * self._seconds_per_metre[arc], metres)

    def _cost_to(self, places: DrivePlaces) -> Ints:
        return self._cost_along(places.arc, places.offset_m)

    def _departures(self, ends: _Ends) -> tuple[Terminals, Ints]:
        """Searches start beyond the next turn, so a place behind on the same arc takes a loop."""
        graph = self.graph
        state = graph.states.stop_state[ends.places.arc]
        candidate, link = expand(graph.link_start[state], graph.link_start[state + 1])
        cost = self._link_cost[link] - self._cost_to(ends.places)[candidate]
        return ends.terminals(candidate, graph.states.link_head[link], cost), candidate

    def _arrivals(self, ends: _Ends) -> Terminals:
        state = self.graph.states.stop_state[ends.places.arc]
        return ends.terminals(np.arange(len(state)), state, self._cost_to(ends.places))

    def _straight_on(
        self, origins: DrivePlaces, destinations: DrivePlaces, first: Ints, second: Ints
    ) -> tuple[Ints, Ints, Ints]:
        """Of these pairs of candidates, those with the second ahead on one arc, and the cost."""
        cost = self._cost_to(destinations)[second] - self._cost_to(origins)[first]
        ahead = (origins.arc[first] == destinations.arc[second]) & (cost >= 0)
        return first[ahead], second[ahead], cost[ahead]

    def _matrix(self, origins: _Ends, destinations: _Ends) -> tuple[Floats, Floats]:
        cost = self._router.matrix(self._departures(origins)[0], self._arrivals(destinations))
        pairs = equal_pairs(origins.places.arc, destinations.places.arc)
        first, second, direct = self._straight_on(origins.places, destinations.places, *pairs)
        np.minimum.at(cost, (origins.group[first], destinations.group[second]), direct)
        return _unpack(cost)

    def _drives(self, origins: _Ends, destinations: _Ends) -> Iterator[Drive | None]:
        graph, starts, ends = self.graph, origins.places, destinations.places
        pairs = equal_pairs(origins.group, destinations.group)
        direct = {
            origins.group[first]: (cost, first, second)
            for first, second, cost in zip(*self._straight_on(starts, ends, *pairs), strict=True)
        }
        departures, candidate_of = self._departures(origins)
        for group, path in enumerate(self._router.paths(departures, self._arrivals(destinations))):
            if group in direct and direct[group][0] <= path.cost:
                _, first, second = direct[group]
                onward = path.vertices[:0]
            elif path.cost < NO_WAY:
                first, second, onward = candidate_of[path.source], path.target, path.vertices
            else:
                yield None
                continue
            states = np.append(graph.states.stop_state[starts.arc[first]], onward)
            from_m, to_m = np.zeros(len(states)), graph.arcs.length_m[graph.states.arc[states]]
            from_m[0], to_m[-1] = starts.offset_m[first], ends.offset_m[second]
            yield Drive(states, from_m, to_m)


def _pack(seconds: Floats, metres: Floats) -> Ints:
    milliseconds = np.rint(seconds * 1000).astype(np.int64)
    cost: Ints = (milliseconds << _CENTIMETRE_BITS) + np.rint(metres * 100).astype(np.int64)
    return cost


def _unpack(cost: Ints) -> tuple[Floats, Floats]:
    seconds = ((cost >> _CENTIMETRE_BITS) & ((1 << _MILLISECOND_BITS) - 1)) / 1000
    metres = (cost & ((1 << _CENTIMETRE_BITS) - 1)) / 100
    no_way = cost >= NO_WAY
    seconds[no_way] = metres[no_way] = np.inf
    return seconds, metres
