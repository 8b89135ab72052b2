"""When each school's day starts and ends."""

from pipeline.ingest.columns import Columns
from pipeline.ingest.values import parse_clock_s


def read_bells(columns: Columns, *, gaps: bool = False) -> list[list[int | None]]:
    """The starts and the ends, in seconds after midnight."""
    return [columns.parsed(name, parse_clock_s, gaps=gaps) for name in ("start_time", "end_time")]


def check_day(columns: Columns, index: int, start_s: int | None, end_s: int | None) -> None:
    if start_s is not None and end_s is not None and end_s <= start_s:
        columns.report(index, "end_time", "is not after start_time; use the 24-hour clock")
