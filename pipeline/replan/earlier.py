"""A published plan, read back."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from pipeline.context import Term
from pipeline.errors import InputError
from pipeline.publish.folder import GENERATOR, MANIFEST
from pipeline.publish.manifest import FORMAT_VERSION
from pipeline.sites import Site, pickup_sites
from pipeline.tables import Row, Tables
from pipeline.timetable import Lineage

_TABLES = ("pupils", "rides", "routes", "timetable", "stops")


class PlanIndex:
    """A plan's tables by their keys."""

    def __init__(self, tables: Tables) -> None:
        self.pupils = {row["pupil_id"]: row for row in tables.pupils}
        self.rides = {(row["pupil_id"], row["direction"]): row for row in tables.rides}
        self.routes = {row["route_id"]: row for row in tables.routes}
        self.stops = {row["stop_id"]: row for row in tables.stops}
        self.calls: dict[str, list[Row]] = defaultdict(list)
        for row in tables.timetable:
            self.calls[row["route_id"]].append(row)

    def call_of(self, ride: Row) -> Row:
        return next(c for c in self.calls[ride["route_id"]] if c["stop_id"] == ride["stop_id"])

    def time_of(self, ride: Row) -> str:
        """When the bus leaves the pupil's stop in the morning, or gets there in the afternoon."""
        clock: str = self.call_of(ride)["departure" if ride["direction"] == "am" else "arrival"]
        return clock

    @cached_property
    def bells(self) -> dict[tuple[str, str], str]:
        """When buses are at each school, by its id and the direction."""
        return {
            (route["school_id"], route["direction"]): self.calls[route_id][
                -1 if route["direction"] == "am" else 0
            ]["arrival"]
            for route_id, route in self.routes.items()
        }


@dataclass(frozen=True)
class Earlier:
    manifest: dict[str, Any]
    plan: PlanIndex

    @property
    def retired_ids(self) -> list[str]:
        return list((self.manifest.get("replan") or {}).get("retired_ids", ()))

    @cached_property
    def lineage(self) -> Lineage:
        routes = self.plan.routes
        riders = defaultdict(set)
        for (pupil_id, _), ride in self.plan.rides.items():
            riders[ride["route_id"]].add(pupil_id)
        buses = dict.fromkeys((route["bus_id"], route["bus_type"]) for route in routes.values())
        return Lineage(
            route_ids=list(routes),
            riders=[frozenset(riders[route_id]) for route_id in routes],
            buses=list(buses),
            taken_ids=frozenset([*routes, *(bus_id for bus_id, _ in buses), *self.retired_ids]),
        )

    def has_the_map_of(self, term: Term) -> bool:
        sha256: str | None = self.manifest["inputs"].get("osm", {}).get("sha256")
        return sha256 == term.inputs.sha256.get("osm")

    def proposed_stops(self, term: Term) -> tuple[Site, ...]:
        """Those in use that have not been approved, and so are not in the stops file."""
        approved = {site.stop_id for site in term.district.stops}
        rows = [
            s
            for s in self.plan.stops.values()
            if s["kind"] == "proposed" and s["stop_id"] not in approved
        ]
        if not rows:
            return ()
        ids, names = ([row[column] for row in rows] for column in ("stop_id", "name"))
        points = shapely.get_coordinates([row["geometry"] for row in rows])
        sites = pickup_sites("proposed", ids, names, points, term.settings, term.streets)
        moved_m = {row["stop_id"]: row["moved_m"] for row in rows}
        return tuple(replace(s, moved_m=s.moved_m or moved_m.get(s.stop_id, 0.0)) for s in sites)


def read_earlier(folder: Path) -> Earlier:
    """Raises InputError unless the folder holds a plan just as it was published."""
    manifest = _read_manifest(folder)
    tables = {}
    for name in _TABLES:
        exact = f"private_{name}.parquet"
        file = exact if exact in manifest["files"] else f"{name}.parquet"
        tables[name] = _read_table(folder / file, manifest["files"].get(file, {}).get("sha256"))
    for stop in tables["stops"]:
        stop["geometry"] = shapely.from_wkb(stop["geometry"])
    return Earlier(manifest, PlanIndex(Tables(**tables, duties=[])))


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder}: this needs to be the folder of a published plan, and {MANIFEST} cannot "
            f"be read there: {error.strerror}"
        ) from None
    except ValueError:
        manifest = None
    ours = isinstance(manifest, dict) and manifest.get("generator") == GENERATOR
    if ours and manifest.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path}: this plan's format needs a later release of schoolrun")
    parts = ("files", "inputs", "settings", "totals")
    if not ours or not all(isinstance(manifest.get(part), dict) for part in parts):
        raise InputError(f"{path}: this is damaged, or is not the manifest of a schoolrun plan")
    return dict(manifest)


def _read_table(path: Path, sha256: str | None) -> list[Row]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: this part of the plan cannot be read: {error.strerror}"
        ) from None
    if hashlib.sha256(content).hexdigest() != sha256:
        raise InputError(
            f"{path}: this has changed since the plan was published, so it may not be what "
            "parents were told; put back the published file"
        )
    rows: list[Row] = pq.ParquetFile(pa.BufferReader(content)).read().to_pylist()
    return rows
