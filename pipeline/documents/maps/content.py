"""What each map is told. Every column is named here, so that no new one gets out unseen."""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any

import numpy as np
import shapely

from pipeline.arrays import Points
from pipeline.clock import clock
from pipeline.documents.maps.changes import describe_changes
from pipeline.documents.maps.lines import pack_lines
from pipeline.documents.maps.streets import street_layer
from pipeline.documents.source import Source
from pipeline.tables import Row, Tables

_COLUMNS = {
    "schools": "school_id name start end lon lat pupils riding not_eligible unserved "
    "longest_walk_m",
    "stops": "stop_id name kind lon lat",
    "routes": "route_id school_id direction bus_id bus_type seats load distance_m duration_s cost",
    "calls": "route_id sequence stop_id arrival departure pupils on_board ride_s",
    "duties": "bus_id route_id depot empty_before_s empty_before_m empty_after_s empty_after_m",
    "pupils": "pupil_id school_id status reason school_walk_m home_lon home_lat "
    "entitled door_to_door wheelchair",
    "rides": "pupil_id route_id stop_id walk_m",
    "pupil_changes": "who direction what before after why minor",
}


def public_content(source: Source) -> dict[str, Any]:
    """Nothing here depends on where a home is: not even the extent of the streets."""
    wanted = source.settings.map
    return _plan(source, source.public, homes=np.empty((0, 2))) | {
        "changes": describe_changes(source, show_homes=False),
        "tiles": wanted.tile_url and {"url": wanted.tile_url, "credit": wanted.tile_credit},
    }


def private_content(source: Source) -> dict[str, Any]:
    tables = source.exact
    on_map = [
        (pupil["home_lon"], pupil["home_lat"])
        for pupil in tables.pupils
        if pupil["reason_code"] != "off_map" and pupil["home_lat"] is not None
    ]
    changes = ({"direction": None} | row for row in source.changes or () if row["kind"] == "pupil")
    return (
        _plan(source, tables, homes=np.array(on_map).reshape(-1, 2))
        | _tables(pupils=tables.pupils, rides=tables.rides, pupil_changes=changes)
        | {"changes": describe_changes(source, show_homes=True), "private": True}
    )


def _plan(source: Source, tables: Tables, homes: Points) -> dict[str, Any]:
    manifest, lines = source.manifest, [route["geometry"] for route in tables.routes]
    corners = shapely.bounds(lines).reshape(-1, 2)
    shown = np.vstack([source.inputs.schools.points, corners, homes])
    ride_s = {(ride["route_id"], ride["stop_id"]): ride["ride_s"] for ride in tables.rides}
    return {
        "term": manifest["term"],
        "first_day": manifest["settings"]["first_day"],
        "last_day": manifest["settings"]["last_day"],
        "warnings": manifest["warnings"],
        "buses_at_least": manifest["totals"].get("buses_at_least"),
        "lines": pack_lines(lines),
        "streets": street_layer(source.street_map, shown),
    } | _tables(
        schools=_schools(source),
        stops=(
            stop | {"lon": round(stop["geometry"].x, 6), "lat": round(stop["geometry"].y, 6)}
            for stop in tables.stops
        ),
        routes=tables.routes,
        calls=(
            call | {"ride_s": ride_s.get((call["route_id"], call["stop_id"]))}
            for call in tables.timetable
        ),
        duties=tables.duties,
    )


def _schools(source: Source) -> Iterable[Row]:
    schools = source.inputs.schools
    for totals, (lon, lat), start_s, end_s in zip(
        source.manifest["schools"],
        schools.points.tolist(),
        schools.start_s,
        schools.end_s,
        strict=True,
    ):
        yield totals | {"lon": lon, "lat": lat, "start": clock(start_s), "end": clock(end_s)}


def _tables(**tables: Iterable[Row]) -> dict[str, Any]:
    packed = {}
    for name, rows in tables.items():
        columns = _COLUMNS[name].split()
        packed[name] = {"columns": columns, "rows": list(map(itemgetter(*columns), rows))}
    return packed
