"""Typed cells, from a workbook or a GIS layer, as the text that a table holds."""

import math
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from pipeline.text_files import tidy

FAILED = "#ERROR!"  # stands for any formula that has no value

_FORMULA_ERROR = re.compile(
    r"#(N/A|N/V|N/D|[A-Z/0]+[!?]|#{2,})|Err:\d{3}",
)
_EXACT_BELOW = 1e15  # a spreadsheet keeps 15 digits
_LAST_EPOCH_YEAR = 1904


class Number(str):
    """Was stored as a number, so a point in it is the decimal mark."""


class Date(str):
    """Was stored as a date, which is what a spreadsheet makes of an id such as 3-4."""


def is_formula_error(text: str) -> bool:
    return text.startswith(("#", "Err:")) and _FORMULA_ERROR.fullmatch(text) is not None


def as_text(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if value is None:
        return ""
    if isinstance(value, float | Decimal):
        return _number(value)
    if isinstance(value, bytes):
        return tidy(value.decode("utf-8", "surrogateescape"))
    if isinstance(value, datetime) and value.year <= _LAST_EPOCH_YEAR:
        value = value.time()  # a time of day, on the day that the spreadsheet counts from
    if isinstance(value, time) and value.tzinfo is None:
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    return Date(value) if isinstance(value, date) else tidy(str(value))


def _number(value: float | Decimal) -> str:
    if math.isnan(value):
        return ""
    if math.isinf(value) or (isinstance(value, float) and abs(value) >= _EXACT_BELOW):
        return Number(f"{value:.14E}")
    return Number(int(value) if value == int(value) else value)  # id 12.0 is "12"
