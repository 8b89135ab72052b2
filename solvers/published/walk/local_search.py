"""The improvement phase of section 3.4: 2-opt, swap, exchange and relocation."""

from collections.abc import Callable, Iterator
from itertools import combinations, permutations, product

import numpy as np

from solvers.legs import Flags, Ints
from solvers.published.walk import tours
from solvers.published.walk.pickups import Plan
from solvers.published.walk.run import Run

_LEAST_GAIN = 1e-9  # as a share of the walk


class Routes:
    """First improvement. After each move, the dynamic program chooses the route's stops anew."""

    def __init__(self, run: Run, plans: list[Plan], go_on: Callable[[], bool]) -> None:
        self._run, self._pickups, self._go_on = run, run.pickups, go_on
        self._plans = list(plans)

    def improved(self) -> list[Plan]:
        """Empty if routes that may not share stops cannot be kept apart."""
        if not all(map(self._keep_apart, range(len(self._plans)))):
            return []
        gained = True
        while gained and self._go_on():
            gains = [self._reorder(route) for route in range(len(self._plans))]
            gained = any([*gains, *self._exchanges(), *self._relocations()])
        return self._plans

    def _closed_to(self, *routes: int, also: Ints | None = None) -> Flags | None:
        if self._run.problem.share_stops:
            return None
        taken = [plan.nodes for route, plan in enumerate(self._plans) if route not in routes]
        taken.append(np.zeros(0, np.int64) if also is None else also)
        return self._pickups.at_stops_of(np.concatenate(taken))

    def _keep_apart(self, route: int) -> bool:
        closed = self._closed_to(route)
        if closed is not None and closed[self._plans[route].nodes].any():
            plan = self._pickups.plan(self._plans[route].homes, closed)
            if not (plan and plan.fits):
                return False
            self._plans[route] = plan
        return True

    def _reorder(self, route: int) -> bool:
        old = self._plans[route]
        new = self._pickups.refine(old.homes, self._go_on, self._closed_to(route), swaps=True)
        if not (new and new.fits and new.walk <= old.walk):
            return False
        self._plans[route] = new
        return new.walk < (1 - _LEAST_GAIN) * old.walk

    def _exchanges(self) -> Iterator[bool]:
        for one, other in combinations(range(len(self._plans)), 2):
            sizes = len(self._plans[one].homes), len(self._plans[other].homes)
            for given, taken in product(*map(range, sizes)):
                if not self._might_gain(one, other):
                    break
                yield self._move(one, given, other, taken)

    def _relocations(self) -> Iterator[bool]:
        """No route is emptied. Split has already weighed having fewer."""
        for one, other in permutations(range(len(self._plans)), 2):
            for given in reversed(range(len(self._plans[one].homes))):
                if len(self._plans[one].homes) > 1 and self._might_gain(one, other):
                    yield self._move(one, given, other, None)

    def _might_gain(self, *routes: int) -> bool:
        return self._go_on() and any(self._pickups.excess_walk(self._plans[r]) > 0 for r in routes)

    def _move(self, one: int, given: int, other: int, taken: int | None) -> bool:
        """Moves the home at position `given` to the other route, and the one at `taken` back."""
        pickups, first, second = self._pickups, self._plans[one], self._plans[other]
        first_homes = self._swap_in(first, given, None if taken is None else second.homes[taken])
        second_homes = self._swap_in(second, taken, first.homes[given])
        pupils = self._run.problem.pupils
        if max(pupils[first_homes].sum(), pupils[second_homes].sum()) > self._run.seats:
            return False
        to_beat = (1 - _LEAST_GAIN) * (first.walk + second.walk)
        ceiling = to_beat - pickups.least_walk[first_homes].sum()
        closed = self._closed_to(one, other, also=np.delete(first.nodes, given))
        new_second = pickups.plan(second_homes, closed, ceiling)
        if not (new_second and new_second.fits and new_second.walk < ceiling):
            return False
        ceiling = to_beat - new_second.walk
        closed = self._closed_to(one, other, also=new_second.nodes)
        new_first = pickups.plan(first_homes, closed, ceiling)
        if not (new_first and new_first.fits and new_first.walk < ceiling):
            return False
        self._plans[one], self._plans[other] = new_first, new_second
        return True

    def _swap_in(self, plan: Plan, position: int | None, home: int | None) -> Ints:
        """The homes without the one at `position`, and with `home` where its detour is least."""
        homes, nodes = plan.homes, plan.nodes
        if position is not None:
            homes, nodes = np.delete(homes, position), np.delete(nodes, position)
        if home is None:
            return homes
        detours = tours.detours(self._pickups.costs, nodes, self._pickups.nodes_of(home))
        best = int(detours.argmin()) % (len(homes) + 1)
        return np.concatenate([homes[:best], [home], homes[best:]])
