"""The exact models, the lower bounds and the walking heuristics, against published values.

    python benchmarks/proofs.py optima|cumulative|columns|bounds|walk [--bench DIR] [--out DIR]

Solutions are saved, and count only as the collection's own `check.py` measures them. It fails if
a bound is above a known solution, or two formulations prove different optima.
"""

import argparse
import re
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from records import add_common_arguments, check, print_row, record_rows

import solvers
from solvers import BusType, Limits, Problem, Result, Walks
from solvers.bounds import column_bound, objective_bound, route_bound
from solvers.formats import solution_json

# Schittekat and others (2013), table 5, column LB, for the cases of up to 20 stops.
PRINTED_BOUNDS = """
    141.01 161.62 182.14 195.8 111.65 103.18 7.63 25.64 281.49 197.2 181.02 215.86 130.53 96.26
    12.89 30.24 360.35 290.67 255.93 229.41 134.95 139.87 58.95 39.44 242.85 282.12 244.54 288.33
    108.95 157.48 32.25 36.66 400.54 294.11 369.62 294.8 178.28 175.41 57.5 31.89 735.27 506.06
    463.78 458.17 331.49 194.66 102.93 55.05 507.81 406.65 404.78 356.52 245.17 181.3 52.52 19.05
    851.98 473.89 589.89 451.09 366.1 246.49 93.01 45.4 1247.65 709.87 911.06 599.16 756.04 298.05
    239.58 84.49
"""
# Farzadnia (2022), tables 2.4, 2.5 and 2.8: dynamic programming, from each group's second row.
PRINTED_WALKS = {
    "R100-15": (2.4, 4.07, 9.48, 9.03, 11.3, 17.18),
    "R100-25": (4.28, 5.6, 13.85, 22.29, 29.65, 33.58),
    "R100-50": (1.61, 5.72, 8.87, 12.11, 16.16),
    "R100-100": (9.17, 13.39),
    "R200-15": (2.21, 3.7, 5.2, 5.67, 10.34),
    "R200-25": (1.42, 5.69, 6.18, 8.36, 10.98),
    "R200-50": (2.07, 6.41, 8.41, 10.31, 13.21),
    "R200-100": (4.26, 7.13),
    "MP-15": (0.85, 0.55, 2.69, 1.87, 3.91, 6.47),
    "MP-25": (0.84, 1.93, 1.34, 3.71, 6.41, 12.88),
    "MP-50": (0.83, 2.5, 2.2, 4.77, 5.45, 7.77),
    "MP-100": (1.25, 5.51, 7.99),
}
PRINTED_TO = 0.01

Options = argparse.Namespace


def cases(options: Options, family: str, pattern: str = "") -> Iterator[tuple[Path, float]]:
    """Each instance with its record."""
    for row in record_rows(options, family):
        if re.search(pattern, row["instance"]):
            yield options.bench / row["instance"], float(row["value"])


def checked_value(options: Options, instance: Path, problem: Problem, result: Result) -> float:
    saved = options.out / f"{instance.stem}.{result.solver}.json"
    score = check(instance, solution_json(problem, result.solution), saved)
    return score.value if score else sys.exit("the checker refused a solution")


def optima(options: Options) -> None:
    """By default with no time limit, so that all but the seconds repeats."""
    groups = {
        "Schittekat 1 to 24": ("schittekat", r"inst(1?\d|2[0-4])-"),
        "R100-15": ("walk", "R100-15-"),
        "Hou C06, limited fleet": ("hou", "C06-limited"),
        "Hou C06, unlimited fleet": ("hou", "C06-unlimited"),
        "Malta: Mgarr and Mellieha": ("malta", "Mgarr|Mellieha"),
    }
    print_row(["cases", "at the record", "proven", "widest gap", "longest seconds"], heading=True)
    for name, group in groups.items():
        reached, results = 0, []
        for instance, record in cases(options, *group):
            problem = solvers.read_instance(instance)
            results.append(
                solvers.solve(problem, "exact", Limits(options.seconds, seed=options.seed))
            )
            value = checked_value(options, instance, problem, results[-1])
            reached += value <= record + PRINTED_TO
            require_under(results[-1].proof.bound, record, instance)
        if results:
            proven = sum(result.proof.optimal for result in results)
            gap = max(result.proof.gap(result.totals) for result in results)
            seconds = max(result.search_s for result in results)
            counts = (f"{count} of {len(results)}" for count in (reached, proven))
            print_row([name, *counts, f"{gap:.1%}", f"{seconds:.1f}"])


