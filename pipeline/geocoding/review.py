"""Reading what the planner has decided in the review file."""

import glob
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.cache import content_key
from pipeline.errors import InputError
from pipeline.geocoding.doors import Point
from pipeline.geocoding.words import words_of
from pipeline.ingest.columns import Columns
from pipeline.ingest.gis import to_lon_lat
from pipeline.ingest.opening import WORKBOOKS, open_table
from pipeline.ingest.problems import raise_together
from pipeline.ingest.table import ReadOptions, Table
from pipeline.ingest.values import parse_degrees, parse_yes_no

HEADER = (
    *("pupil_id", "address", "problem", "suggestion", "suggested_position"),
    *("accept", "corrected_address", "position", "code"),
)

Correction = Point | str  # where the pupil lives, or a better address to look for

_NOT_A_POSITION = "is not a latitude and a longitude, such as 35.8989, 14.5146"


@dataclass
class Review:
    """By the code of each row."""

    corrections: dict[str, Correction] = field(default_factory=dict)
    has_suggestion: dict[str, bool] = field(default_factory=dict)
    table: Table | None = None  # of the CSV file, which new rows must fit


def code_of(pupil_id: str, address: str) -> str:
    """A spreadsheet cannot mangle this, and it lapses when the pupil moves house."""
    return f"r{content_key(pupil_id, words_of(address))[:16]}"


def read_review(path: Path, options: ReadOptions) -> Review:
    """A spreadsheet offers to save a CSV file as a workbook, so those of its name count too."""
    review, errors = Review(), []
    source: dict[str, str] = {}
    for file in sorted(path.parent.glob(f"{glob.escape(path.stem)}.*")):
        is_copy = file.stem == path.stem and file.suffix.lower() in (".csv", *WORKBOOKS)
        if is_copy and file.is_file() and file.stat().st_size:
            try:
                columns = open_table(file, "address_review", ("code", *HEADER), options)
                _add(columns, review, source)
                if path.exists() and file.samefile(path):
                    review.table = columns.table
            except InputError as error:
                errors.append(error)
    raise_together(errors)
    return review


def _add(columns: Columns, review: Review, source: dict[str, str]) -> None:
    table = columns.table
    position = partial(_parse_position, columns)
    rows = zip(
        columns.text("code", gaps=True),
        columns.parsed("position", position, required=False),
        columns.text("corrected_address", required=False),
        columns.parsed("accept", parse_yes_no, required=False),
        columns.parsed("suggested_position", position, required=False),
        strict=True,
    )
    for index, (code, point, address, accepted, suggested) in enumerate(rows):
        review.has_suggestion[code] = review.has_suggestion.get(code, False) or bool(suggested)
        correction = point or str(address) or (suggested if accepted else None)
        if accepted and not correction:
            columns.report(index, "accept", "is yes, but nothing is suggested; give a position")
        elif correction and not code and columns.has("code"):
            columns.report(index, "code", "is empty, so this correction belongs to no pupil")
        elif correction:
            source.setdefault(code, f"row {table.rows[index]} of {table.path.name}")
            if review.corrections.setdefault(code, correction) != correction and code:
                columns.report(index, "this correction", f"differs from that in {source[code]}")
    if table.rows or columns.problems or columns.lacks_any:
        columns.finish()


def _parse_position(columns: Columns, text: str) -> Point:
    """Latitude first, as maps on the web give it. A grid's easting comes first."""
    halves = re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", text) else ",", text.strip("'()"))
    if len(halves) != 2 or (re.fullmatch(r"[-\d]+,[-\d]+", text) and len(halves[0]) < 4):
        raise ValueError(_NOT_A_POSITION)  # 35,8989 is one number
    try:
        lat, lon = parse_degrees(halves[0], "NS"), parse_degrees(halves[1], "EW")
    except ValueError:
        raise ValueError(_NOT_A_POSITION) from None
    if columns.crs and max(abs(lat), abs(lon)) > 180:
        lon, lat = to_lon_lat(columns.table.path, np.array([[lat, lon]]), columns.crs)[0].tolist()
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(_NOT_A_POSITION)
    return lon, lat
