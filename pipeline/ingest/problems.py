"""One file's problems, in row order, and again without the values that may be private."""

from collections.abc import Sequence

from pipeline.errors import InputError, PrivateInputError
from pipeline.ingest.table import Table

_LONGEST_QUOTE = 40


def raise_together(errors: Sequence[InputError]) -> None:
    """As one error, if there are any."""
    if errors:
        in_full = (problem for error in errors for problem in error.problems)
        redacted = (text for error in errors for text in getattr(error, "redacted", error.problems))
        raise PrivateInputError(*dict.fromkeys(in_full), redacted=tuple(dict.fromkeys(redacted)))


class Problems:
    MOST_SHOWN = 50

    def __init__(self, table: Table, *, private: bool) -> None:
        self.about: set[str] = set()  # the columns at fault
        self._table = table
        self._private = private
        # Each is (row, message, the message without the user's value). Row 0 is the whole file.
        self._found = [(row, fault, fault) for row, fault in table.faults]
        self._advice: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, index: int, column: str, cause: str, value: str | None = None) -> None:
        quoted = "" if value is None else f" {value[:_LONGEST_QUOTE]!r}"
        self.about.add(column)
        row = self._table.rows[index]
        self._found.append((row, f"{column}{quoted} {cause}", f"{column} {cause}"))

    def add_for_file(self, message: str, redacted: str | None = None) -> None:
        self._found.append((0, message, redacted or message))

    def advise(self, advice: str) -> None:
        self._advice.append(advice)

    def raise_any(self) -> None:
        if not self._found:
            return
        found = sorted(dict.fromkeys(self._found), key=lambda problem: problem[0])
        in_full = self._lines([(row, message) for row, message, _ in found])
        if not self._private:
            raise InputError(*in_full)
        redacted = self._lines([(row, message) for row, _, message in found])
        raise PrivateInputError(*in_full, redacted=redacted)

    def _lines(self, problems: list[tuple[int, str]]) -> tuple[str, ...]:
        place = self._table.place
        lines = [
            f"{place}, row {row}: {message}" if row else f"{place}: {message}"
            for row, message in problems[: self.MOST_SHOWN]
        ]
        if hidden := problems[self.MOST_SHOWN :]:
            lines.append(f"{place}: and {len(hidden)} more problems, from row {hidden[0][0]} on")
        return (*lines, *(f"{place}: {advice}" for advice in self._advice))
