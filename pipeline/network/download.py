"""Fetches the streets of an area from Overpass, and keeps them as an extract.

The server, time-out and proxy are OSMnx's settings. The query is our own, because an OSMnx graph
has no turn restrictions and no roadside bus stops.
"""

import math
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import osmium

from pipeline.errors import DownloadError, InputError
from pipeline.network.earth import as_points
from pipeline.network.loading import load_network
from pipeline.network.streets import StreetNetwork

Bounds = tuple[float, float, float, float]

MAX_AREA_KM2 = 10_000
_MARGIN_KM = 2.0
_CELLS_PER_DEGREE = 20
_KM_PER_DEGREE = 111.2


def download_network(bounds: Bounds, cache_dir: Path | str) -> StreetNetwork:
    """Streets around (west, south, east, north); west > east crosses the date line.

    The server is sent only a box on a coarse grid, so that no side of it marks a home.
    """
    area = _coarse_area(bounds)
    extract = Path(cache_dir) / "streets_{:.2f}_{:.2f}_{:.2f}_{:.2f}.osm.pbf".format(*area)
    with suppress(InputError):  # Not fetched yet, or damaged since.
        return load_network(extract)
    elements = _fetch(area)
    if not any(element.get("type") == "way" for element in elements):
        raise InputError(
            "OpenStreetMap has no streets from {:.2f}, {:.2f} to {:.2f}, {:.2f} (longitude, "
            "latitude). Are latitude and longitude swapped?".format(*area)
        )
    extract.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=extract.parent) as scratch:
        draft = Path(scratch) / extract.name
        _write_extract(elements, draft)
        draft.replace(extract)
    return load_network(extract)


def _coarse_area(bounds: Bounds) -> Bounds:
    """Add room for detours, then round outwards to the grid."""
    west, south, east, north = as_points([bounds[:2], bounds[2:]]).ravel().tolist()
    if south > north:
        raise InputError("The area to download must be given as west, south, east, north.")
    if west > east:
        east += 360
    south, north = _outwards(south, north, _MARGIN_KM / _KM_PER_DEGREE)
    south, north = max(south, -90), min(north, 90)
    # From the rounded latitudes, so that the margin tells nothing of the true ones.
    km_per_degree_east = _KM_PER_DEGREE * math.cos(math.radians((south + north) / 2))
    west, east = _outwards(west, east, _MARGIN_KM / km_per_degree_east)
    if east - west >= 360:
        west, east = -180, 180
    area_km2 = (east - west) * km_per_degree_east * (north - south) * _KM_PER_DEGREE
    if area_km2 > MAX_AREA_KM2:
        raise InputError(
            f"The inputs span {area_km2:,.0f} km², and at most {MAX_AREA_KM2:,} km² is "
            "downloaded. Look for a stray coordinate, or give an .osm.pbf extract."
        )
    return west + 360 * (west < -180), south, east - 360 * (east > 180), north


def _outwards(low: float, high: float, margin: float) -> tuple[float, float]:
    return (
        math.floor((low - margin) * _CELLS_PER_DEGREE) / _CELLS_PER_DEGREE,
        math.ceil((high + margin) * _CELLS_PER_DEGREE) / _CELLS_PER_DEGREE,
    )


def _query(area: Bounds, timeout_s: float) -> str:
    west, south, east, north = area
    spans = [(west, east)] if west < east else [(west, 180), (-180, east)]
    boxes = [f"({south:.2f},{left:.2f},{north:.2f},{right:.2f})" for left, right in spans]
    ways = "".join(f'way["highway"]{box};' for box in boxes)
    stops = "".join(
        f'node["highway"="bus_stop"]{box};node["public_transport"="platform"]{box};'
        for box in boxes
    )
    return (
        f"[out:json][timeout:{timeout_s:.0f}];({ways})->.streets;"
        f'(.streets;node(w.streets);rel(bw.streets)["type"~"^restriction"];{stops});out;'
    )


def _fetch(area: Bounds) -> list[dict[str, Any]]:
    import requests
    from osmnx import settings  # Slow to import, and most runs never need it.

    server = os.environ.get("SCHOOLRUN_OVERPASS_URL") or settings.overpass_url
    failure = "The map could not be downloaded from Overpass"
    options = {
        "timeout": settings.requests_timeout,
        "headers": {"User-Agent": "schoolrun (school bus planning)"},
        **settings.requests_kwargs,
    }
    try:
        response = requests.post(
            f"{server.rstrip('/')}/interpreter",
            data={"data": _query(area, settings.requests_timeout)},
            **options,
        )
    except requests.RequestException as error:
        raise DownloadError(
            f"{failure}: no answer ({type(error).__name__}). "
            "Check the connection, or give an .osm.pbf extract."
        ) from error
    if not response.ok:
        raise DownloadError(f"{failure}: it answered {response.status_code} {response.reason}.")
    try:
        answer = response.json()
        elements = [dict(element) for element in answer["elements"]]
    except (ValueError, KeyError, TypeError) as error:
        raise DownloadError(f"{failure}: its answer is cut off, or is not map data.") from error
    # A query that runs out of time or memory still answers 200, with part of the map.
    if "error" in str(answer.get("remark", "")):
        raise DownloadError(f"{failure}: {answer['remark']}")
    return elements


def _write_extract(elements: list[dict[str, Any]], path: Path) -> None:
    mutable = osmium.osm.mutable
    with osmium.SimpleWriter(path) as writer:
        try:
            for element in elements:
                common = {"id": element["id"], "tags": element.get("tags", {})}
                if element["type"] == "node":
                    location = (element["lon"], element["lat"])
                    writer.add_node(mutable.Node(location=location, **common))
                elif element["type"] == "way":
                    writer.add_way(mutable.Way(nodes=element["nodes"], **common))
                elif element["type"] == "relation":
                    members = [(m["type"][0], m["ref"], m["role"]) for m in element["members"]]
                    writer.add_relation(mutable.Relation(members=members, **common))
        except (KeyError, TypeError) as error:
            raise DownloadError(f"Overpass sent malformed map data ({error!r}).") from error
