"""Cheaper mixes of buses than a solution's own, to be tried one at a time.

One step of the search changes one bus, but a cheaper fleet often differs by several and leaves
hardly a seat to spare. So the search is also run on such a fleet as given, its fixed costs sunk.
"""

from collections import Counter
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import NDArray

from solvers.engine.chain import Snapshot
from solvers.engine.kernels.model import Model

Mix = tuple[int, ...]  # buses of each of the model's types

_MOST_CHANGES = 400
_MOST_BUSES_CHANGED = 8
_MOST_MIXES = 40  # of more, an even spread over their savings is kept
# A mix is worth a try if it would win with routes this much shorter.
_OPTIMISM = 0.02


class MixChooser:
    def __init__(self, model: Model, random: np.random.Generator) -> None:
        self._buses, self._random = model.buses, random
        self._pupils = int(model.homes["pupils"].sum())
        self._changes = _changes(len(model.buses))
        self._tries: Counter[Mix] = Counter()
        self._hopeful_for: tuple[Snapshot, NDArray[np.int64], NDArray[np.float64]] | None = None
        self._excess: dict[Mix, float] = {}

    def has_hope(self, best: Snapshot) -> bool:
        return len(self._hopeful(best)[0]) > 0

    def has_untried(self, best: Snapshot) -> bool:
        return any(tuple(mix) not in self._tries for mix in self._hopeful(best)[0].tolist())

    def choose(self, best: Snapshot) -> Mix | None:
        """Of the mixes that could beat `best`, one that is untried or has come close."""
        mixes, saving = self._hopeful(best)
        if len(mixes) == 0:
            return None
        spare_seats = mixes @ self._buses["seats"] - self._pupils
        doubt = np.array([self._doubt(tuple(mix)) for mix in mixes.tolist()]) / (1 + spare_seats)
        # Spare seats make a mix likely to work; a large saving makes it worth most if it does.
        appeal = spare_seats if self._random.random() < 0.5 else saving
        mix: Mix = tuple(mixes[np.lexsort((-appeal, doubt))[0]].tolist())
        self._tries[mix] += 1
        return mix

    def record(self, mix: Mix, excess: float) -> None:
        """Note how far over its limits the closest try of a mix was."""
        self._excess[mix] = min(excess, self._excess.get(mix, excess))

    def _doubt(self, mix: Mix) -> float:
        return self._tries[mix] * (1 + self._excess.get(mix, 0.0)) ** 2

    def _hopeful(self, best: Snapshot) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The mixes near the best one that seat everyone and might cost less, and by how much."""
        if self._hopeful_for is None or self._hopeful_for[0] is not best:
            buses, own = self._buses, np.array(best.mix)
            mixes = own + self._changes
            exists = np.all((mixes >= 0) & (mixes <= buses["supply"]), axis=1)
            mixes = mixes[exists & (mixes @ buses["seats"] >= self._pupils)]
            saving = (own - mixes) @ buses["fixed"] + self._running_saving(best, mixes)
            keep = np.argsort(saving, kind="stable")[np.count_nonzero(saving <= 0) :]
            keep = keep[:: 1 + len(keep) // _MOST_MIXES]
            self._hopeful_for = best, mixes[keep], saving[keep]
        return self._hopeful_for[1:]

    def _running_saving(self, best: Snapshot, mixes: NDArray[np.int64]) -> NDArray[np.float64]:
        """At best: either each route keeps its length, or all of them together do."""
        buses, own = self._buses, np.array(best.mix)
        running = best.cost - own @ buses["fixed"]
        rates = (mixes @ buses["per_length"] + 1e-12) / (own @ buses["per_length"] + 1e-12)
        share = rates * np.minimum(1.0, own.sum() / np.maximum(1, mixes.sum(axis=1)))
        saving: NDArray[np.float64] = running * (1 - share * (1 - _OPTIMISM))
        return saving


def _changes(types: int) -> NDArray[np.int64]:
    """Every way to take out a few buses and put in a few others."""
    most = _MOST_BUSES_CHANGED
    while most > 1 and comb(types + most, most) > _MOST_CHANGES:
        most -= 1
    picks = combinations_with_replacement(range(types + 1), most)
    groups = np.array([np.bincount(pick, minlength=types + 1)[:types] for pick in picks])
    in_use = groups > 0
    added, removed = np.nonzero(~(in_use @ in_use.T))
    changes: NDArray[np.int64] = groups[added] - groups[removed]
    return changes[changes.any(axis=1)]
