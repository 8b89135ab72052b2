"""The thesis's time-indexed mixed integer program, on OR-Tools' SCIP."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from solvers.bikeshare.problem import DEPOT, BikeProblem
from solvers.bikeshare.solution import BikeSolution, Found, Visit
from solvers.errors import InfeasibleError, UnsupportedError
from solvers.interruption import POLL_S
from solvers.mip import Terms, Variable, add_row, new_program

MOST_ARCS = 250_000

Node = tuple[int, int]  # a place and a time


class _Arc(NamedTuple):
    """None stands for the start or the end of the van's work."""

    tail: Node | None
    head: Node | None
    cost: float
    is_wait: bool = False  # any other arc begins with a stop at its tail


def _check_size(problem: BikeProblem) -> None:
    if (arcs := len(problem.station_at) ** 2 * problem.horizon) > MOST_ARCS:
        raise UnsupportedError(
            f"the MILP would need {arcs:,} arcs, and its limit is {MOST_ARCS:,}; "
            "use the matheuristic"
        )


def solve_milp(problem: BikeProblem, deadline: float, stop: threading.Event) -> Found:
    """If it is stopped before it has a solution, nothing is moved."""
    _check_size(problem)
    model = _Model(problem)
    status = model.solve(deadline, stop)
    if status == pywraplp.Solver.INFEASIBLE:
        raise InfeasibleError("no route keeps every station from running out of bikes or docks")
    if status not in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
        return Found(BikeSolution((), (0,) * len(problem.train.calls)))
    return Found(model.solution(), status == pywraplp.Solver.OPTIMAL)


def _arcs(problem: BikeProblem, timed: set[int]) -> Iterator[_Arc]:
    """To wait or to stop twice running can help only at the `timed` stations."""
    times, costs = problem.leg_times().tolist(), problem.leg_costs().tolist()
    places, horizon = range(1, len(times)), problem.horizon
    for place, earliest in zip(places, problem.earliest_times()[1:].tolist(), strict=True):
        is_timed = problem.station_at[place] in timed
        if times[DEPOT][place] < horizon:
            yield _Arc(None, (place, times[DEPOT][place]), costs[DEPOT][place])
        for now in range(earliest, horizon):
            if now + times[place][DEPOT] <= horizon:
                yield _Arc((place, now), None, costs[place][DEPOT])
            if is_timed and now + 1 < horizon:
                yield _Arc((place, now), (place, now + 1), 0.0, is_wait=True)
            for other in places:
                if (other != place or is_timed) and now + times[place][other] < horizon:
                    yield _Arc(
                        (place, now), (other, now + times[place][other]), costs[place][other]
                    )


