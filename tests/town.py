"""An invented town on a square grid of streets, where distances can be worked out by hand.

Positions are metres east and north of its south-west corner.
"""

import csv
import json
from itertools import product
from types import SimpleNamespace

import geopandas
import pandas as pd
import pyproj

from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.term import run_term

BLOCK_M = 300
STREETS = 9

_TO_DEGREES = pyproj.Transformer.from_crs(
    "+proj=tmerc +lat_0=50 +lon_0=10 +ellps=WGS84", "EPSG:4326", always_xy=True
)


def lon_lat(east, north):
    return tuple(round(degrees, 7) for degrees in _TO_DEGREES.transform(east, north))


def seconds(clock):
    return int(pd.Timedelta(clock).total_seconds())


def read_plan(folder):
    files = {name: folder / f"{name}.parquet" for name in ("duties", "changes")}
    return SimpleNamespace(
        **{name: pd.read_parquet(file) for name, file in files.items() if file.exists()},
        folder=folder,
        manifest=json.loads((folder / "manifest.json").read_text(encoding="utf-8")),
        pupils=pd.read_parquet(folder / "pupils.parquet").set_index("pupil_id"),
        rides=pd.read_parquet(folder / "rides.parquet"),
        timetable=pd.read_parquet(folder / "timetable.parquet"),
        routes=geopandas.read_parquet(folder / "routes.parquet"),
        stops=geopandas.read_parquet(folder / "stops.parquet").set_index("stop_id"),
    )


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


class Town:
    """Change its attributes, then call `write` or `plan`."""

    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        self.one_way_east = set()  # the northings of streets that run one way
        self.schools = {"oak": (150, 0, "08:30", "15:00")}
        self.stops = {"A": (1350, 0), "B": (2250, 0), "C": (150, 1800), "D": (1950, 2100)}
        self.pupils = []
        self.details = {}  # the roll's other columns, by pupil id
        self.rules = []
        self.heading = {"term": "test"}
        self.inputs = {"osm": "town.osm", "stops": "stops.csv"}
        self.policy = {"eligible_from_m": 800, "max_walk_m": 400, "max_ride_min": 45}
        self.solver = {"iterations": 400}
        self.tables = {}  # any others of the plan file, by name
        self.fleet = [{"name": "bus", "seats": 10, "fixed_cost": 100, "cost_per_km": 1}]

    def live(self, east, north, pupils=1, school="oak", **details):
        """Add a household, and return its pupils' ids."""
        first = len(self.pupils)
        ids = [f"kid{first + number:04d}" for number in range(pupils)]
        self.pupils += [(pupil, school, f"family{first}", east, north) for pupil in ids]
        self.details |= {pupil: dict(details) for pupil in ids}
        return ids

    def fill(self, school="oak", households=3):
        """Put a few households beside every stop."""
        for (east, north), number in product(list(self.stops.values()), range(households)):
            self.live(east + 20 + 15 * number, north + 12, 1 + number % 2, school)

    def elements(self):
        """The streets, as Overpass lists them."""

        def node(column, row):
            return 1 + row * STREETS + column

        found = []
        for row, column in product(range(STREETS), repeat=2):
            lon, lat = lon_lat(column * BLOCK_M, row * BLOCK_M)
            found.append({"type": "node", "id": node(column, row), "lat": lat, "lon": lon})
        for line in range(STREETS):
            tags = {"highway": "residential"}
            across = tags | ({"oneway": "yes"} if line * BLOCK_M in self.one_way_east else {})
            for number, nodes, way_tags in (
                (2 * line + 1, [node(column, line) for column in range(STREETS)], across),
                (2 * line + 2, [node(line, row) for row in range(STREETS)], tags),
            ):
                found.append({"type": "way", "id": number, "nodes": nodes, "tags": way_tags})
        return found

    def write(self):
        self._write_map()
        self._write_table(
            "schools.csv",
            "school_id,name,start_time,end_time",
            [(key, key.title(), *bells, x, y) for key, (x, y, *bells) in self.schools.items()],
        )
        extra = sorted({column for own in self.details.values() for column in own})
        roll = [
            (
                *row[:3],
                *(self.details.get(row[0], {}).get(column, "") for column in extra),
                *row[3:],
            )
            for row in self.pupils
        ]
        self._write_table("pupils.csv", ",".join(["pupil_id,school_id,household_id", *extra]), roll)
        stops = [(key, f"Stop {key}", *at) for key, at in self.stops.items()]
        self._write_table("stops.csv", "stop_id,name", stops)
        inputs = self.inputs | {"schools": "schools.csv", "pupils": "pupils.csv"}
        sections = [("[inputs]", inputs), ("[policy]", self.policy), ("[solver]", self.solver)]
        sections += [(f"[{name}]", values) for name, values in self.tables.items()]
        sections += [("[[rules]]", rule) for rule in self.rules]
        lines = [f"{key} = {_toml(value)}" for key, value in self.heading.items()]
        for heading, values in sections + [("[[fleet]]", bus) for bus in self.fleet]:
            lines += [heading, *(f"{key} = {_toml(value)}" for key, value in values.items())]
        (self.folder / "plan.toml").write_text("\n".join(lines), encoding="utf-8")
        return self.folder / "plan.toml"

    def plan(self, **overrides):
        run_term(self.write(), self.out, Overrides(**overrides), Runner())
        return read_plan(self.out)

    def replan(self):
        return self.plan(previous=self.out)

    def _write_table(self, name, header, rows):
        with (self.folder / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow([*header.split(","), "lon", "lat"])
            writer.writerows([*row[:-2], *lon_lat(*row[-2:])] for row in rows)

    def _write_map(self):
        lines = ['<osm version="0.6">']
        for item in self.elements():
            if item["type"] == "node":
                lines.append('<node id="{id}" lat="{lat}" lon="{lon}"/>'.format(**item))
            else:
                nodes = "".join(f'<nd ref="{ref}"/>' for ref in item["nodes"])
                tags = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in item["tags"].items())
                lines.append(f'<way id="{item["id"]}">{nodes}{tags}</way>')
        (self.folder / "town.osm").write_text("\n".join([*lines, "</osm>"]))
