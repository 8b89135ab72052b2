"""tender.pdf: a summary, the schedule of lots, and a page for each route."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from pipeline.documents.papers import pages
from pipeline.documents.papers.buses import Bus, Route
from pipeline.documents.papers.grid import Cell, Column, Grid
from pipeline.documents.papers.lettering import AMBER, GREY, NAVY, Style
from pipeline.documents.papers.offer import STOP_NOTES, Lot, Offer, distances_along
from pipeline.documents.papers.pages import BODY, BOLD, QUIET, TITLE, Flow
from pipeline.documents.papers.phrases import GAP, MONTHS, TO, minute, position
from pipeline.documents.papers.route_map import draw_map
from pipeline.documents.papers.street_tiles import StreetTiles
from pipeline.network import StreetNetwork
from pipeline.wording import counted

_LEAST_MAP, _MOST_MAP = 330, 470
_NOTE_STYLES = {"proposed": Style(8, True, AMBER)}


def write(path: Path, offer: Offer, network: StreetNetwork) -> None:
    back, streets, place_of = Flow(offer.paper), StreetTiles(network), {}
    for lot in offer.lots:
        for route in lot.bus.routes:
            place_of[route.route_id] = len(back.pages)
            _route_page(back, offer, lot.bus, route, streets)
    # The schedule gives each route's page, so it is laid out once to learn its own length.
    length = len(_front(offer, lambda route_id: 1).pages)
    front = _front(offer, lambda route_id: length + place_of[route_id] + 1)
    title = f"School transport tender: {offer.term}"
    pages.save(path, front.pages + back.pages, title, offer.edition)


def _front(offer: Offer, page_of: Callable[[str], int]) -> Flow:
    flow = Flow(offer.paper)
    _summary(flow, offer)
    if offer.lots:
        _schedule(flow, offer, page_of)
    return flow


def _summary(flow: Flow, offer: Offer) -> None:
    flow.begin("Summary")
    flow.bookmark("Summary")
    if offer.authority:
        flow.write(offer.authority, Style(13, True, GREY))
    flow.write("School transport tender", Style(24, True, NAVY))
    flow.write(GAP.join(filter(None, [offer.term, offer.dates])), Style(12))
    if not offer.lots:
        flow.heading("This plan has no routes, so there is nothing to tender.")
        return
    flow.heading("The work")
    _vehicles(flow, offer)
    flow.heading("How to read the figures")
    rows: list[list[Cell]] = [[[(heading, BOLD)], text] for heading, text in offer.notes]
    Grid(flow, [Column("", 90), Column("")], rows).draw()
    if offer.days is not None:
        flow.heading(f"Calendar: {counted(len(offer.days), 'school day')}")
        columns = [Column("Month", 90), Column("Days", 40, "right"), Column("Buses run on")]
        Grid(flow, columns, _months(offer.days)).draw("Calendar")


def _vehicles(flow: Flow, offer: Offer) -> None:
    def figures(lots: list[Lot]) -> list[str]:
        distance, hours = (
            sum(each, Decimal())
            for each in zip(*((lot.distance, lot.hours) for lot in lots), strict=True)
        )
        routes = sum(len(lot.bus.routes) for lot in lots)
        return [f"{len(lots):,}", f"{routes:,}", *_figures(offer, distance, hours)]

    sizes = {(lot.bus.seats, lot.bus.bus_type, lot.bus.specification) for lot in offer.lots}
    rows: list[list[Cell]] = [
        [name, size, *figures([lot for lot in offer.lots if lot.bus.bus_type == name])]
        for _, name, size in sorted(sizes)
    ]
    rows.append([[(text, BOLD)] for text in ("All", "", *figures(offer.lots))])
    counts = [Column("Lots", 38, "right"), Column("Routes", 44, "right")]
    Grid(
        flow, [Column("Vehicle"), Column("At least"), *counts, *_figure_columns(offer, 72)], rows
    ).draw()


def _figure_columns(offer: Offer, width: float) -> list[Column]:
    periods = ["a day"] if offer.days is None else ["a day", "in term"]
    names = offer.unit.name.replace("miles", "Miles"), "Hours"
    return [
        Column(f"{name} {period}", width - (12 if period == "a day" else 0), "right")
        for period in periods
        for name in names
    ]


def _figures(offer: Offer, distance: Decimal, hours: Decimal) -> list[str]:
    figures = distance, hours, offer.for_term(distance), offer.for_term(hours)
    return [f"{figure:,}" for figure in figures if figure is not None]


def _months(days: list[date]) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for (year, month), group in groupby(days, key=lambda day: (day.year, day.month)):
        numbers = [day.day for day in group]
        firsts = [number for number in numbers if number - 1 not in numbers]
        lasts = [number for number in numbers if number + 1 not in numbers]
        runs = (f"{a}{TO}{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
        rows.append([f"{MONTHS[month - 1]} {year}", str(len(numbers)), ", ".join(runs)])
    return rows


def _schedule(flow: Flow, offer: Offer, page_of: Callable[[str], int]) -> None:
    flow.begin("Schedule of lots", landscape=True)
    flow.bookmark("Schedule of lots")
    flow.write("Schedule of lots", TITLE, after=8)
    prices = ["Price a day"] if offer.days is None else ["Price a day", "Price for the term"]
    columns = [
        Column("Lot", 76),
        Column("Vehicle, at least", 88),
        Column("Routes, in order"),
        Column("From page", 36, "right"),
        Column("Morning shift", 64, "centre"),
        Column("Afternoon shift", 64, "centre"),
        *_figure_columns(offer, 62),
        *(Column(title, 62, "centre", boxed=True) for title in prices),
    ]
    blanks = [""] * len(prices)
    rows: list[list[Cell]] = []
    for lot in offer.lots:
        bus, shifts = lot.bus, [lot.shifts.get(direction) for direction in ("am", "pm")]
        rows.append(
            [
                [(bus.bus_id, BOLD), (f"Depot: {bus.depot}" if bus.depot else "", QUIET)],
                bus.specification,
                [(_route_ids(bus, direction), BODY) for direction in lot.shifts],
                str(page_of(bus.routes[0].route_id)),
                *(
                    TO.join(minute(60 * end) for end in shift) if shift else "none"
                    for shift in shifts
                ),
                *_figures(offer, lot.distance, lot.hours),
                *blanks,
            ]
        )
    totals = ["All lots", *[""] * 5, *_figures(offer, offer.distance, offer.hours), *blanks]
    rows.append([[(text, BOLD)] for text in totals])
    Grid(flow, columns, rows, padding=1.5).draw()
    flow.need(45)
    flow.y -= 28
    flow.write("      ".join(f"{word} {'_' * 42}" for word in ("Bidder", "Signed", "Date")))


def _route_ids(bus: Bus, direction: str) -> str:
    return ", ".join(route.route_id for route in bus.routes if route.direction == direction)


def _route_page(flow: Flow, offer: Offer, bus: Bus, route: Route, streets: StreetTiles) -> None:
    flow.begin(f"Lot {bus.bus_id}")
    turn = bus.routes.index(route)
    if not turn:
        flow.bookmark(f"Lot {bus.bus_id}")
    flow.bookmark(f"Route {route.route_id}", depth=1)
    flow.write(f"Route {route.route_id}", TITLE, after=1)
    flow.write(route.purpose, Style(12), after=4)
    facts = [
        f"{minute(route.start_s)}{TO}{minute(route.calls[-1].arrival_s)}",
        offer.unit.text(route.distance_m),
        counted(route.stops, "stop"),
        counted(route.load, "pupil"),
    ]
    flow.write(GAP.join(facts), BOLD, after=1)
    lot = [f"Route {turn + 1} of {len(bus.routes)} in lot {bus.bus_id}", bus.specification]
    if route.empty_before_m:
        lot.append(f"{offer.unit.text(route.empty_before_m)} empty to reach it")
    flow.write(GAP.join(lot), Style(colour=GREY), after=1)
    if offer.hides_homes:
        flow.write("The line leaves the streets near any home pickup, to hide it.", QUIET, after=0)
    flow.y -= 7

    timetable = _timetable(flow, offer, route)
    flow.need(_LEAST_MAP)
    spare = flow.room - timetable.height - 5
    height = min(spare if spare >= _LEAST_MAP else flow.room, _MOST_MAP)
    draw_map(flow, height, route, streets, offer.unit)
    flow.y -= 4
    timetable.draw(f"Route {route.route_id}")


def _timetable(flow: Flow, offer: Offer, route: Route) -> Grid:
    """It has no departure times, since a long stand would show where a wheelchair is loaded."""
    columns = [
        Column("Map", 30, "centre"),
        Column("Time", 38),
        Column("Stop"),
        Column("Stop id", 72),
        Column("Position", 100),
        Column("On" if route.direction == "am" else "Off", 28, "right"),
        Column("Aboard", 42, "right"),
        Column(offer.unit.name.replace("miles", "Miles"), 34, "right"),
    ]
    rows: list[list[Cell]] = []
    for call, along in zip(route.calls, distances_along(route.calls, offer.unit), strict=True):
        note = STOP_NOTES.get(call.kind, ""), _NOTE_STYLES.get(call.kind, QUIET)
        is_home = call.kind == "home"
        rows.append(
            [
                call.mark,
                [(minute(call.arrival_s), BOLD)],
                [(call.name, BODY if call.is_stop else BOLD), *([] if is_home else [note])],
                [(call.stop_id if call.is_stop and not is_home else "", QUIET)],
                [note if is_home else (position(*call.point), QUIET)],
                str(call.pupils or ""),
                str(call.on_board or ""),
                "" if along is None else f"{along:,}",
            ]
        )
    return Grid(flow, columns, rows)