def cumulative(options: Options) -> None:
    """Invented schools like the thesis's smallest: 7 pupils, and two buses of 20 seats."""
    problems = []
    for seed in range(5):
        points = np.random.default_rng([options.seed, seed]).uniform(0, 5_000, (15, 2))
        metres = np.linalg.norm(points[:, None] - points, axis=2)
        problem = Problem(
            objective="arrival",
            allocation="any",
            travel_s=metres / (30 / 3.6),
            pupils=[1] * 7,
            walks=Walks.within(metres[1:8], 800),
            fleet=[BusType(20, count=2)],
            walk_speed=5 / 3.6,
        )
        problems.append(problem)
    print_row(["formulation", "proven", "sum of values", "mean steps"], heading=True)
    proven: dict[int, float] = {}
    for formulation in range(1, 7):
        chosen = {"formulation": formulation, "warm_start": False}
        results = [solvers.solve(problem, "exact", options=chosen) for problem in problems]
        for case, result in enumerate(results):
            value = result.totals.value
            if result.proof.optimal and abs(proven.setdefault(case, value) - value) > 1e-6 * value:
                sys.exit(f"formulation {formulation} proves another optimum for school {case}")
        count = sum(result.proof.optimal for result in results)
        values = sum(result.totals.value for result in results)
        steps = statistics.mean(result.iterations for result in results)
        print_row([str(formulation), f"{count} of 5", f"{values:.2f}", f"{steps:.0f}"])


def columns(options: Options) -> None:
    print_row(["case that differs", "printed", "column generation"], heading=True)
    printed, equal = list(map(float, PRINTED_BOUNDS.split())), []
    for instance, record in cases(options, "schittekat"):
        number = int(instance.stem.split("-")[0].removeprefix("inst"))
        if number <= len(printed):
            bound = column_bound(
                solvers.read_instance(instance), Limits(options.seconds or 30)
            ).bound
            require_under(bound, record, instance)
            equal.append(abs(bound - printed[number - 1]) <= PRINTED_TO / 2)
            if not equal[-1]:
                print_row([str(number), f"{printed[number - 1]:.2f}", f"{bound:.2f}"])
    print(f"\nEqual to the printed bound: {sum(equal)} of {len(equal)}")


def bounds(options: Options) -> None:
    """Malta gets the default time, and the smaller cases half a second."""
    print_row(["family", "cases", "mean share of record", "least", "routes"], heading=True)
    for family, seconds in {"malta": None, "schittekat": 0.5, "hou": 0.5, "walk": 0.5}.items():
        shares, routes = [], []
        for instance, record in cases(options, family):
            problem = solvers.read_instance(instance)
            bound = objective_bound(problem, Limits(options.seconds or seconds)).bound
            require_under(bound, record, instance)
            shares += [bound / record] if record else []
            routes.append(route_bound(problem))
        if shares:
            figures = f"{statistics.mean(shares):.1%}", f"{min(shares):.1%}"
            print_row([family, str(len(shares)), *figures, str(routes) * (family == "malta")])


def walk(options: Options) -> None:
    print_row(["solver", "at or under printed DP", "at the record", "mean seconds"], heading=True)
    for solver in ("walk-dp", "walk-lagrangian", "walk-split"):
        solvers.compile_kernels(solver=solver)
        as_printed, at_record, seconds = [], [], []
        for instance, record in cases(options, "walk"):
            problem = solvers.read_instance(instance)
            began = time.process_time()
            result = solvers.solve(problem, solver, Limits(options.seconds, seed=options.seed))
            seconds.append(time.process_time() - began)
            value = checked_value(options, instance, problem, result)
            group, _, row = instance.stem.rpartition("-")
            as_printed.append(value <= PRINTED_WALKS[group][int(row) - 2] + PRINTED_TO)
            at_record.append(value <= record + PRINTED_TO)
        counts = (f"{sum(met)} of {len(met)}" for met in (as_printed, at_record))
        print_row([solver, *counts, f"{statistics.mean(seconds):.2f}"])


def require_under(bound: float, record: float, instance: Path) -> None:
    if bound > record + PRINTED_TO:
        sys.exit(f"{instance.stem}: the bound {bound} is above the record {record}")


def main() -> None:
    tables = {table.__name__: table for table in (optima, cumulative, columns, bounds, walk)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    add_common_arguments(parser)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    tables[options.table](options)


if __name__ == "__main__":
    main()
