"""Times, distances and dates as the papers print them."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from pipeline.settings import Settings

# Not strftime's, which follow the computer's language.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
HALF_DAYS = {"am": "Morning", "pm": "Afternoon"}
TO = "\N{EN DASH}"
GAP = "  \N{MIDDLE DOT}  "


class Unit(NamedTuple):
    name: str
    metres: Decimal

    def of(self, metres: int) -> Decimal:
        return (metres / self.metres).quantize(Decimal("0.1"), ROUND_HALF_UP)

    def text(self, metres: int) -> str:
        return f"{self.of(metres):,} {self.name}"


def distance_unit(settings: Settings) -> Unit:
    name = settings.documents.distances
    return Unit(name, Decimal(1000 if name == "km" else "1609.344"))


def minute(seconds: int) -> str:
    """Rounded down: whoever is there at that time is there before the bus."""
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"


def minutes_up(seconds: int) -> int:
    return -(-seconds // 60)


def long_date(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def position(lon: float, lat: float) -> str:
    """As a map or a satnav takes it."""
    return f"{lat:.5f}, {lon:.5f}"
