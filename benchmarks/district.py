"""How time and memory grow with a generated district, up to the size of Boston's.

    python benchmarks/district.py ../shared/malta/malta.osm.pbf
    python benchmarks/district.py ../shared/malta/malta.osm.pbf --fractions 1 --write FOLDER

Each size is `schoolrun plan --direct` in a new process, with an empty stage cache and the kernels
already compiled. `district_files.py` describes the district.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from stages import Run, timed_plan

# In a process of its own, since a child's peak memory starts from its parent's.
PREPARE = """
import sys
from pathlib import Path

import solvers
from district_files import write_district

osm, folder, fraction, seed = sys.argv[1:]
print("Wrote", write_district(Path(osm), Path(folder), float(fraction), int(seed)), file=sys.stderr)
solvers.compile_kernels(print)
"""


def prepare(osm: Path, folder: Path, fraction: float, seed: int) -> None:
    script = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n{PREPARE}"
    arguments = map(str, (osm, folder, fraction, seed))
    subprocess.run([sys.executable, "-c", script, *arguments], check=True)


def figures(run: Run, out: Path) -> dict[str, float]:
    manifest = json.loads((out / "manifest.json").read_text(encoding="utf-8"))
    totals = manifest["totals"]
    return {
        "Schools": len(manifest["schools"]),
        "Riders": totals["riding"],
        "Morning routes": totals["routes_am"],
        "Buses": totals["buses"],
        "Peak memory, MB": run.peak_mb,
        "Wall time, s": run.wall_s,
    } | {f"- {stage}": seconds for stage, seconds in run.stage_s.items()}


def print_table(columns: dict[float, dict[str, float]]) -> None:
    """Each figure, with its ratio to that of the smallest district in brackets."""
    smallest = columns[min(columns)]
    print("| Size |", " | ".join(f"{fraction:g}" for fraction in columns), "|")
    print("| --- |" + " ---: |" * len(columns))
    for name in dict.fromkeys(name for column in columns.values() for name in column):
        cells = []
        for column in columns.values():
            value = column.get(name, 0)
            cell = f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"
            if column is not smallest and smallest.get(name):
                cell += f" ({value / smallest[name]:.1f})"
            cells.append(cell)
        print(f"| {name} |", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("osm", type=Path, help="the map")
    parser.add_argument("--fractions", type=float, nargs="+", default=[0.1, 0.3, 1], metavar="F")
    parser.add_argument("--seed", type=int, default=1, help="of the district, not of the search")
    parser.add_argument("--time-limit", metavar="S", help="passed on to schoolrun plan")
    parser.add_argument("--iterations", metavar="N", help="passed on to schoolrun plan")
    parser.add_argument(
        "--write", type=Path, metavar="FOLDER", help="only write the largest district's files"
    )
    options = parser.parse_args()
    if min(options.fractions) <= 0:
        parser.error("--fractions must be above 0")
    if options.write:
        prepare(options.osm, options.write, max(options.fractions), options.seed)
        return

    limits = {"--time-limit": options.time_limit, "--iterations": options.iterations}
    flags = [part for flag, value in limits.items() if value for part in (flag, value)]
    columns = {}
    for fraction in sorted(options.fractions):
        with tempfile.TemporaryDirectory() as scratch:
            folder, out = Path(scratch), Path(scratch, "out")
            prepare(options.osm, folder, fraction, options.seed)
            run = timed_plan(folder / "plan.toml", out, folder / "cache", flags)
            columns[fraction] = figures(run, out)
    print_table(columns)


if __name__ == "__main__":
    main()
