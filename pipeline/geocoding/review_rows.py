"""Adding doubtful addresses to the review file. What is already there is never touched."""

import codecs
import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.geocoding.matching import Match
from pipeline.geocoding.review import HEADER, Review, code_of
from pipeline.ingest.headings import column_key
from pipeline.text_files import unicode_encoding

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Doubt(NamedTuple):
    pupil_id: str
    address: str
    match: Match


def add_to_review(
    path: Path, review: Review, doubts: Sequence[Doubt], code_page: str | None, mode: int
) -> None:
    """Rows are added in the file's own encoding, separator and order of columns."""
    header = review.table.header if review.table else HEADER
    separator = (review.table and review.table.separator) or ","
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    for doubt in sorted(doubts, key=lambda doubt: (doubt.address, doubt.pupil_id)):
        cells = _cells(doubt)
        listed = review.has_suggestion.get(cells["code"])
        if listed is None or (doubt.match.point and not listed):
            by_key = {column_key(name): _as_text(cell) for name, cell in cells.items()}
            writer.writerow([by_key.get(column_key(title), "") for title in header])
    if text.getvalue():
        _append(path, text.getvalue(), code_page, mode)


def _cells(doubt: Doubt) -> dict[str, str]:
    point = doubt.match.point
    return {
        "pupil_id": doubt.pupil_id,
        "address": doubt.address,
        "problem": doubt.match.doubt,
        "suggestion": doubt.match.label,
        "suggested_position": f"{point[1]:.7f}, {point[0]:.7f}" if point else "",
        "code": code_of(doubt.pupil_id, doubt.address),
    }


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def _append(path: Path, rows: str, code_page: str | None, mode: int) -> None:
    def opener(name: str, flags: int) -> int:
        return os.open(name, flags, mode)

    with open(path, "a+b", buffering=0, opener=opener) as file:
        file.seek(0)
        before = file.read()
        encoding = _encoding(before, code_page)
        if not before:  # the mark tells Excel that this is UTF-8
            rows = f"\ufeff{','.join(HEADER)}\r\n{rows}"
        elif not before.endswith(("\n".encode(encoding), "\r".encode(encoding))):
            rows = f"\r\n{rows}"
        rest = rows.encode(encoding, "replace")
        try:
            while rest:
                rest = rest[file.write(rest) :]
        except OSError:
            file.truncate(len(before))
            raise


def _encoding(content: bytes, code_page: str | None) -> str:
    """One that writes no second byte-order mark."""
    name = unicode_encoding(content) or code_page or "ascii"
    if name in ("utf-16", "utf-32"):
        return f"{name}-le" if content.startswith(codecs.BOM_LE) else f"{name}-be"
    return name
