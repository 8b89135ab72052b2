"""Compare street distances and times with the Bing Maps rows of the Maltese instances.

python benchmarks/street_accuracy.py MAP.osm.pbf OBSERVED_TIMES.csv INSTANCE.bus...
"""

import argparse
import csv
from pathlib import Path

import numpy as np

from pipeline.network import (
    BusProfile,
    Calibration,
    Footways,
    Roads,
    StreetNetwork,
    calibrate,
    load_network,
)
from pipeline.network.arrays import Floats, Ints

MIN_DRIVE_M = 500
MIN_WALK_M = 100
COLUMNS = (
    "drives within 20%",
    "walks within 20%",
    "median time ratio",
    "median error, calibrated",
    "the same, fitted without this school",
)


def read_instance(path: Path) -> dict[str, Floats]:
    """Stops `s` and homes `a` as lon, lat; drives `d` and walks `w` as from, to, km, seconds."""
    rows = [line.split(",") for line in path.read_text(errors="replace").splitlines()[1:]]
    columns = {"s": (2, 1), "a": (2, 1), "d": (1, 2, 3, 4), "w": (1, 2, 3, 4)}
    return {
        kind: np.array([[float(row[i]) for i in wanted] for row in rows if row[0] == kind])
        for kind, wanted in columns.items()
    }


def long_pairs(rows: Floats, min_m: float) -> tuple[tuple[Ints, ...], Floats, Floats]:
    rows = rows[rows[:, 2] * 1000 > min_m]
    return tuple(rows[:, :2].astype(int).T), rows[:, 2] * 1000, rows[:, 3]


def read_observed(path: Path) -> Floats:
    names = ("from_lon", "from_lat", "to_lon", "to_lat", "seconds")
    with path.open() as file:
        return np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)])


def fit(network: StreetNetwork, observed: Floats) -> Calibration:
    return calibrate(network, BusProfile(), observed[:, :2], observed[:, 2:4], observed[:, 4])


def compare(
    network: StreetNetwork, observed: Floats, instances: list[Path]
) -> dict[str, tuple[float, ...]]:
    """The figures of COLUMNS for each school, and their mean."""
    roads, fitted = Roads(network), Roads(network, fit(network, observed).profile)
    footways = Footways(network)
    table = {}
    for path in instances:
        instance = read_instance(path)
        stops = instance["s"]
        drives, drive_m, drive_s = long_pairs(instance["d"], MIN_DRIVE_M)
        walks, walk_m, _ = long_pairs(instance["w"], MIN_WALK_M)
        seconds, metres = roads.point_matrix(stops, stops)
        walked_m = footways.matrix(footways.snap(instance["a"]), footways.snap(stops))
        own = set(map(tuple, stops))
        elsewhere = [not own & {tuple(row[:2]), tuple(row[2:4])} for row in observed]
        blind = Roads(network, fit(network, observed[elsewhere]).profile)
        table[path.stem] = (
            np.mean(abs(metres[drives] / drive_m - 1) <= 0.2),
            np.mean(abs(walked_m[walks] / walk_m - 1) <= 0.2),
            np.median(seconds[drives] / drive_s),
            *(
                np.median(abs(timed.point_matrix(stops, stops)[0][drives] / drive_s - 1))
                for timed in (fitted, blind)
            ),
        )
    table["mean"] = tuple(np.mean(list(table.values()), axis=0))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("observed", type=Path)
    parser.add_argument("instances", type=Path, nargs="+")
    arguments = parser.parse_args()

    network = load_network(arguments.map)
    observed = read_observed(arguments.observed)
    table, calibration = compare(network, observed, arguments.instances), fit(network, observed)
    print("| school |", " | ".join(COLUMNS), "|\n|" + " --- |" * (len(COLUMNS) + 1))
    for school, figures in table.items():
        print("| {} | {:.1%} | {:.1%} | {:.2f} | {:.1%} | {:.1%} |".format(school, *figures))
    print(
        f"\nCalibration used {calibration.used} times and dropped {calibration.dropped}. "
        f"Median error: {calibration.uncalibrated_median_error:.1%} before, "
        f"{calibration.held_out_median_error:.1%} held out."
    )


if __name__ == "__main__":
    main()
