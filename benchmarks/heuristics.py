"""A published heuristic against the records of its paper's cases.

    python benchmarks/heuristics.py ils|grasp-vnd|sequential|pals|ils-sp [--seconds S] [--jobs N]

Every solution is saved, and counts only as the collection's own `check.py` measures it. Each search
has one thread, and `--jobs` of them run side by side.
"""

import argparse
import statistics
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from records import (
    Case,
    add_common_arguments,
    case_cells,
    judge,
    print_row,
    print_summary,
    record_rows,
)

import solvers

FAMILY_AND_SECONDS = {
    "ils": ("malta", 10),
    "grasp-vnd": ("schittekat", 2),
    "sequential": ("schittekat", 2),
    "pals": ("schittekat", 2),
    "ils-sp": ("hou", 15),
}


def run_case(options: argparse.Namespace, row: dict[str, str]) -> Case:
    problem = solvers.read_instance(options.bench / row["instance"])
    limits = solvers.Limits(options.seconds, seed=options.seed, threads=1)
    chosen = dict(pair.split("=", 1) for pair in options.option)
    result = solvers.solve(problem, options.solver, limits, chosen)
    return judge(row, options, problem, {options.solver: result.solution}, result.search_s)


def print_gaps_by_walk(who: str, cases: list[Case]) -> None:
    """Schittekat's cases end in their walking limit."""
    gaps = defaultdict(list)
    for case in cases:
        if (excess := case.excess(who)) is not None:
            gaps[int(case.name.split("-w")[-1])].append(100 * excess / case.record)
    print()
    print_row(["walking limit", *map(str, sorted(gaps))], heading=True)
    print_row([who, *(f"{statistics.mean(gaps[walk]):+.2f}%" for walk in sorted(gaps))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=FAMILY_AND_SECONDS)
    add_common_arguments(parser)
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    family, seconds = FAMILY_AND_SECONDS[options.solver]
    options.seconds = options.seconds or seconds
    solvers.compile_kernels(print, options.solver)

    print_row(["case", "record (* proven)", options.solver, "seconds"], heading=True)
    cases = []
    with ProcessPoolExecutor(options.jobs) as processes:
        for case in processes.map(partial(run_case, options), record_rows(options, family)):
            cases.append(case)
            print_row(case_cells(case))
    print_summary(family, [options.solver], cases)
    if family == "schittekat":
        print_gaps_by_walk(options.solver, cases)
    if any(case.scores[options.solver] is None for case in cases):
        sys.exit("the checker refused a solution")


if __name__ == "__main__":
    main()
