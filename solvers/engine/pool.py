"""Set partitioning over the routes of earlier runs, where each home has only one stop.

When seats are tight, a run tends to get one district right and another wrong. This puts the right
parts of different runs together, even of runs that never got within the limits.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from solvers.engine.chain import Snapshot
from solvers.engine.kernels.model import Model
from solvers.engine.tours import Tour
from solvers.mip import Deadline, Terms, add_row, minimise, new_program

_MOST_TOURS = 600
_MOST_NODES = 1_500


class Pool:
    """The most recently seen routes, each in its shortest order."""

    def __init__(self) -> None:
        self._tours: dict[frozenset[tuple[int, int]], Tour] = {}
        self.new_count = 0

    def add(self, tours: Iterable[Tour]) -> None:
        for tour in tours:
            if tour.within_limits:
                key = frozenset((call.stop, call.load) for call in tour.calls)
                self.new_count += key not in self._tours
                old = self._tours.pop(key, tour)
                self._tours[key] = min(old, tour, key=lambda tour: (tour.time_cost, tour.length))
        while len(self._tours) > _MOST_TOURS:
            del self._tours[next(iter(self._tours))]

    def take(self) -> tuple[Tour, ...]:
        self.new_count = 0
        return tuple(self._tours.values())


def recombine(
    model: Model, pool: Sequence[Tour], best: Snapshot, best_tours: list[Tour], deadline: Deadline
) -> list[Tour] | None:
    """Routes for the same buses as `best` that cost no more, if any are found."""
    buses, mix = model.buses, np.array(best.mix)
    spare_seats = mix @ buses["seats"] - model.homes["pupils"].sum()
    program = new_program()
    at_stop: dict[int, Terms] = defaultdict(list)
    waiting: dict[int, int] = defaultdict(int)
    for call in (call for tour in best_tours for call in tour.calls):
        waiting[call.stop] += call.load
    known = [program.BoolVar("") for _ in best_tours]
    choices = list(zip(known, best_tours, strict=True))
    for tour in pool:
        empty_seats = buses["seats"] - tour.load
        for bus in np.flatnonzero((mix > 0) & (empty_seats >= 0) & (empty_seats <= spare_seats)):
            if (choice := tour._replace(bus=int(bus))) not in best_tours:
                choices.append((program.BoolVar(""), choice))
    for pick, tour in choices:
        for call in tour.calls:
            at_stop[call.stop].append((pick, call.load))

    def cost(tour: Tour) -> float:
        return float(tour.time_cost + buses[tour.bus]["per_length"] * tour.length)

    for stop, terms in at_stop.items():
        add_row(program, terms, waiting[stop], waiting[stop])
    for kind, count in enumerate(best.mix):
        add_row(program, [(pick, 1) for pick, tour in choices if tour.bus == kind], count, count)
    # Costs are scaled so that the best solution's is 1,000, whatever its units.
    scale = 1000 / (math.fsum(map(cost, best_tours)) or 1.0)
    for pick, tour in choices:
        program.Objective().SetCoefficient(pick, scale * cost(tour))
    program.SetHint(
        [pick for pick, _ in choices], [float(n < len(known)) for n in range(len(choices))]
    )
    if not minimise(program, _MOST_NODES, deadline, branch_only=True):
        return None
    return [tour for pick, tour in choices if pick.solution_value() > 0.5]
