"""What is put out to tender: the lots, their figures and what the figures mean.

Both files of the pack are made from an `Offer` alone, so neither can show a pupil or a cost.
"""

from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from pipeline.documents.papers.buses import Bus, Call, buses_of, edition
from pipeline.documents.papers.phrases import Unit, distance_unit, long_date, minutes_up
from pipeline.documents.school_days import school_days
from pipeline.documents.source import Source
from pipeline.publish.privacy import SQUARE_M
from pipeline.settings import Settings

STOP_NOTES = {"home": "Address withheld", "proposed": "Proposed stop: needs approval"}


class Shift(NamedTuple):
    """Whole minutes after midnight."""

    start_min: int
    end_min: int


@dataclass(frozen=True)
class Lot:
    """Figures are for a day, and already rounded, so that a bidder's own sums match ours."""

    bus: Bus
    shifts: dict[str, Shift]  # by direction
    on_routes: Decimal
    empty: Decimal

    @property
    def distance(self) -> Decimal:
        return self.on_routes + self.empty

    @property
    def hours(self) -> Decimal:
        minutes = sum(end - start for start, end in self.shifts.values())
        return (Decimal(minutes) / 60).quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass(frozen=True)
class Offer:
    authority: str
    term: str
    dates: str  # empty if the plan has none
    days: list[date] | None
    edition: str
    paper: str
    unit: Unit
    lots: list[Lot]
    hides_homes: bool
    notes: list[tuple[str, str]]  # headings and their text

    def for_term(self, daily: Decimal) -> Decimal | None:
        return None if self.days is None else daily * len(self.days)

    @property
    def distance(self) -> Decimal:
        return sum((lot.distance for lot in self.lots), Decimal("0.0"))

    @property
    def hours(self) -> Decimal:
        return sum((lot.hours for lot in self.lots), Decimal("0.00"))


def draw_up(source: Source) -> Offer:
    settings, buses = source.settings, buses_of(source.public, source)
    unit, first, last = distance_unit(settings), settings.first_day, settings.last_day
    kinds = {stop["kind"] for stop in source.public.stops}
    return Offer(
        authority=settings.documents.authority,
        term=settings.term,
        dates=f"{long_date(first)} to {long_date(last)}" if first and last else "",
        days=school_days(settings),
        edition=edition(buses),
        paper=settings.documents.paper,
        unit=unit,
        lots=[_lot(bus, unit, settings.duties.turnaround_s) for bus in buses],
        hides_homes="home" in kinds,
        notes=_notes(settings, unit, kinds, any(bus.depot for bus in buses)),
    )


def distances_along(calls: list[Call], unit: Unit) -> list[Decimal | None]:
    """From the route's start. A home has none, as it would say where in its square the home is."""
    along_m, distances = 0, []
    for call in calls:
        along_m += call.drive_m
        distances.append(None if call.kind == "home" else unit.of(along_m))
    return distances


def _lot(bus: Bus, unit: Unit, turnaround_s: int) -> Lot:
    shifts, free_from_min = {}, 0
    for direction, loading_s, unloading_s in (("am", 0, turnaround_s), ("pm", turnaround_s, 0)):
        if routes := [route for route in bus.routes if route.direction == direction]:
            start_s = routes[0].start_s - routes[0].empty_before_s - loading_s
            start_min = max(start_s // 60, free_from_min)
            free_from_min = minutes_up(routes[-1].end_s + routes[-1].empty_after_s + unloading_s)
            shifts[direction] = Shift(start_min, free_from_min)
    empty_m = sum(route.empty_before_m + route.empty_after_m for route in bus.routes)
    return Lot(bus, shifts, unit.of(sum(r.distance_m for r in bus.routes)), unit.of(empty_m))


def _notes(
    settings: Settings, unit: Unit, kinds: set[str], has_depots: bool
) -> list[tuple[str, str]]:
    depots = (
        "The drives from the lot's depot at the start of the day, and back at its end, count in "
        "both distance and hours."
        if has_depots
        else "The drives to the day's first route and home from its last count in neither "
        "distance nor hours. Allow for your own."
    )
    turnaround = f"{settings.duties.turnaround_min:g} min"
    notes = [
        (
            "Lots",
            "A lot is one vehicle's work on each school day: its routes, in the order shown. The "
            "vehicle must have at least the places stated, all for pupils. Any for wheelchairs "
            "count among them.",
        ),
        (
            "Distance",
            "Each route from its first call to its last, and the empty drives from one route to "
            "the next. At midday that is the direct drive from the last morning school to the "
            "first afternoon school.",
        ),
        (
            "Hours",
            "A morning shift and an afternoon shift. Each runs from setting off for its first "
            "route to the end of its last, widened to whole minutes, with all the stops, empty "
            f"drives and waits in between. The morning includes {turnaround} to unload at its last "
            f"school. The afternoon includes the midday drive, and {turnaround} to load at its "
            "first school. The rest of the midday break and vehicle checks are not counted. "
            "Hours are decimal: 1.50 is an hour and a half.",
        ),
        ("Depots", depots),
        (
            "The term",
            "The day's figure as printed, times the number of school days."
            if settings.first_day and settings.last_day
            else "Its dates are not set, so figures are for one day only.",
        ),
        (
            "Times",
            "Local, and rounded down to the minute. A bus must not leave a stop before its time. "
            f"Times and distances ({unit.name}) are worked out from a street map: check them on "
            "the road before you bid.",
        ),
    ]
    if "home" in kinds:
        notes.append(
            (
                "Home pickups",
                f"Addresses are withheld. Each is drawn at the centre of a {SQUARE_M} m square, "
                "as is any route that crosses it. Times and distances are for the true route.",
            )
        )
    if "proposed" in kinds:
        notes.append(("Proposed stops", "These need approval before use, and may yet be moved."))
    return notes
