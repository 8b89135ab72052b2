"""Numbers, times and answers as people type them. A ValueError's text follows the value."""

import math
import re
from collections.abc import Iterable

from pipeline.ingest.cells import Number
from pipeline.units import METRES_IN

NOT_GIVEN = frozenset({"", "-", "\u2013", "\u2014", "n/a", "na", "nan", "null", "none", "\\n"})

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_ONE_MARK_THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_ONE_MARK = re.compile(r"[+-]?\d*([.,])\d+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_CLOCK = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ T])?(?!0\.)"  # 0.35 is a share of a day, whose format was lost
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:\.0+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_USUAL_DEGREES = re.compile(r"-?[0-9]{1,3}\.[0-9]+")
_COMPASS = re.compile(
    r"(?P<before>[NSEW])?\s*(?P<degrees>[\d.,]+)\s*[°º]?\s*(?:(?P<minutes>[\d.,]+)\s*['\u2032\u2019]"
    r"\s*(?:(?P<seconds>[\d.,]+)\s*(?:[\"\u2033\u201d]|''))?)?\s*(?(before)|(?P<after>[NSEW]))"
)
_WITH_UNIT = re.compile(r"(.*?)\s*([a-z]+)\.?", re.IGNORECASE)
_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("km", "kilometres", "kilometers"), "km"),
    **dict.fromkeys(("mi", "mile", "miles"), "miles"),
}
_YES = frozenset(
    {"yes", "y", "true", "t", "1", "x", "✓", "✔", "☑"}
    | {"ja", "j", "oui", "si", "sí", "sì", "sim", "iva", "wahr", "vrai", "vero", "verdadero"}
)
_NO = NOT_GIVEN | frozenset(
    {"no", "n", "false", "f", "0", "☐"}
    | {"nein", "nee", "nej", "non", "não", "le", "falsch", "faux", "falso"}
)
_WHOLE = re.compile(r"(\d+)[.,]0+")


def parse_degrees(text: str, sides: str = "NSEW") -> float:
    """Degrees never reach a thousand, so a comma can only be the decimal mark."""
    if _USUAL_DEGREES.fullmatch(text):  # nearly always, and three times as quick
        return float(text)
    if not (match := _COMPASS.fullmatch(text)):
        return _plain(text.removesuffix("°"))
    side = match["before"] or match["after"]
    degrees, minutes, seconds = (_plain(match[p] or "0") for p in ("degrees", "minutes", "seconds"))
    if side not in sides:
        raise ValueError("belongs in the other column; latitude and longitude look swapped")
    if max(minutes, seconds) >= 60:
        raise ValueError("is not a number of degrees")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in "SW" else 1)


def parse_number(text: str, decimal_mark: str | None) -> float:
    """`decimal_mark` settles a value such as 1,234, which is refused without it."""
    if isinstance(text, Number):
        return _plain(text)
    if doubtful := _ONE_MARK_THREE_DIGITS.fullmatch(text):
        if decimal_mark is None:
            raise ValueError("could be thousands or a decimal; write it without a thousands mark")
        if doubtful[1] == decimal_mark:
            return _plain(text)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return _plain(text)


def decimal_marks(cells: Iterable[str], *, degrees: bool = False) -> set[str]:
    """The marks in these numbers that cannot be thousands marks."""
    return {
        match[1]
        for cell in cells
        if not isinstance(cell, Number)
        and (match := _ONE_MARK.fullmatch(cell))
        and (degrees or not _ONE_MARK_THREE_DIGITS.fullmatch(cell))
    }


def parse_metres(text: str, unit: str | None, decimal_mark: str | None) -> float:
    """`unit` is the column's. One written in the cell wins."""
    if (match := _WITH_UNIT.fullmatch(text)) and match[2].lower() in _UNITS:
        text, unit = match[1], _UNITS[match[2].lower()]
    number = parse_number(text, decimal_mark)
    if unit is None:
        raise ValueError("has no unit; put m, km or miles in the heading")
    return round(number * METRES_IN[unit], 6)


def parse_minutes(text: str, decimal_mark: str | None) -> float:
    if (match := _WITH_UNIT.fullmatch(text)) and match[2].lower() in ("min", "mins", "minutes"):
        text = match[1]
    return parse_number(text, decimal_mark)


def parse_clock_s(text: str) -> int:
    """Seconds after midnight."""
    match = _CLOCK.fullmatch(text)
    if match and (match["minute"] or match["half"]):
        hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
        if hour in (range(1, 13) if match["half"] else range(24)) and max(minute, second) < 60:
            if match["half"]:
                hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
            return hour * 3600 + minute * 60 + second
    raise ValueError("is not a time of day, such as 08:30 or 2:45 PM")


def parse_yes_no(text: str) -> bool:
    answer = without_zero_decimals(text).casefold()
    if answer not in _YES and answer not in _NO:
        raise ValueError("is neither yes nor no")
    return answer in _YES


def without_zero_decimals(text: str) -> str:
    """A column with gaps is often exported as reals: 3.0 for 3."""
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def _plain(text: str) -> float:
    text = text.replace("\u2212", "-").replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
        raise ValueError("is not a number")
    return number
