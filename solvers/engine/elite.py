"""The best few solutions so far, each from a different start."""

import numpy as np

from solvers.engine.chain import Snapshot
from solvers.engine.kernels.annealing import SAME_COST

_SIZE = 5


class Elite:
    def __init__(self, counts_buses: bool) -> None:
        self._counts_buses = counts_buses
        self._members: list[Snapshot] = []  # best first

    @property
    def best(self) -> Snapshot | None:
        return self._members[0] if self._members else None

    def add(self, found: Snapshot, start: Snapshot | None) -> None:
        """Of a run's start and its result only the better stays, which keeps members apart."""
        rivals = [old for old in self._members if old is start or self._ties(found, old)]
        if not all(self._beats(found, old) for old in rivals):
            return
        members = [old for old in self._members if old not in rivals]
        members.insert(sum(not self._beats(found, old) for old in members), found)
        self._members = members[:_SIZE]

    def pick(self, random: np.random.Generator) -> Snapshot:
        """One with the best fleet; the better, the likelier."""
        best = self._members[0]
        peers = [member for member in self._members if member.route_count == best.route_count]
        return peers[int(random.random() ** 2 * len(peers))]

    def _ties(self, new: Snapshot, old: Snapshot) -> bool:
        same_buses = not self._counts_buses or new.route_count == old.route_count
        return same_buses and abs(new.cost - old.cost) <= SAME_COST * old.cost

    def _beats(self, new: Snapshot, old: Snapshot) -> bool:
        if self._counts_buses and new.route_count != old.route_count:
            return new.route_count < old.route_count
        return new.spread_s < old.spread_s if self._ties(new, old) else new.cost < old.cost
