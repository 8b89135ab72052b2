"""What the instance readers have in common: decoding, numbers and size limits."""

import codecs
import math
from pathlib import Path

MOST_BYTES = 1_000_000_000
MOST_STOPS = 10_000
MOST_PUPILS = 50_000


def read_text(path: Path) -> str:
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"the file is over the limit of {MOST_BYTES:,} bytes")
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    # Only names can hold other characters than ASCII, and no name is used.
    return raw.decode("utf-8-sig", errors="replace")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold anything, each with its number."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    kept = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,\x1a")]
    if not kept:
        raise ValueError("the file is empty")
    return kept


def number(fields: list[str], index: int, what: str, line: int, least: float = 0.0) -> float:
    if index >= len(fields):
        raise ValueError(f"line {line}: the {what} is missing")
    try:
        value = float(fields[index])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"line {line}: the {what}, {fields[index][:40]!r}, is not a number")
    if value < least:
        raise ValueError(f"line {line}: the {what}, {value:g}, is under {least:g}")
    return value


def whole(fields: list[str], index: int, what: str, line: int, allowed: range) -> int:
    value = number(fields, index, what, line, least=-math.inf)
    if value % 1 or int(value) not in allowed:
        raise ValueError(
            f"line {line}: the {what}, {value:g}, must be a whole number "
            f"from {allowed.start:,} to {allowed.stop - 1:,}"
        )
    return int(value)
