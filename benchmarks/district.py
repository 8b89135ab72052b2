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


def write_district(osm: Path, folder: Path, fraction: float, seed: int) -> Path:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    script = Path(__file__).with_name("district_files.py")
    subprocess.run([sys.executable, script, osm, folder, str(fraction), str(seed)], check=True)
    return folder / "plan.toml"


def plan_district(osm: Path, fraction: float, seed: int, flags: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        plan_file, out = write_district(osm, Path(scratch), fraction, seed), Path(scratch, "out")
        return figures(timed_plan(plan_file, out, Path(scratch, "cache"), flags), out)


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
        print(write_district(options.osm, options.write, max(options.fractions), options.seed))
        return

    limits = {"--time-limit": options.time_limit, "--iterations": options.iterations}
    flags = [part for flag, value in limits.items() if value for part in (flag, value)]
    plan_district(options.osm, 0.015, options.seed, ["--iterations", "50"])  # compiles the kernels
    sizes = sorted(options.fractions)
    print_table({size: plan_district(options.osm, size, options.seed, flags) for size in sizes})


if __name__ == "__main__":
    main()
