"""Where a bus can go and where it can stop, before any speeds are applied."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pipeline.errors import InputError
from pipeline.network.arcs import Arcs
from pipeline.network.arrays import Bools, Floats, Ints, starts_of
from pipeline.network.bus_rules import SERVICE
from pipeline.network.edges import components, on_mainland
from pipeline.network.hierarchy import Hierarchy
from pipeline.network.profile import MIN_SPEED_KPH, ROAD_CLASSES, BusProfile, Vehicle
from pipeline.network.restrictions import States, expand_states, forbidden_runs
from pipeline.network.snapping import Snapper
from pipeline.network.storable import Storable
from pipeline.network.streets import StreetNetwork
from pipeline.network.turns import Turns, find_turns

# A stop stands at the kerb, often nearer to a driveway than to the middle of its own street.
_SERVICE_ROAD_HANDICAP_M = 15.0
# Too small to matter except at a junction, where the stop goes to the most useful street.
_ONE_WAY_HANDICAP_M = 0.02
_HANDICAP_PER_CLASS_M = 0.001
_KPH_PER_M_PER_S = 3.6


class BusGraph(Storable):
    """Its vertices are states (see `States`) and its links are turns."""

    arcs: Arcs
    turns: Turns
    states: States
    hierarchy: Hierarchy

    def __init__(
        self, network: StreetNetwork, vehicle: Vehicle, closed: Bools | None = None
    ) -> None:
        """`closed` flags edges of the graph that has none closed."""
        self.arcs = arcs = Arcs(network, vehicle, closed)
        self.turns = turns = find_turns(arcs, vehicle.reverse_at_dead_ends)
        forbidden = forbidden_runs(network, arcs)
        self.states = states = expand_states(len(arcs), turns.from_arc, turns.to_arc, forbidden)
        self.link_start = starts_of(np.bincount(states.link_tail, minlength=len(states.arc)))
        self.hierarchy = Hierarchy(len(states.arc), states.link_tail, states.link_head)

        # Arcs of one kind share a speed under any profile.
        _, limit = np.unique(arcs.limit_kph, return_inverse=True)
        code = (limit * len(ROAD_CLASSES) + arcs.road_class) * 2 + arcs.unpaved
        _, self._arc_of_kind, self.kind_of_arc = np.unique(
            code, return_index=True, return_inverse=True
        )

        every_link = np.ones(len(states.link_turn), dtype=bool)
        in_circuit = self._arcs_in_circuit(every_link)
        # A scrap of map with no circuit at all still has one-way journeys to offer.
        self.can_stop = arcs.may_stop & (in_circuit if in_circuit.any() else True)
        if not self.can_stop.any():
            raise InputError("The map has no street where a bus may stop.")
        self.needs_reversing = ~self._arcs_in_circuit(~turns.reverses_at_dead_end[states.link_turn])

    @property
    def kind_count(self) -> int:
        return len(self._arc_of_kind)

    @cached_property
    def snapper(self) -> Snapper:
        return Snapper(self.arcs.edges, self._snap_handicaps_m())

    def stopping_directions(self, edge: Ints) -> Bools:
        """For each edge, whether a bus may stop as it goes along it, and as it goes against it."""
        both_ways = self.arcs.of_edge[edge]
        return np.asarray((both_ways >= 0) & self.can_stop[both_ways])

    def seconds_per_metre(self, profile: BusProfile) -> Floats:
        """The pace on each kind of arc."""
        arcs, arc = self.arcs, self._arc_of_kind
        class_kph = np.array([getattr(profile, f"{name}_kph") for name in ROAD_CLASSES])
        limit_kph = np.maximum(arcs.limit_kph[arc] * profile.speed_limit_share, MIN_SPEED_KPH)
        surface_kph = np.where(arcs.unpaved[arc], profile.unpaved_kph, np.inf)
        speed_kph = np.minimum.reduce((class_kph[arcs.road_class[arc]], limit_kph, surface_kph))
        pace: Floats = _KPH_PER_M_PER_S / speed_kph
        return pace

    def _arcs_in_circuit(self, usable_link: Bools) -> Bools:
        """Arcs where a bus can both arrive from the mainland's streets and leave for them."""
        arcs, states = self.arcs, self.states
        tail, head = states.link_tail[usable_link], states.link_head[usable_link]
        component = components(len(states.arc), tail, head)
        is_cyclic = np.isin(component, component[tail[component[tail] == component[head]]])
        directions = (arcs.of_edge >= 0).sum(axis=1)[arcs.edge]
        street_m = arcs.may_stop * arcs.length_m / directions
        state = states.stop_state
        in_circuit: Bools = is_cyclic[state] & on_mainland(
            component[state], street_m * is_cyclic[state]
        )
        return in_circuit

    def _snap_handicaps_m(self) -> Floats:
        """How much further off each edge counts than it is; infinity where no bus can stop."""
        arcs = self.arcs
        directions = np.bincount(arcs.edge[self.can_stop], minlength=len(arcs.edges))
        handicap_m = np.zeros(len(arcs.edges))
        handicap_m[arcs.edge] = (
            _SERVICE_ROAD_HANDICAP_M * (arcs.road_class == SERVICE)
            + _HANDICAP_PER_CLASS_M * arcs.road_class
        )
        return np.where(directions > 0, handicap_m + _ONE_WAY_HANDICAP_M * (directions < 2), np.inf)


_built: WeakKeyDictionary[StreetNetwork, tuple[Vehicle, BusGraph]] = WeakKeyDictionary()


def bus_graph(network: StreetNetwork, vehicle: Vehicle) -> BusGraph:
    """The network's graph, kept so that calibration and the roads that follow it share one."""
    built = _built.get(network)
    if built is None or built[0] != vehicle:
        built = _built[network] = vehicle, BusGraph(network, vehicle)
    return built[1]
