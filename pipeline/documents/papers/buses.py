"""A plan's tables, joined into each bus's day. Nothing here holds a cost or a pupil."""

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import shapely

from pipeline.clock import seconds_of
from pipeline.documents.papers.phrases import HALF_DAYS
from pipeline.documents.source import Source
from pipeline.tables import Row, Tables
from pipeline.wording import counted

_LETTERS = {"school": "S", "depot": "D"}


class Call(NamedTuple):
    mark: str  # on the map and in every timetable: the stop's number, or a letter
    stop_id: str
    name: str
    kind: str
    point: tuple[float, float]
    arrival_s: int
    departure_s: int
    wait_s: int
    drive_m: int
    pupils: int
    on_board: int

    @property
    def is_stop(self) -> bool:
        return self.kind not in _LETTERS


@dataclass(frozen=True)
class Route:
    route_id: str
    school: str
    direction: str
    load: int
    distance_m: int
    empty_before_s: int
    empty_before_m: int
    empty_after_s: int
    empty_after_m: int
    calls: list[Call]
    line: shapely.LineString

    @property
    def start_s(self) -> int:
        return self.calls[0].arrival_s

    @property
    def end_s(self) -> int:
        return self.calls[-1].departure_s

    @property
    def stops(self) -> int:
        return sum(call.is_stop for call in self.calls)

    @property
    def purpose(self) -> str:
        way = "to" if self.direction == "am" else "from"
        return f"{HALF_DAYS[self.direction]}, {way} {self.school}"


@dataclass(frozen=True)
class Bus:
    bus_id: str
    bus_type: str
    seats: int
    wheelchair_places: int
    depot: str | None
    routes: list[Route]

    @property
    def specification(self) -> str:
        if not self.wheelchair_places:
            return counted(self.seats, "seat")
        return f"{counted(self.seats, 'place')}, {self.wheelchair_places} for wheelchairs"


def buses_of(tables: Tables, source: Source) -> list[Bus]:
    """`tables` are the source's exact or public ones."""
    schools = dict(zip(source.inputs.schools.ids, source.inputs.schools.names, strict=True))
    fleet = {vehicle.name: vehicle for vehicle in source.settings.fleet}
    routes, calls = {route["route_id"]: route for route in tables.routes}, _calls(tables)
    buses: dict[str, Bus] = {}
    for turn in tables.duties:
        vehicle, route = fleet[turn["bus_type"]], routes[turn["route_id"]]
        sizes = vehicle.seats, vehicle.wheelchair_places
        bus = Bus(turn["bus_id"], vehicle.name, *sizes, turn["depot"], [])
        buses.setdefault(bus.bus_id, bus).routes.append(
            Route(
                **{key: route[key] for key in ("route_id", "direction", "load", "distance_m")},
                **{key: turn[key] for key in ("empty_before_s", "empty_before_m")},
                **{key: turn[key] for key in ("empty_after_s", "empty_after_m")},
                school=schools[route["school_id"]],
                calls=calls[route["route_id"]],
                line=route["geometry"],
            )
        )
    return [buses[bus_id] for bus_id in sorted(buses, key=_by_number)]


def edition(buses: list[Bus], *more: object) -> str:
    """Tells two printings apart. A date would make the same plan give different files."""
    facts = [
        (bus.specification, bus.bus_id, r.route_id, r.calls) for bus in buses for r in bus.routes
    ]
    return hashlib.sha256(ascii((facts, more)).encode()).hexdigest()[:6].upper()


def _calls(tables: Tables) -> dict[str, list[Call]]:
    stops = {stop["stop_id"]: (stop["kind"], stop["geometry"].coords[0]) for stop in tables.stops}
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in tables.timetable:
        rows[row["route_id"]].append(row)

    def call(row: Row, numbers: "count[int]") -> Call:
        kind, point = stops[row["stop_id"]]
        return Call(
            _LETTERS.get(kind) or str(next(numbers)),
            row["stop_id"],
            row["stop_name"],
            kind,
            point,
            seconds_of(row["arrival"]),
            seconds_of(row["departure"]),
            *(row[key] for key in ("wait_s", "drive_m", "pupils", "on_board")),
        )

    calls = {}
    for route_id, own in rows.items():
        numbers = count(1)
        calls[route_id] = [call(row, numbers) for row in own]
    return calls


def _by_number(bus_id: str) -> list[str]:
    """So that coach-100 follows coach-99."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", bus_id)]
