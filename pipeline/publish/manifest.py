"""manifest.json: what a plan was made from, and what it comes to. It names no pupil."""

import platform
from collections import Counter
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from pipeline.ingest import Schools, TermInputs
from pipeline.publish.folder import GENERATOR
from pipeline.settings import Settings
from pipeline.streets import Streets
from pipeline.tables import Row, Tables

FORMAT_VERSION = 1

_PACKAGES = ("schoolrun", "numba", "numpy", "ortools", "osmium", "osmnx", "prefect", "scipy")


def build_manifest(
    tables: Tables, inputs: TermInputs, settings: Settings, streets: Streets, warnings: list[str]
) -> dict[str, Any]:
    stated = settings.model_dump(mode="json", exclude={"workers"})
    # Names alone: a folder's path says more about the planner's computer than about the plan.
    names = {role: path.name for role, path in settings.inputs.files.items()}
    stated["inputs"] |= names
    return {
        "format_version": FORMAT_VERSION,
        "generator": GENERATOR,
        "term": settings.term,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "inputs": {role: {"file": names[role], "sha256": inputs.sha256[role]} for role in names},
        "settings": stated,
        "seed": settings.solver.seed,
        "versions": {"python": platform.python_version()}
        | {package: _version(package) for package in _PACKAGES},
        "calibration": streets.calibration
        and streets.calibration | {"profile": streets.profile.model_dump(mode="json")},
        "totals": _totals(tables.pupils, tables.routes, tables.rides)
        | {
            "empty_m": sum(turn["empty_before_m"] + turn["empty_after_m"] for turn in tables.duties)
        },
        "schools": _school_totals(tables, inputs.schools),
        "warnings": warnings,
        "attribution": "Streets © OpenStreetMap contributors, ODbL",
    }


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:  # run from a source folder
        return None


def _school_totals(tables: Tables, schools: Schools) -> list[dict[str, Any]]:
    own: dict[str, tuple[list[Row], ...]] = {school_id: ([], [], []) for school_id in schools.ids}
    school_of = {route["route_id"]: route["school_id"] for route in tables.routes}
    for part, rows in enumerate((tables.pupils, tables.routes, tables.rides)):
        for row in rows:
            own[row.get("school_id") or school_of[row["route_id"]]][part].append(row)
    return [
        {"school_id": school_id, "name": name} | _totals(*own[school_id])
        for school_id, name in zip(schools.ids, schools.names, strict=True)
    ]


def _totals(pupils: list[Row], routes: list[Row], rides: list[Row]) -> dict[str, Any]:
    statuses = Counter(pupil["status"] for pupil in pupils)
    directions = Counter(route["direction"] for route in routes)
    return {
        "pupils": len(pupils),
        "riding": statuses["bus"],
        "not_eligible": statuses["not_eligible"],
        "unserved": statuses["unserved"],
        "routes_am": directions["am"],
        "routes_pm": directions["pm"],
        "buses": len({route["bus_id"] for route in routes}),
        "distance_m": sum(route["distance_m"] for route in routes),
        "cost": round(sum(route["cost"] for route in routes), 2),
        "longest_ride_s": max((ride["ride_s"] for ride in rides), default=0),
        "longest_walk_m": max((ride["walk_m"] for ride in rides), default=0),
    }
