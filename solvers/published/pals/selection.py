"""The four MILPs that choose active stops without building routes.

They have the optima of the paper's, in a smaller form. Homes with the same size and stops are
counted together. A bus is named after its farthest stop, which makes its cost linear and leaves
no two buses alike. Problem II needs no buses, since each stop may have its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, CpModel, CpSolver, LinearExpr

from solvers.published.kernels.model import SCHOOL, Integers, Model
from solvers.published.running import Watch

_MOST_VARIABLES = 30_000
_VARIABLES_PER_S = 20_000  # under a time limit, reading a model must leave time to solve it
_TIME_SHARE = 0.08  # for each of the four
_PRICE_STEPS = 1e6

Group = tuple[int, tuple[int, ...]]  # pupils in each home, and its stops


class Choice(NamedTuple):
    value: int
    stop_of_home: Integers


class Program:
    """Constraints 13 to 22. `totals` has the two objectives: over `stops`, and over `buses`."""

    def __init__(self, model: Model, with_buses: bool) -> None:
        self._milp, self._groups, self._home_count = CpModel(), _groups(model), len(model.homes)
        prices = _prices(model)
        active = {stop: self._milp.new_bool_var("") for stop in prices}
        self._walkers: dict[Group, list[Any]] = {}
        arriving: dict[int, list[Any]] = defaultdict(list)
        for (pupils, reach), homes in self._groups.items():
            counts = [self._milp.new_int_var(0, len(homes), "") for _ in reach]
            self._walkers[pupils, reach] = counts
            self._milp.add(LinearExpr.sum(counts) == len(homes))
            self._milp.add_bool_or(active[stop] for stop in reach)
            for stop, count in zip(reach, counts, strict=True):
                arriving[stop].append(pupils * count)
        loads = {stop: LinearExpr.sum(arriving[stop]) for stop in prices}
        for stop, load in loads.items():
            self._milp.add(load <= int(model.places["room"][stop]) * active[stop])
        self.totals = {"stops": sum(prices[stop] * active[stop] for stop in prices)}
        leaders = self._add_buses(model, active, loads) if with_buses else active
        self.totals["buses"] = sum(prices[stop] * leaders[stop] for stop in prices)
        fewest = -(-model.rules["pupils"][0] // model.rules["most_seats"][0])
        self._milp.add(sum(leaders.values()) >= int(fewest))

    def _add_buses(
        self, model: Model, active: dict[int, Any], loads: dict[int, Any]
    ) -> dict[int, Any]:
        """Returns, for each stop, whether it is the farthest of a bus."""
        milp, seats, stops = self._milp, int(model.rules["most_seats"][0]), list(active)
        visits: dict[int, list[Any]] = defaultdict(list)
        boarding: dict[int, list[Any]] = defaultdict(list)
        leaders = {}
        for rank, farthest in enumerate(stops):
            for stop in stops[: rank + 1]:
                visits[stop].append(milp.new_bool_var(""))
                boarding[stop].append(milp.new_int_var(0, seats, ""))
                milp.add(boarding[stop][-1] <= seats * visits[stop][-1])
            leader = leaders[farthest] = visits[farthest][-1]
            for stop in stops[:rank]:
                milp.add_implication(visits[stop][-1], leader)
            milp.add(
                LinearExpr.sum([boarding[stop][-1] for stop in stops[: rank + 1]]) <= seats * leader
            )
        for stop in stops:
            milp.add(LinearExpr.sum(visits[stop]) == active[stop])
            milp.add(LinearExpr.sum(boarding[stop]) == loads[stop])
        return leaders

    def hold(self, total: str, most: int) -> None:
        self._milp.add(self.totals[total] <= most)

    def minimise(self, total: str, solver: CpSolver) -> Choice | None:
        self._milp.minimize(self.totals[total])
        if solver.solve(self._milp) not in (OPTIMAL, FEASIBLE):
            return None
        stop_of_home = np.empty(self._home_count, np.int64)
        for group, homes in self._groups.items():
            stop_of_home[homes] = np.repeat(
                group[1], [solver.value(n) for n in self._walkers[group]]
            )
        return Choice(round(solver.objective_value), stop_of_home)


def selections(model: Model, watch: Watch, work: float) -> Iterator[Integers]:
    """The stop of each home from problems I to IV, of those that give one within the limits."""
    most_s = _TIME_SHARE * watch.left_s
    most_variables = min(_MOST_VARIABLES, _VARIABLES_PER_S * most_s) if work else 0
    variables = sum(len(reach) for _, reach in _groups(model))
    if variables > most_variables:
        return
    solve: Callable[[Program, str], Choice | None] = partial(_solve, watch, work, most_s)
    buses_fit = variables + len(model.stops) ** 2 <= most_variables
    firsts = {}
    for total in ("buses", "stops")[not buses_fit :]:
        if choice := solve(Program(model, with_buses=total == "buses"), total):
            firsts[total] = choice
            yield choice.stop_of_home
    for first, second in (("buses", "stops"), ("stops", "buses")):
        if buses_fit and first in firsts:
            program = Program(model, with_buses=True)
            program.hold(first, firsts[first].value)
            yield (solve(program, second) or firsts[first]).stop_of_home


def _solve(watch: Watch, work: float, most_s: float, program: Program, total: str) -> Choice | None:
    solver = CpSolver()
    settings = solver.parameters
    settings.catch_sigint_signal = False
    settings.num_workers, settings.linearization_level = 1, 2
    settings.max_deterministic_time = work
    settings.max_time_in_seconds = max(0, min(most_s, watch.left_s))
    if watch.stop.is_set():
        return None
    with watch.halting(solver.stop_search):
        return program.minimise(total, solver)


def _prices(model: Model) -> dict[int, int]:
    """What a route to each stop and back costs, in whole steps, the cheapest first."""
    stops = model.stops[model.places["room"][model.stops] > 0]
    sides = model.places["best_side"][stops]
    length = model.places["lead_length"][sides] + model.legs["length"][sides, SCHOOL]
    costs = model.buses["fixed"][0] + model.buses["per_length"][0] * length
    steps = np.rint(costs * _PRICE_STEPS / (costs.max() or 1)).astype(int)
    return dict(sorted(zip(stops.tolist(), steps.tolist(), strict=True), key=lambda pair: pair[1]))


def _groups(model: Model) -> dict[Group, list[int]]:
    groups, room = defaultdict(list), model.places["room"]
    for home, (pupils, begin, end) in enumerate(model.homes.tolist()):
        reach = np.sort(model.walk_stops[begin:end])
        groups[pupils, tuple(reach[room[reach] >= pupils].tolist())].append(home)
    return groups
