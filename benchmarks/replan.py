"""A re-plan against the first plan's time, and against a fresh solve's cost.

    python benchmarks/replan.py PLAN.toml LATER_ROLL [--seeds N]

Each run is `schoolrun plan --direct` in a new process. The first starts with an empty cache. Who
keeps their stop, route and time is counted here, from the published tables and the two rolls.
"""

import argparse
import json
import tempfile
from pathlib import Path

import pandas as pd
from records import print_row
from stages import timed_plan

TOLERANCE = pd.Timedelta(minutes=5)


def promises(plan: Path) -> pd.DataFrame:
    pupils, rides, calls = (
        pd.read_parquet(plan / f"{n}.parquet") for n in ("pupils", "rides", "timetable")
    )
    rides = rides.merge(calls, on=["route_id", "stop_id"]).merge(pupils, on="pupil_id")
    return rides.assign(**{end: pd.to_timedelta(rides[end]) for end in ("arrival", "departure")})


def share_undisturbed(before: Path, after: Path) -> float:
    same_pupil = ["pupil_id", "school_id", "home_lat", "home_lon", "direction"]
    both = promises(before).merge(promises(after), on=same_pupil)
    kept = (both.stop_id_x == both.stop_id_y) & (both.route_id_x == both.route_id_y)
    for end in ("arrival", "departure"):
        kept &= (both[f"{end}_x"] - both[f"{end}_y"]).abs() <= TOLERANCE
    return float(kept.groupby(both.pupil_id).all().mean())


def totals(plan: Path) -> dict[str, float]:
    return json.loads((plan / "manifest.json").read_text(encoding="utf-8"))["totals"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan_file", type=Path)
    parser.add_argument("roll", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    headings = ["Seed", "First plan, s", "Re-plan, s", "Ratio", "Undisturbed"]
    print_row([*headings, "Buses: first, re-plan, fresh", "Cost over fresh"], heading=True)
    for seed in range(options.seeds + 1):  # seed 0 only sees to it that the kernels are compiled
        with tempfile.TemporaryDirectory() as scratch:
            first, mended, fresh, cache = (Path(scratch, name) for name in "abcd")
            flags = ["--seed", seed] if seed else ["--iterations", 100]
            first_s = timed_plan(options.plan_file, first, cache, flags).wall_s
            flags += ["--pupils", options.roll]
            mended_s = timed_plan(
                options.plan_file, mended, cache, [*flags, "--previous", first]
            ).wall_s
            if not seed:
                continue
            timed_plan(options.plan_file, fresh, cache, flags)
            print_row(
                [
                    str(seed),
                    f"{first_s:.1f}",
                    f"{mended_s:.1f}",
                    f"{mended_s / first_s:.2f}",
                    f"{share_undisturbed(first, mended):.1%}",
                    ", ".join(str(totals(plan)["buses"]) for plan in (first, mended, fresh)),
                    f"{totals(mended)['cost'] / totals(fresh)['cost'] - 1:+.1%}",
                ]
            )


if __name__ == "__main__":
    main()
