"""Pydantic's findings in a planner's words."""

from collections.abc import Callable, Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pipeline.errors import InputError

Location = Sequence[int | str]

_MOST_SHOWN = 20
_LONGEST_QUOTE = 40
_CAUSES = {
    "missing": "is missing",
    "extra_forbidden": "is not a known setting",
    "model_type": "should be a group of named values",
    "string_unicode": "is not UTF-8 text; save the file as UTF-8",
}


def input_error(error: ValidationError, place_of: Callable[[Location], str]) -> InputError:
    faults = error.errors()
    problems = [f"{place_of(fault['loc'])}: {_cause(fault)}" for fault in faults[:_MOST_SHOWN]]
    if hidden := faults[_MOST_SHOWN:]:
        problems.append(f"{place_of(())}: and {len(hidden):,} more problems")
    return InputError(*problems)


def dotted(location: Location) -> str:
    """Counting from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).lstrip(".")


def _cause(fault: ErrorDetails) -> str:
    if fault["type"] == "value_error":
        return fault["msg"].removeprefix("Value error, ")
    given = repr(fault["input"])[:_LONGEST_QUOTE]
    return _CAUSES.get(fault["type"], f"{fault['msg'].removeprefix('Input ')}, not {given}")
