"""The search over duties against the best published bus counts for the districts of Park.

    python benchmarks/park.py [--bench DIR] [--seconds S] [--match TEXT]

Every solution is saved, and counts only as the collection's own `check.py` measures it.
"""

import argparse
import csv
import sys
from pathlib import Path

from records import check, print_row

from solvers import Limits
from solvers.duties.chaining import route_and_chain
from solvers.duties.kernels import entry
from solvers.formats.park import read_park


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bench", type=Path, default=Path("../shared/bench"))
    parser.add_argument("--out", type=Path, default=Path("build/solutions"))
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", help="only cases with this in their name")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    with (options.bench / "best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["instance"].startswith("park")]
    entry.load(print)

    print_row(["case", "published", "schoolrun", "seconds"], heading=True)
    pairs = []
    for row in (row for row in rows if options.match in row["instance"]):
        instance = options.bench / row["instance"]
        district = read_park(instance)
        roster = route_and_chain(district.day, Limits(options.seconds, seed=options.seed))
        saved = options.out / f"{instance.name}.json"
        if (score := check(instance, district.solution_json(roster), saved)) is None:
            sys.exit("the checker refused a solution")
        pairs.append((int(row["buses"]), score.buses))
        print_row([instance.name, *map(str, pairs[-1]), f"{roster.search_s:.1f}"])
    published, ours = map(sum, zip(*pairs, strict=True))
    print(
        f"\nAt or under on {sum(b <= a for a, b in pairs)} of {len(pairs)}, under on "
        f"{sum(b < a for a, b in pairs)}. In all {ours:,} buses against {published:,}, a ratio of "
        f"{ours / published:.3f}."
    )


if __name__ == "__main__":
    main()
