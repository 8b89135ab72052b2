"""How the default solver does on one very large school, and on more threads.

    python benchmarks/scale.py [--long-seconds 600] [--rules '{"objective": "cost"}']

Each solve is `schoolrun solve` in a new process, so the memory includes reading and start-up.
"""

import argparse
import json
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

from large_school import large_school
from term import measure

import solvers

SOLVE = "from flows.cli import app; app()"


class Solve(NamedTuple):
    buses: int
    value: float
    steps: int
    wall_s: float
    peak_mb: float


def solve(instance: Path, seconds: float, *options: object) -> Solve:
    out = instance.with_name("solution.json")
    run = measure(SOLVE, ["solve", instance, "--out", out, "--time-limit", seconds, *options])
    found = re.search(
        r"Buses: (\d+);.*: ([\d.]+) .*\((\d+) steps", " ".join(run.output).replace(",", "")
    )
    assert found
    result = Solve(int(found[1]), float(found[2]), int(found[3]), run.seconds, run.peak_mb)
    print(
        f"{seconds:g} s {' '.join(map(str, options))}: {result.buses} buses, {result.value:,.0f}; "
        f"{result.steps:,} steps; {result.wall_s:.1f} s in all; {result.peak_mb:.0f} MB",
        flush=True,
    )
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pupils", type=int, default=5000)
    parser.add_argument("--stops", type=int, default=2000)
    parser.add_argument("--long-seconds", type=float, default=600)
    parser.add_argument("--rules", type=json.loads, default={}, help="instance fields, as JSON")
    options = parser.parse_args()
    solvers.compile_kernels(print)
    with tempfile.TemporaryDirectory() as folder:
        instance = Path(folder) / "school.json"
        instance.write_text(
            json.dumps(large_school(options.pupils, options.stops, **options.rules))
        )
        one, two = (solve(instance, 15, "--threads", threads) for threads in (1, 2))
        print(f"Two threads take {two.steps / one.steps:.2f} times the steps of one")
        short, long = (
            solve(instance, options.long_seconds / 10),
            solve(instance, options.long_seconds),
        )
        print(f"The short run ends {100 * (short.value / long.value - 1):+.2f}% from the long")


if __name__ == "__main__":
    main()
