"""What the instance readers have in common: decoding, numbers and size limits."""

import codecs
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

MOST_BYTES = 1_000_000_000
MOST_STOPS = 10_000
MOST_PUPILS = 50_000


def open_text(path: Path) -> TextIO:
    """Opens a file in the encoding that its first bytes show."""
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"the file is over the limit of {MOST_BYTES:,} bytes")
    with path.open("rb") as file:
        start = file.read(4)
    encoding = "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in start[:2]:
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    # Only names can hold other characters than ASCII, and no name is used.
    return path.open(encoding=encoding, errors="replace")


def numbered_lines(file: TextIO) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, each with its number."""
    empty = True
    for number, line in enumerate(file, 1):
        if text := line.rstrip(" \t\n,\x1a"):
            empty = False
            yield number, text
    if empty:
        raise ValueError("the file is empty")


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
