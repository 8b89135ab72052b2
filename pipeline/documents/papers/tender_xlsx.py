"""tender.xlsx: the schedule of lots for bidders to price, and the figures behind it."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

from pipeline.documents.papers.buses import Route
from pipeline.documents.papers.offer import STOP_NOTES, Lot, Offer, distances_along
from pipeline.documents.papers.phrases import HALF_DAYS, position
from pipeline.documents.papers.workbook import (
    CLOCK,
    DATE,
    HUNDREDTHS,
    TENTHS,
    WHOLE,
    Book,
    Field,
    Value,
    new_book,
)


def write(path: Path, offer: Offer) -> None:
    with new_book(path, offer.paper, f"School transport tender, edition {offer.edition}") as book:
        _add_lots(book, offer)
        _add_routes(book, offer)
        _add_timetables(book, offer)
        if offer.days is not None:
            book.add_sheet("School days", [Field("Date", 20, DATE)], ([day] for day in offer.days))
        about = [
            ("Authority", offer.authority),
            ("Term", offer.term),
            ("Dates", offer.dates),
            ("Edition", offer.edition),
            *offer.notes,
            ("Map data", "\N{COPYRIGHT SIGN} OpenStreetMap contributors, ODbL"),
        ]
        book.add_sheet(
            "Notes", [Field("Subject", 18), Field("Note", 110)], (n for n in about if n[1])
        )


def _add_lots(book: Book, offer: Offer) -> None:
    unit = offer.unit.name
    fields = [
        Field("Lot", 16),
        Field("Vehicle"),
        Field("Places", 7, WHOLE),
        Field("Of them for wheelchairs", 12, WHOLE),
        Field("Depot"),
        Field("Routes", 44),
        *(
            Field(f"{half} {end}", 11, CLOCK)
            for half in HALF_DAYS.values()
            for end in ("start", "end")
        ),
        Field(f"On routes a day ({unit})", 12, TENTHS),
        Field(f"Empty a day ({unit})", 12, TENTHS),
        Field(f"Distance a day ({unit})", 12, TENTHS),
        Field("Hours a day", 9, HUNDREDTHS),
        Field("School days", 8, WHOLE),
        Field(f"Distance in term ({unit})", 13, TENTHS),
        Field("Hours in term", 11, HUNDREDTHS),
        Field("Price a day", 14, HUNDREDTHS, to_fill_in=True),
        Field("Price for the term", 14, HUNDREDTHS, to_fill_in=True),
    ]

    def figures(lots: list[Lot]) -> list[Value]:
        on_routes, empty, distance, hours = (
            sum((getattr(lot, name) for lot in lots), Decimal())
            for name in ("on_routes", "empty", "distance", "hours")
        )
        days = None if offer.days is None else len(offer.days)
        in_term = offer.for_term(distance), offer.for_term(hours)
        return [on_routes, empty, distance, hours, days, *in_term, None, None]

    def row(lot: Lot) -> list[Value]:
        bus, routes = lot.bus, ", ".join(route.route_id for route in lot.bus.routes)
        ends = [end for direction in HALF_DAYS for end in lot.shifts.get(direction, (None, None))]
        times = [None if end is None else timedelta(minutes=end) for end in ends]
        vehicle: list[Value] = [bus.bus_type, bus.seats, bus.wheelchair_places, bus.depot]
        return [bus.bus_id, *vehicle, routes, *times, *figures([lot])]

    totals: list[Value] = ["All lots", *[None] * 9, *figures(offer.lots)]
    book.add_sheet("Lots", fields, map(row, offer.lots), totals)


def _add_routes(book: Book, offer: Offer) -> None:
    unit = offer.unit
    fields = [
        Field("Route", 24),
        Field("Lot", 16),
        Field("Order", 7, WHOLE),
        Field("School", 36),
        Field("Direction"),
        *(Field(title, 8, CLOCK) for title in ("Start", "End")),
        *(Field(title, 8, WHOLE) for title in ("Stops", "Pupils")),
        *(
            Field(f"{t} ({unit.name})", 14, TENTHS)
            for t in ("Distance", "Empty before", "Empty after")
        ),
    ]
    rows: Iterator[list[Value]] = (
        [
            *(route.route_id, lot.bus.bus_id, turn, route.school, HALF_DAYS[route.direction]),
            *(_clock(route.start_s), _clock(route.calls[-1].arrival_s), route.stops, route.load),
            *map(unit.of, (route.distance_m, route.empty_before_m, route.empty_after_m)),
        ]
        for lot in offer.lots
        for turn, route in enumerate(lot.bus.routes, start=1)
    )
    book.add_sheet("Routes", fields, rows)


def _add_timetables(book: Book, offer: Offer) -> None:
    fields = [
        Field("Route", 24),
        Field("Map", 6),
        Field("Time", 8, CLOCK),
        Field("Stop", 36),
        Field("Stop id", 18),
        Field("Position", 21),
        *(Field(title, 10, WHOLE) for title in ("On or off", "Aboard")),
        Field(f"From start ({offer.unit.name})", 12, TENTHS),
        Field("Note", 30),
    ]

    def rows(route: Route) -> Iterator[list[Value]]:
        for call, along in zip(route.calls, distances_along(route.calls, offer.unit), strict=True):
            where = [call.stop_id if call.is_stop else "", position(*call.point)]
            yield [
                *(route.route_id, call.mark, _clock(call.arrival_s), call.name),
                *(["", ""] if call.kind == "home" else where),
                *(call.pupils or None, call.on_board, along, STOP_NOTES.get(call.kind)),
            ]

    calls = (row for lot in offer.lots for route in lot.bus.routes for row in rows(route))
    book.add_sheet("Timetables", fields, calls)


def _clock(seconds: int) -> timedelta:
    return timedelta(minutes=seconds // 60)
