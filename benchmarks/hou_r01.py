"""Why the printed cost of Hou's case R01 is out of reach with unrounded dwell times.

    python benchmarks/hou_r01.py ../shared/bench/hou/R01-unlimited.json 21998.65

It lists every route within the ride limit, and solves the linear relaxation of set partitioning
over them for each fleet whose fixed cost is under the printed value. That bounds every solution
with that fleet from below. It does so again with each dwell cut to whole seconds.
"""

import math
import sys
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from solvers import Problem, read_instance


def all_routes(problem: Problem, rounded: Callable[[float], float]) -> dict[int, tuple[float, int]]:
    """By set of stops, as bits: the least length, and the load. Home n lives at stop n + 1."""
    seconds, distance = problem.travel_s.tolist(), problem.distance.tolist()
    seats = max(bus.seats for bus in problem.fleet)
    stops = [
        (stop, pupils, rounded(problem.dwell_s + problem.dwell_per_pupil_s * pupils))
        for stop, pupils in enumerate(problem.pupils.tolist(), 1)
    ]
    routes: dict[int, tuple[float, int]] = {}
    # Built back from the school. Time is in proportion to distance, so one label a state will do.
    tails = {(0, 0): (0.0, 0.0, 0)}
    while tails:
        longer: dict[tuple[int, int], tuple[float, float, int]] = {}
        for ((bits, first), (ride_s, length, load)), (stop, pupils, dwell_s) in product(
            tails.items(), stops
        ):
            label = (
                ride_s + seconds[stop][first] + dwell_s,
                length + distance[stop][first],
                load + pupils,
            )
            if bits >> stop & 1 or label[2] > seats or label[0] > problem.max_ride_s + 1e-6:
                continue
            key = bits | 1 << stop
            longer[key, stop] = min(label, longer.get((key, stop), label))
            route = label[1] + distance[problem.start or 0][stop], label[2]
            routes[key] = min(route, routes.get(key, route))
        tails = longer
    return routes


def lower_bound(
    problem: Problem, routes: dict[int, tuple[float, int]], mix: tuple[int, ...]
) -> float:
    spare_seats = np.dot(mix, [bus.seats for bus in problem.fleet]) - problem.pupils.sum()
    columns, costs = [], []
    for (bits, (length, load)), (kind, bus) in product(routes.items(), enumerate(problem.fleet)):
        if mix[kind] and 0 <= bus.seats - load <= spare_seats:
            calls = [bits >> stop & 1 for stop in range(1, problem.home_count + 1)]
            columns.append(calls + [other == kind for other in range(len(mix))])
            costs.append(bus.fixed_cost + bus.cost_per_distance * length)
    matrix = csr_array(np.array(columns, dtype=float).T)
    result = linprog(costs, A_eq=matrix, b_eq=[1] * problem.home_count + list(mix))
    if result.status not in (0, 2):
        sys.exit(result.message)
    return math.inf if result.status == 2 else float(result.fun)


def main() -> None:
    problem, printed = read_instance(sys.argv[1]), float(sys.argv[2])
    fixed, seats = np.array([(bus.fixed_cost, bus.seats) for bus in problem.fleet]).T
    mixes = [
        mix
        for mix in product(*(range(int(printed // cost) + 1) for cost in fixed))
        if mix @ fixed < printed and mix @ seats >= problem.pupils.sum()
    ]
    for name, rounded in (("unrounded", float), ("cut to whole seconds", math.floor)):
        routes = all_routes(problem, rounded)
        print(f"Dwell {name}: {len(routes):,} routes")
        for mix in mixes:
            print(f"  buses {mix}: at least {lower_bound(problem, routes, mix):.2f}")


if __name__ == "__main__":
    main()
