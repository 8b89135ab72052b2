"""Plays a solution through, bike by bike. It shares no code with any search."""

from collections import Counter
from itertools import accumulate

from solvers.bikeshare.problem import DEPOT, BikeProblem
from solvers.bikeshare.solution import BikeSolution, BikeTotals
from solvers.verifier import BrokenRuleError


class StockError(BrokenRuleError):
    """A station is overdrawn or overfilled."""


def verify(problem: BikeProblem, solution: BikeSolution) -> BikeTotals:
    """Raises BrokenRuleError at the first rule that the solution breaks."""
    drive_cost = _drive(problem, solution)
    van_loads = [visit.load for visit in solution.visits]
    _check_loads("the van", van_loads, problem.capacity)
    _check_train(problem, solution)
    final_bikes, bikes_after = _stocks(problem, solution)
    train = problem.train
    handling_cost = _handling(van_loads, problem.load_cost, problem.unload_cost)
    handling_cost += _handling(list(solution.train_loads), train.load_cost, train.unload_cost)
    off_target = sum(
        max(station.low - bikes, 0) + max(bikes - station.high, 0)
        for station, bikes in zip(problem.stations, final_bikes, strict=True)
    )
    cost = drive_cost + handling_cost + problem.deviation_cost * off_target
    return BikeTotals(drive_cost, handling_cost, off_target, cost, final_bikes, bikes_after)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise BrokenRuleError(otherwise)


def _drive(problem: BikeProblem, solution: BikeSolution) -> float:
    here, leaves, last_stop, cost = DEPOT, 0, -1, 0.0
    for number, (place, time, _) in enumerate(solution.visits, 1):
        _require(0 < place < len(problem.station_at), f"visit {number} is to an unknown place")
        arrives = leaves + int(problem.drive_time[here, place])
        _require(time >= arrives and time > last_stop, f"visit {number} is before the van arrives")
        cost += float(problem.drive_cost[here, place])
        here, leaves, last_stop = place, time + problem.stop_time, time
    if problem.returns and solution.visits:
        leaves += int(problem.drive_time[here, DEPOT])
        cost += float(problem.drive_cost[here, DEPOT])
    _require(last_stop < problem.horizon >= leaves, "the van runs past the horizon")
    return cost


def _check_loads(vehicle: str, loads: list[int], capacity: int) -> None:
    for aboard in accumulate(loads):
        _require(aboard >= 0, f"{vehicle} drops bikes that it does not have")
        _require(aboard <= capacity, f"{vehicle} is overloaded")
    _require(sum(loads) == 0, f"{vehicle} ends loaded")


def _check_train(problem: BikeProblem, solution: BikeSolution) -> None:
    train = problem.train
    _require(len(solution.train_loads) == len(train.calls), "the train needs a load for each call")
    load_at = dict(zip(train.calls, solution.train_loads, strict=True))
    for number, run in enumerate(train.runs, 1):
        _check_loads(f"train run {number}", [load_at[call] for call in run], train.capacity)
    for call in (call for call, load in load_at.items() if load):
        for visit in solution.visits:
            _require(
                problem.station_at[visit.place] != call.station
                or call.time + train.handover_time <= visit.time
                or visit.time + problem.stop_time + train.handover_time <= call.time,
                "the van and the train leave no time for a hand-over",
            )


def _stocks(
    problem: BikeProblem, solution: BikeSolution
) -> tuple[tuple[int, ...], dict[tuple[int, int], int]]:
    changes: Counter[tuple[int, int]] = Counter()
    for index, station in enumerate(problem.stations):
        for time, bikes in station.use:
            changes[index, time] += bikes
    for visit in solution.visits:
        changes[problem.station_at[visit.place], visit.time] -= visit.load
    for call, load in zip(problem.train.calls, solution.train_loads, strict=True):
        changes[call.station, call.time] -= load
    stock, bikes_after = [station.bikes for station in problem.stations], {}
    for (index, time), change in sorted(changes.items()):
        station = problem.stations[index]
        stock[index] += change
        bikes_after[index, time] = stock[index]
        if stock[index] < 0:
            raise StockError(f"{station.name} runs out of bikes at {problem.when(time)}")
        if station.docks is not None and stock[index] > station.docks:
            raise StockError(f"{station.name} runs out of docks at {problem.when(time)}")
    return tuple(stock), bikes_after


def _handling(loads: list[int], load_cost: float, unload_cost: float) -> float:
    return sum(load * load_cost if load > 0 else -load * unload_cost for load in loads)
