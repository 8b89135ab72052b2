"""Time and peak memory of a whole term, without the search, and the first run's compilation.

    python benchmarks/term.py ../shared/malta/plan.toml --pupils ../shared/malta/pupils_week3.csv

Each run is `schoolrun plan --direct` in a new process, so start-up and exit count.
The peer is pyrosm doing no more than load the same map's streets.
"""

import argparse
import shutil
import statistics
import tempfile
from pathlib import Path

from stages import SEARCHES, Run, timed, timed_plan

PEER = "import sys, pyrosm; pyrosm.OSM(sys.argv[1]).get_network('all', nodes=True)"


def less_the_search_s(run: Run) -> float:
    return run.wall_s - run.stage_s.get(SEARCHES, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan_file", type=Path)
    parser.add_argument("--pupils", type=Path, help="the same roll, with some changes")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--skip-compilation", action="store_true", help="use the compiled kernels")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        kernels = {} if options.skip_compilation else {"NUMBA_CACHE_DIR": f"{scratch}/kernels"}

        def plan(cache: str, *flags: object) -> Run:
            folders = Path(scratch, "out"), Path(scratch, cache)
            return timed_plan(
                options.plan_file, *folders, ["--iterations", 2000, *flags], **kernels
            )

        def plan_changed_roll(cache: str) -> Run:
            shutil.copytree(Path(scratch, "first"), Path(scratch, cache))
            return plan(cache, "--pupils", options.pupils)

        first = plan("first")
        rows = {
            "Term, less the search": [plan(f"run{run}") for run in range(options.runs)],
            "The same term again, from the cache": [plan("first") for _ in range(options.runs)],
        }
        if options.pupils:
            changed = [plan_changed_roll(f"changed{run}") for run in range(options.runs)]
            rows["A changed roll, less the search"] = changed

    # Imported last: a child's peak memory starts from its parent's.
    from pipeline.settings import load_settings

    osm = load_settings(options.plan_file).inputs.osm
    rows["pyrosm, loading the streets only"] = [timed(PEER, [osm]) for _ in range(options.runs)]
    medians_s = [statistics.median(map(less_the_search_s, runs)) for runs in rows.values()]
    print("| | Seconds | Against pyrosm | Peak MB |\n| --- | ---: | ---: | ---: |")
    for (name, runs), seconds in zip(rows.items(), medians_s, strict=True):
        peak_mb = max(run.peak_mb for run in runs)
        print(f"| {name} | {seconds:.1f} | {seconds / medians_s[-1]:.2f} | {peak_mb:.0f} |")
    if not options.skip_compilation:
        extra_s = less_the_search_s(first) - medians_s[0]
        print(f"\nFirst run: {extra_s:.0f} s more, a peak of {first.peak_mb:.0f} MB, and said:")
        print(*(f"  {line}" for line in first.output if "ompil" in line), sep="\n")


if __name__ == "__main__":
    main()
