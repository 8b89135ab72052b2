"""What the roll says of a pupil's own entitlement and needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from pipeline.ingest.columns import Columns
from pipeline.ingest.headings import column_key
from pipeline.ingest.values import parse_metres, parse_minutes, parse_yes_no, without_zero_decimals
from pipeline.units import METRES_IN

_FLAGS = ("entitled", "door_to_door", "wheelchair")
_DISTANCES = ("eligible_from", "max_walk")
_LEAST_M, _MOST_M = 20, 100_000  # a few "metres" are miles or kilometres under the wrong heading
_LEAST_MIN, _MOST_MIN = 2, 720


@dataclass(frozen=True)
class Needs:
    """None leaves a limit to the plan file."""

    year_group: str = ""
    entitled: bool = False  # however near the school is
    door_to_door: bool = False
    wheelchair: bool = False
    eligible_from_m: float | None = None
    max_walk_m: float | None = None
    max_ride_min: float | None = None


def read_needs(columns: Columns) -> list[Needs]:
    year_groups = map(without_zero_decimals, columns.labels("year_group", required=False))
    flags = [map(bool, columns.parsed(name, parse_yes_no, required=False)) for name in _FLAGS]
    distances = [_distances_m(columns, stem) for stem in _DISTANCES]
    mark = columns.decimal_mark("max_ride_min") if columns.has("max_ride_min") else None
    rides = columns.parsed("max_ride_min", partial(_ride_min, mark), required=False)
    return list(map(cache(Needs), year_groups, *flags, *distances, rides))


def unread_needs(columns: Columns) -> list[str]:
    """Warnings of headings that sound like a need, but that nothing was read from."""
    warnings = []
    for stem in (*_FLAGS, *_DISTANCES, "max_ride"):
        names = [stem, f"{stem}_min", *(f"{stem}_{unit}" for unit in METRES_IN)]
        if not any(columns.has(name) or name in columns.headings.stated for name in names):
            warnings += [
                f"{columns.table.path.name}: the column {title!r} is not read. Name it under "
                f"{columns.headings.setting} if it should be."
                for title in columns.table.header
                if column_key(stem) in column_key(title)
            ]
    return warnings


def _distances_m(columns: Columns, stem: str) -> Sequence[float | None]:
    units = {f"{stem}_{unit}": unit for unit in METRES_IN} | {stem: None}
    named = [name for name in units if columns.headings.titles(name)]
    if not (present := named or [name for name in units if columns.has(name)]):
        return [None] * len(columns.table.rows)
    if present[1:]:
        columns.problems.add_for_file(f"{' and '.join(present)} give the same limit; keep one")
    name = present[0]
    parse = partial(_distance_m, units[name], columns.decimal_mark(name))
    return columns.parsed(name, parse, required=False)


def _distance_m(unit: str | None, decimal_mark: str | None, text: str) -> float:
    metres = parse_metres(text, unit, decimal_mark)
    if metres and not _LEAST_M <= metres <= _MOST_M:
        raise ValueError(
            f"is neither 0 nor from {_LEAST_M} m to {_MOST_M // 1000} km; check its unit"
        )
    return metres


def _ride_min(decimal_mark: str | None, text: str) -> float:
    minutes = parse_minutes(text, decimal_mark)
    if not _LEAST_MIN <= minutes <= _MOST_MIN:
        raise ValueError(
            f"is not from {_LEAST_MIN} to {_MOST_MIN} minutes; leave it empty for none"
        )
    return minutes
