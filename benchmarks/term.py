"""Time and peak memory of a whole term, without the search, and the first run's compilation.

    python benchmarks/term.py ../shared/malta/plan.toml

Each run is `schoolrun plan --direct` in a new process with an empty stage cache, so start-up and
reading the map count. The peer is pyrosm doing no more than load the same map's streets.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

# The command line, also printing how long each search took.
PLAN = """
import solvers
from flows.cli import app

def timed_solve(*arguments, solve=solvers.solve):
    result = solve(*arguments)
    print("search_s", result.search_s)
    return result

solvers.solve = timed_solve
app()
"""
PEER = "import sys, pyrosm; pyrosm.OSM(sys.argv[1]).get_network('all', nodes=True)"


class Run(NamedTuple):
    seconds: float  # less the search
    peak_mb: float
    output: list[str]


def measure(script: str, arguments: list[object], **environment: str) -> Run:
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        assert process.stdout
        output = process.stdout.read().splitlines()
        _, status, usage = os.wait4(process.pid, 0)
    elapsed_s = time.perf_counter() - began
    if status:
        sys.exit("\n".join(output))
    search_s = sum(float(line.split()[1]) for line in output if line.startswith("search_s "))
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Run(elapsed_s - search_s, peak_mb, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan_file", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--skip-compilation", action="store_true", help="use the compiled kernels")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        kernels = {} if options.skip_compilation else {"NUMBA_CACHE_DIR": f"{scratch}/kernels"}

        def plan(cache: str) -> Run:
            arguments = ["plan", options.plan_file, "--out", f"{scratch}/out", "--direct"]
            arguments += ["--iterations", 2000]
            return measure(PLAN, arguments, SCHOOLRUN_CACHE_DIR=f"{scratch}/{cache}", **kernels)

        first = plan("first")
        rows = {
            "Term, less the search": [plan(f"run{run}") for run in range(options.runs)],
            "The same term again, from the cache": [plan("first") for _ in range(options.runs)],
        }

    # Imported last: a child's peak memory starts from its parent's.
    from pipeline.settings import load_settings

    osm = load_settings(options.plan_file).inputs.osm
    rows["pyrosm, loading the streets only"] = [measure(PEER, [osm]) for _ in range(options.runs)]
    medians_s = [statistics.median(run.seconds for run in runs) for runs in rows.values()]
    print("| | Seconds | Against pyrosm | Peak MB |\n| --- | ---: | ---: | ---: |")
    for (name, runs), seconds in zip(rows.items(), medians_s, strict=True):
        peak_mb = max(run.peak_mb for run in runs)
        print(f"| {name} | {seconds:.1f} | {seconds / medians_s[-1]:.2f} | {peak_mb:.0f} |")
    if not options.skip_compilation:
        extra_s = first.seconds - medians_s[0]
        print(f"\nFirst run: {extra_s:.0f} s more, a peak of {first.peak_mb:.0f} MB, and said:")
        print(*(f"  {line}" for line in first.output if "ompil" in line), sep="\n")


if __name__ == "__main__":
    main()
