"""The default solver against the published records of one family, and against two peers.

    python benchmarks/records.py malta|schittekat|hou|walk [--bench DIR] [--out DIR]

Every solution is saved, and counts only as the collection's own `check.py` measures it. The peers
get as long as the solver took (at least a second), side by side on one core each.
"""

import argparse
import csv
import json
import multiprocessing
import statistics
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import peers

import solvers
from solvers.formats import solution_json

SECONDS = {"malta": 10, "schittekat": 10, "hou": 10, "walk": 5}
OURS, PEERS = "schoolrun", ("PyVRP", "OR-Tools")


@dataclass(frozen=True)
class Score:
    buses: int
    value: float


@dataclass(frozen=True)
class Case:
    name: str
    record: float
    record_buses: int | None
    proven: bool
    search_s: float
    scores: dict[str, Score | None]

    def excess(self, who: str) -> float | None:
        """How far over the record, or None without a solution on as few buses."""
        score = self.scores[who]
        if score is None or score.buses > (self.record_buses or score.buses):
            return None
        return score.value - self.record


def check(instance: Path, text: str, saved: Path) -> Score | None:
    saved.write_text(text, encoding="utf-8")
    command = [sys.executable, instance.parent.parent / "check.py", instance, saved]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False)
    if verdict.returncode:
        print(f"{saved.name}: {verdict.stderr.strip()}", file=sys.stderr)
        return None
    return Score(**json.loads(verdict.stdout))


def run_case(row: dict[str, str], options: argparse.Namespace, processes: Executor) -> Case:
    problem = solvers.read_instance(options.bench / row["instance"])
    result = solvers.solve(problem, limits=solvers.Limits(options.seconds, seed=options.seed))
    solutions = {OURS: result.solution}
    if not options.no_peers:
        seconds = max(1.0, result.search_s)
        jobs = {peer: processes.submit(peers.solve_with, peer, problem, seconds) for peer in PEERS}
        solutions |= {peer: job.result() for peer, job in jobs.items()}
    return judge(row, options, problem, solutions, result.search_s)


def judge(
    row: dict[str, str],
    options: argparse.Namespace,
    problem: solvers.Problem,
    solutions: dict[str, solvers.Solution],
    search_s: float,
) -> Case:
    instance = options.bench / row["instance"]
    options.out.mkdir(parents=True, exist_ok=True)
    scores = {
        who: solution
        and check(
            instance, solution_json(problem, solution), options.out / f"{instance.stem}.{who}.json"
        )
        for who, solution in solutions.items()
    }
    buses = int(row["buses"]) if row["buses"] else None
    return Case(instance.stem, float(row["value"]), buses, row["optimal"] == "1", search_s, scores)


def case_cells(case: Case) -> list[str]:
    def cell(score: Score | None) -> str:
        if score is None:
            return "none"
        other_buses = case.record_buses not in (None, score.buses)
        return f"{score.value:.2f}" + (f" ({score.buses} buses)" if other_buses else "")

    record = f"{case.record:.2f}" + "*" * case.proven
    return [case.name, record, *map(cell, case.scores.values()), f"{case.search_s:.1f}"]


def summary_cells(who: str, cases: list[Case], tolerance: Callable[[Case], float]) -> list[str]:
    solved = {case.name: (case, e) for case in cases if (e := case.excess(who)) is not None}
    matched = [case for case, excess in solved.values() if excess <= tolerance(case)]
    gaps = [100 * excess / case.record for case, excess in solved.values() if case.record > 0]
    return [
        who,
        f"{len(solved)} of {len(cases)}",
        str(len(matched)),
        str(sum(excess < -tolerance(case) for case, excess in solved.values())),
        f"{sum(case.proven for case in matched)} of {sum(case.proven for case in cases)}",
        f"{statistics.mean(gaps):+.2f}%" if gaps else "",
    ]


def print_row(cells: list[str], heading: bool = False) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
    if heading:
        print("|" + " --- |" * len(cells))


def print_summary(family: str, entrants: list[str], cases: list[Case]) -> None:
    def tolerance(case: Case) -> float:
        return {"malta": 0.0, "hou": 1e-4 * case.record}.get(family, 0.01)

    print(f"\nMean search time: {statistics.mean(case.search_s for case in cases):.1f} s\n")
    print_row(["", "solved", "at or under", "under", "proven optima", "mean gap"], heading=True)
    for who in entrants:
        print_row(summary_cells(who, cases, tolerance))


def add_common_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bench", type=Path, default=Path("../shared/bench"))
    parser.add_argument("--out", type=Path, default=Path("build/solutions"))
    parser.add_argument("--seconds", type=float, help="for each case; default: as in the docs")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", help="only cases with this in their name")


def record_rows(options: argparse.Namespace, family: str) -> list[dict[str, str]]:
    with (options.bench / "best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["instance"].startswith(family)]
    return [row for row in rows if options.match in row["instance"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=SECONDS)
    add_common_arguments(parser)
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    options.seconds = options.seconds or SECONDS[options.family]
    solvers.compile_kernels(print)

    entrants = [OURS, *(() if options.no_peers else PEERS)]
    print_row(["case", "record (* proven)", *entrants, "seconds"], heading=True)
    cases = []
    with ProcessPoolExecutor(len(PEERS), multiprocessing.get_context("spawn")) as processes:
        for row in record_rows(options, options.family):
            cases.append(run_case(row, options, processes))
            print_row(case_cells(cases[-1]))
    print_summary(options.family, entrants, cases)
    if any(case.scores[OURS] is None for case in cases):
        sys.exit("the checker refused a solution")


if __name__ == "__main__":
    main()
