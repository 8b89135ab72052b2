"""CPU time to read a district's roll and to place it by address. Needs the dev dependencies.

python benchmarks/reading.py [PUPILS]
"""

import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from pipeline.ingest import read_inputs
from pipeline.settings import load_settings

PLAN = """term = "bench"
inputs = {{ pupils = "{}", schools = "schools.csv", address_points = "known.csv" }}
policy = {{ eligible_from_m = 1000, max_walk_m = 800 }}
fleet = [{{ name = "coach", seats = 53 }}]
"""
HOUSES_PER_PUPIL = 5
HOUSES_PER_STREET = 50
MOVERS = 40


def cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def read_s(folder: Path, roll: str) -> float:
    (folder / "plan.toml").write_text(PLAN.format(roll))
    return cpu_s(partial(read_inputs, load_settings(folder / "plan.toml")))


def houses(count: int) -> pd.DataFrame:
    chance, rows = random.Random(1), []
    for street in range(count // HOUSES_PER_STREET):
        name = "".join(chance.choices("abcdefghiklmnoprstuw", k=8)).title()
        lat, lon = 50 + chance.random() / 5, 10 + chance.random() / 5
        rows += [
            (number + 1, f"{name} Road", "Upton", f"{10_000 + street}", lat + number / 1e4, lon)
            for number in range(HOUSES_PER_STREET)
        ]
    return pd.DataFrame(rows, columns=["house_number", "street", "town", "postcode", "lat", "lon"])


def main(pupils: int, folder: Path) -> None:
    os.environ["SCHOOLRUN_CACHE_DIR"] = str(folder / "cache")
    (folder / "schools.csv").write_text("school_id,lat,lon,start_time,end_time\na,50,10,8:30,15:00")
    known = houses(pupils * HOUSES_PER_PUPIL)
    known.to_csv(folder / "known.csv", index=False)
    roll = known.sample(pupils, random_state=1).assign(pupil_id=range(pupils), school_id="a")
    placed = roll[["pupil_id", "school_id", "lat", "lon"]]
    placed.to_csv(folder / "roll.csv", index=False)
    placed.to_excel(folder / "roll.xlsx", index=False)
    read_excel = partial(pd.read_excel, engine="openpyxl")
    for name, peer in (("roll.csv", pd.read_csv), ("roll.xlsx", read_excel)):
        own_s, peer_s = read_s(folder, name), cpu_s(partial(peer, folder / name, dtype=str))
        print(f"{name}: {own_s:.2f} s, {own_s / peer_s:.1f} times pandas, which checks nothing")

    addressed = roll.drop(columns=["lat", "lon"])
    addressed[MOVERS:].to_csv(folder / "addressed.csv", index=False)
    print(f"by address, among {len(known):,}: {read_s(folder, 'addressed.csv'):.2f} s")
    addressed.to_csv(folder / "addressed.csv", index=False)
    print(f"again, with {MOVERS} new addresses: {read_s(folder, 'addressed.csv'):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 22_000, Path(scratch))
