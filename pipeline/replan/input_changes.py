"""What differs between two plans' files, settings and fleets, from their manifests."""

import json
from collections.abc import Iterator
from typing import Any

from pipeline.replan.changes import change_row
from pipeline.tables import Row

Manifest = dict[str, Any]

_COMPARED_SETTINGS = ("policy", "rules", "snapping", "driving", "safety", "osrm", "duties")


def input_changes(before: Manifest, after: Manifest) -> Iterator[Row]:
    """A setting that the earlier plan's release did not have is no change."""
    yield from _file_changes(before["inputs"], after["inputs"])
    yield from _setting_changes(before["settings"], after["settings"])
    yield from _fleet_changes(before["settings"]["fleet"], after["settings"]["fleet"])


def _file_changes(before: Row, after: Row) -> Iterator[Row]:
    for role in before | after:
        was, now = before.get(role, {}), after.get(role, {})
        if was.get("sha256") != now.get("sha256"):
            about = {"kind": "input", "who": role}
            yield change_row(about, "file", was.get("file"), now.get("file"), "the file changed")


def _setting_changes(before: Row, after: Row) -> Iterator[Row]:
    for table in (table for table in _COMPARED_SETTINGS if table in before):
        was, now = before[table], after[table]
        if isinstance(was, dict) and isinstance(now, dict):
            differences = [(f"{table}.{key}", a, b) for key, a, b in _differences(was, now)]
        else:
            differences = list(_differences({table: was}, {table: now}))
        for name, old, new in differences:
            about = {"kind": "setting", "who": name}
            yield change_row(about, "value", old, new, "the plan file changed")


def _fleet_changes(before: list[Row], after: list[Row]) -> Iterator[Row]:
    fleets = [{bus["name"]: bus for bus in fleet} for fleet in (before, after)]
    for name in fleets[0] | fleets[1]:
        was, now = (fleet.get(name) for fleet in fleets)
        about = {"kind": "bus_type", "who": name}
        if was is None or now is None:
            yield change_row(about, "bus_type", was and name, now and name, "the fleet changed")
            continue
        for what, old, new in _differences(was, now):
            yield change_row(about, what, old, new, "the fleet changed")


def _differences(before: Row, after: Row) -> Iterator[tuple[str, str, str]]:
    for name, was in before.items():
        if (now := after.get(name, was)) != was:
            yield name, json.dumps(was), json.dumps(now)
