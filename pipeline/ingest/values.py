"""Numbers and times of day as people type them. A ValueError's text follows the value."""

import math
import re

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_ONE_MARK_THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:\.0+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)


def parse_degrees(text: str) -> float:
    """Degrees never reach a thousand, so a comma can only be the decimal mark."""
    return _plain(text.removesuffix("°"))


def parse_number(text: str, decimal_mark: str | None) -> float:
    """`decimal_mark` settles a value such as 1,234, which is refused without it."""
    if doubtful := _ONE_MARK_THREE_DIGITS.fullmatch(text):
        if decimal_mark is None:
            raise ValueError("could be thousands or a decimal; write it without a thousands mark")
        if doubtful[1] == decimal_mark:
            return _plain(text)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return _plain(text)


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


def _plain(text: str) -> float:
    text = text.replace("\u2212", "-").replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("is not a number")
    return float(text)
