"""The bicycle matheuristic against the results of Farzadnia's thesis.

    python benchmarks/bikes.py [--train] [--milp] [--bench DIR] [--out DIR]

Every solution is saved. Without the train it counts only as the collection's own `check.py`
measures it. That knows no train, so with one the measure is schoolrun's verifier.
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from solvers import Limits
from solvers.bikeshare.formats import parse_instance, solution_fields, solution_json
from solvers.bikeshare.solving import compile_kernels, solve

TOLERANCE = 0.02
# Table 5.5: the better of the MILP and the heuristic, at horizons of 10, 20, 30, 40 and 50.
WITH_TRAIN = {
    20: (4603.61, 2911.47, 2135.94, 2094.07, 2094.07),
    30: (7102.56, 4973.64, 3380.16, 2620.52, 2631.25),
    40: (8969.68, 6477.59, 4107.66, 2847.69, 2711.06),
    50: (13781.48, 9653.82, 6607.66, 4238.71, 2996.68),
    60: (13037.99, 9711.43, 7045.06, 5548.63, 4156.50),
}
# The thesis gives no timetable. This one was found by trial: it gives the printed optima.
INFERRED_CALLS = (([0, 200], 1), ([50, 0], 3), ([0, -200], 5))
INFERRED_CAPACITY = 20


class Case(NamedTuple):
    name: str
    record: float
    proven: bool


class Outcome(NamedTuple):
    case: Case
    cost: float
    search_s: float
    saving: float  # as a share of the cost without the train


def published_cases(options: argparse.Namespace) -> list[Case]:
    if options.train:
        return [
            Case(f"{size}-{10 * tens}-10", record, tens == 1 or (size, tens) == (20, 2))
            for size, records in WITH_TRAIN.items()
            for tens, record in enumerate(records, 1)
        ]
    with (options.bench / "best_known.csv").open(encoding="utf-8") as file:
        return [
            Case(Path(row["instance"]).stem, float(row["value"]), row["optimal"] == "1")
            for row in csv.DictReader(file)
            if row["instance"].startswith("bikes/")
        ]


def inferred_train(fields: dict[str, Any]) -> dict[str, Any]:
    points = [station[:2] for station in fields["stations"]]
    run = [[points.index(point) + 1, time] for point, time in INFERRED_CALLS]
    return {"capacity": INFERRED_CAPACITY, "runs": [run]}


def run_case(case: Case, options: argparse.Namespace) -> Outcome:
    instance = options.bench / "bikes" / f"{case.name}.json"
    fields = json.loads(instance.read_bytes())
    problem = parse_instance(fields | {"train": inferred_train(fields) if options.train else None})
    result = solve(problem, Limits(options.seconds, seed=options.seed), exact=options.milp)
    saved = options.out / f"bikes-{case.name}{'-train' * options.train}.json"
    saved.write_bytes(solution_json(solution_fields(problem, result)))
    if alone := result.without_train:
        return Outcome(
            case, result.totals.cost, result.search_s, 1 - result.totals.cost / alone.cost
        )
    command = [sys.executable, options.bench / "check.py", instance, saved]
    verdict = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return Outcome(case, json.loads(verdict.stdout)["value"], result.search_s, 0.0)


def print_summary(outcomes: list[Outcome]) -> None:
    matched = [one for one in outcomes if one.cost <= one.case.record + TOLERANCE]
    beaten = sum(one.cost < one.case.record - TOLERANCE for one in outcomes)
    optima = [sum(one.case.proven for one in some) for some in (matched, outcomes)]
    gap = statistics.mean(one.cost / one.case.record - 1 for one in outcomes)
    seconds = [one.search_s for one in outcomes]
    print(f"\nAt or under the record: {len(matched)} of {len(outcomes)}; under it: {beaten}")
    print(f"Proven optima reached: {optima[0]} of {optima[1]}; mean gap: {gap:+.2%}")
    print(f"Seconds of search: mean {statistics.mean(seconds):.1f}, most {max(seconds):.1f}")
    if saving := statistics.mean(one.saving for one in outcomes):
        print(f"Mean saving by the train: {saving:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", action="store_true", help="table 5.5, in place of 5.4 and 5.6")
    parser.add_argument("--milp", action="store_true", help="in place of the matheuristic")
    parser.add_argument("--bench", type=Path, default=Path("../shared/bench"))
    parser.add_argument("--out", type=Path, default=Path("build/solutions"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", help="only cases with this in their name")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    compile_kernels(print)
    print("| case | record (* proven) | schoolrun | seconds |\n" + "| --- " * 4 + "|")
    outcomes = []
    for case in published_cases(options):
        if options.match in case.name:
            outcomes.append(one := run_case(case, options))
            record = f"{case.record:.2f}{'*' * case.proven}"
            print(f"| {case.name} | {record} | {one.cost:.2f} | {one.search_s:.1f} |", flush=True)
    print_summary(outcomes)


if __name__ == "__main__":
    main()