class _Model:
    def __init__(self, problem: BikeProblem) -> None:
        self._problem, self._program = problem, new_program()
        self._timed = {call.station for call in problem.train.calls}
        self._timed |= {index for index, station in enumerate(problem.stations) if station.use}
        self._stops: dict[Node, Terms] = defaultdict(list)  # sums to 1 where the van stops
        self._van_loads: dict[Node, Terms] = {}
        self._train_loads: list[Terms] = []
        self._taken: dict[int, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
        self._add_van()
        self._add_train()
        for station in range(len(problem.stations)):
            self._add_station(station)

    def solve(self, deadline: float, stop: threading.Event) -> int:
        program = self._program
        program.Objective().SetMinimization()
        program.SetSolverSpecificParametersAsString("misc/catchctrlc = FALSE")
        if deadline < math.inf:
            program.SetTimeLimit(max(1, round(1000 * (deadline - time.monotonic()))))
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(program.Solve, parameters)
            while not wait([solving], POLL_S).done:
                if stop.is_set():
                    program.InterruptSolve()
        return int(solving.result())

    def solution(self) -> BikeSolution:
        visits = [
            Visit(*node, _value(self._van_loads[node]))
            for node, stop in self._stops.items()
            if _value(stop)
        ]
        visits.sort(key=lambda visit: visit.time)
        return BikeSolution(tuple(visits), tuple(map(_value, self._train_loads)))

    def _variable(self, most: float, cost: float = 0.0, *, whole: bool = False) -> Variable:
        variable = self._program.Var(0, most, whole, "")
        self._program.Objective().SetCoefficient(variable, cost)
        return variable

    def _load(self, station: int, now: int, most: int, costs: tuple[float, float]) -> Terms:
        """The bikes put on a vehicle, less those taken off it."""
        on, off = (self._variable(most, cost, whole=True) for cost in costs)
        self._taken[station][now] += [(on, 1), (off, -1)]
        return [(on, 1), (off, -1)]

    def _add_van(self) -> None:
        problem, program, capacity = self._problem, self._program, self._problem.capacity
        starts: Terms = []
        van_in: dict[Node, Terms] = defaultdict(list)
        bikes_in: dict[Node, Terms] = defaultdict(list)
        for arc in _arcs(problem, self._timed):
            driven = self._variable(1, arc.cost, whole=True)
            if arc.head:
                van_in[arc.head].append((driven, 1))
            if not arc.tail:
                starts.append((driven, 1))
                continue
            van_in[arc.tail].append((driven, -1))
            if not arc.is_wait:
                self._stops[arc.tail].append((driven, 1))
            if arc.head:
                carried = self._variable(capacity)
                add_row(program, [(carried, 1), (driven, -capacity)], -math.inf, 0)
                bikes_in[arc.head].append((carried, 1))
                bikes_in[arc.tail].append((carried, -1))
        add_row(program, starts, 0, 1)
        costs = problem.load_cost, problem.unload_cost
        for (place, now), stop in self._stops.items():
            load = self._load(problem.station_at[place], now, capacity, costs)
            add_row(program, _handled(load) + _scaled(stop, -capacity), -math.inf, 0)
            bikes_in[place, now] += load
            self._van_loads[place, now] = load
        for balance in (*van_in.values(), *bikes_in.values()):
            add_row(program, balance, 0, 0)

    def _add_train(self) -> None:
        problem, train = self._problem, self._problem.train
        aboard: Terms = []
        for call, room in zip(train.calls, train.room_after, strict=True):
            load = self._load(*call, train.capacity, (train.load_cost, train.unload_cost))
            onward = self._variable(room)
            add_row(self._program, [*aboard, *load, (onward, -1)], 0, 0)
            aboard = [(onward, 1)]
            self._train_loads.append(load)
            clear_before = call.time - train.handover_time - problem.stop_time
            for (place, now), stop in self._stops.items():
                is_here = problem.station_at[place] == call.station
                if is_here and clear_before < now < call.time + train.handover_time:
                    either = _handled(load) + _scaled(stop, train.capacity)
                    add_row(self._program, either, 0, train.capacity)

    def _add_station(self, index: int) -> None:
        problem, program = self._problem, self._program
        station, taken = problem.stations[index], self._taken[index]
        stock = program.NumVar(station.bikes, station.bikes, "")
        for now in sorted({*taken, *station.net_use}):
            before = stock
            stock = self._variable(math.inf if station.docks is None else station.docks)
            use = station.net_use[now]
            add_row(program, [(stock, 1), (before, -1), *taken[now]], use, use)
        missed = self._variable(math.inf, problem.deviation_cost)
        add_row(program, [(stock, 1), (missed, 1)], station.low, math.inf)
        add_row(program, [(stock, 1), (missed, -1)], -math.inf, station.high)
        if index not in self._timed:
            # Not in the thesis: without it, a small fraction of a visit can mend a whole station.
            off = station.off_target(station.bikes)
            visits = [
                term
                for (place, _), stop in self._stops.items()
                if problem.station_at[place] == index
                for term in stop
            ]
            add_row(program, [(missed, 1), *_scaled(visits, off)], off, math.inf)


def _scaled(terms: Terms, factor: float) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


def _handled(load: Terms) -> Terms:
    return [(variable, 1) for variable, _ in load]


def _value(terms: Terms) -> int:
    return round(float(sum(variable.solution_value() * factor for variable, factor in terms)))
