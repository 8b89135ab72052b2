"""Every solver on the same cases, wherever it honours their rules: the table in docs/methods.md.

    python benchmarks/methods.py [--seconds S] [--jobs N]

Each search has one thread. A case as published is measured by the collection's `check.py`, and one
with changed rules by schoolrun's verifier.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from records import add_common_arguments, check, print_row

import solvers
from solvers.formats import solution_json
from solvers.registry import check_solver

SECONDS = 5
# Rules that every heuristic for a fleet honours.
COMMON = {"objective": "distance", "allocation": "any", "start": 0, "share_stops": True}
CASES = {
    "Mgarr": ("malta/Mgarr.bus", {}),
    "Qrendi": ("malta/Qrendi.bus", {}),
    "Qrendi, common rules": ("malta/Qrendi.bus", COMMON),
    "Schittekat 35, common rules": ("schittekat/inst35-10s10-100-c25-w10.xpress", COMMON),
    "Schittekat 100, common rules": ("schittekat/inst100-9s80-400-c50-w10.xpress", COMMON),
    "Hou R03, limited": ("hou/R03-limited.json", {}),
    "R100-25-4": ("walk/R100-25-4.json", {}),
}


def cell(options: argparse.Namespace, job: tuple[str, str]) -> str:
    case, solver = job
    name, rules = CASES[case]
    problem = replace(solvers.read_instance(options.bench / name), **rules)
    try:
        check_solver(problem, solver)
    except solvers.UnsupportedError:
        return ""
    limits = solvers.Limits(options.seconds or SECONDS, seed=options.seed, threads=1)
    try:
        result = solvers.solve(problem, solver, limits)
    except solvers.UnsupportedError:
        return "refused"
    except solvers.NoSolutionFoundError:
        return "none"
    saved = options.out / f"{Path(name).stem}.{solver}.json"
    text = solution_json(problem, result.solution)
    score = result.totals if rules else check(options.bench / name, text, saved)
    if score is None:
        raise SystemExit(f"the checker refused {saved}")
    proven = "*" * bool(result.proof and result.proof.optimal)
    return f"{score.value:,.2f}{proven}" + f" ({score.buses})" * (problem.objective == "buses")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_common_arguments(parser)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    cases = [case for case in CASES if options.match in case]
    for solver in solvers.solver_names():
        solvers.compile_kernels(print, solver)
    print_row(["solver", *cases], heading=True)
    jobs = [(case, solver) for solver in solvers.solver_names() for case in cases]
    with ProcessPoolExecutor(options.jobs) as processes:
        cells = processes.map(partial(cell, options), jobs)
        for solver in solvers.solver_names():
            print_row([f"`{solver}`", *(next(cells) for _ in cases)])


if __name__ == "__main__":
    main()
