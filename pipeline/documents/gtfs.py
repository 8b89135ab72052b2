"""gtfs.zip: the public timetable as a GTFS Schedule feed. Each route is one trip a school day."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

import shapely

from pipeline.cache import content_key
from pipeline.documents.school_days import school_days
from pipeline.documents.source import Source
from pipeline.settings import Settings
from pipeline.tables import Row, Tables

_AGENCY, _SERVICE = "agency", "school_days"
_REGULAR, _NOT_AVAILABLE = 0, 1
_STOP_NOTES = {
    "home": "Shown near the pickup, not at it",
    "proposed": "Proposed stop, not yet approved",
}
_FORBIDDEN = re.compile(r"[\x00-\x1f\x7f\ufffd]")


def obstacle(settings: Settings, has_routes: bool) -> str | None:
    """Why there can be no feed, if there cannot."""
    needed = ("first_day", "last_day", "timezone")
    if missing := [name for name in needed if getattr(settings, name) is None]:
        return (
            f"the plan file gives no {' or '.join(missing)}; add "
            f"{'them' if missing[1:] else 'it'}, or set gtfs = false under [map]"
        )
    if not school_days(settings):
        return "the calendar leaves no school day between first_day and last_day"
    return None if has_routes else "the plan has no routes"


def write(path: Path, source: Source) -> None:
    """Only for a plan with no `obstacle`."""
    settings, tables, wanted = source.settings, source.public, source.settings.map
    days = [day.isoformat().replace("-", "") for day in school_days(settings) or ()]
    names = {school["school_id"]: _text(school["name"]) for school in source.manifest["schools"]}
    agency = {
        "agency_id": _AGENCY,
        "agency_name": _text(wanted.agency_name),
        "agency_url": wanted.agency_url,
        "agency_timezone": settings.timezone,
    }
    credit = {
        "organization_name": "OpenStreetMap contributors",
        "is_producer": 1,
        "attribution_url": "https://www.openstreetmap.org/copyright",
    }
    files = {
        "agency": _csv([agency]),
        "stops": _csv(map(_stop, tables.stops)),
        "routes": _csv(_route(route, names, wanted.route_type) for route in tables.routes),
        "trips": _csv(_trip(route, names) for route in tables.routes),
        "stop_times": _csv(_stop_times(tables)),
        "calendar_dates": _csv(
            {"service_id": _SERVICE, "date": day, "exception_type": 1} for day in days
        ),
        "shapes": _shapes(tables.routes),
        "attributions": _csv([credit]),
    }
    feed = {
        "feed_publisher_name": agency["agency_name"],
        "feed_publisher_url": wanted.agency_url,
        "feed_lang": "en",
        "feed_start_date": days[0],
        "feed_end_date": days[-1],
        "feed_version": content_key(*files.values())[:12],
        "feed_contact_url": wanted.agency_url,
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (files | {"feed_info": _csv([feed])}).items():
            member = zipfile.ZipInfo(f"{name}.txt")  # undated, so equal plans give equal feeds
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED, compresslevel=3)


def _stop(stop: Row) -> Row:
    return {
        "stop_id": _id(stop["stop_id"]),
        "stop_name": _text(stop["name"]) or _id(stop["stop_id"]),
        "stop_desc": _STOP_NOTES.get(stop["kind"]),
        "stop_lat": f"{stop['geometry'].y:.6f}",
        "stop_lon": f"{stop['geometry'].x:.6f}",
    }


def _route(route: Row, school_names: dict[str, str], route_type: int) -> Row:
    way = "to" if route["direction"] == "am" else "from"
    return {
        "route_id": _id(route["route_id"]),
        "agency_id": _AGENCY,
        "route_long_name": _text(f"{route['route_id']} {way} {school_names[route['school_id']]}"),
        "route_desc": "School bus, for pupils with a seat on it",
        "route_type": route_type,
    }


def _trip(route: Row, school_names: dict[str, str]) -> Row:
    morning, route_id = route["direction"] == "am", _id(route["route_id"])
    return {
        "route_id": route_id,
        "service_id": _SERVICE,
        "trip_id": route_id,
        "trip_headsign": school_names[route["school_id"]] if morning else None,
        "direction_id": 0 if morning else 1,
        "block_id": _id(route["bus_id"]),
        "shape_id": route_id,
    }


def _stop_times(tables: Tables) -> Iterator[Row]:
    """Pupils may get on or off only where the plan has some do so."""
    on_board = 0  # every route ends empty
    for call in tables.timetable:
        yield {
            "trip_id": _id(call["route_id"]),
            "arrival_time": call["arrival"],
            "departure_time": call["departure"],
            "stop_id": _id(call["stop_id"]),
            "stop_sequence": call["sequence"],
            "pickup_type": _REGULAR if call["on_board"] > on_board else _NOT_AVAILABLE,
            "drop_off_type": _REGULAR if call["on_board"] < on_board else _NOT_AVAILABLE,
            "timepoint": 1,
        }
        on_board = call["on_board"]


def _shapes(routes: list[Row]) -> str:
    """Formatted by hand, as a district's shapes run to a million rows."""
    rows = ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\r\n"]
    for route in routes:
        shape_id = '"{}"'.format(_id(route["route_id"]).replace('"', '""'))
        points = enumerate(shapely.get_coordinates(route["geometry"]).tolist(), start=1)
        rows.append("".join(f"{shape_id},{y:.6f},{x:.6f},{n}\r\n" for n, (x, y) in points))
    return "".join(rows)


def _csv(rows: Iterable[Row]) -> str:
    listed, text = list(rows), io.StringIO()
    csv.writer(text).writerows([listed[0], *(row.values() for row in listed)])
    return text.getvalue()


def _text(name: str) -> str:
    """GTFS allows no tab or line break in a value."""
    return " ".join(_FORBIDDEN.sub(" ", name).split())


def _id(name: str) -> str:
    return _FORBIDDEN.sub(lambda match: quote(match[0]), name)
