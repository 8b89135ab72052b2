"""Driving or walking times between two sets of points, as a Parquet file."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.arrays import Floats, Points
from pipeline.cautions import dropped_time_warnings
from pipeline.errors import InputError
from pipeline.geography import Located, check_on_map
from pipeline.ingest import Places, ReadOptions, read_observed_times, read_places
from pipeline.network import WALK_SPEED_M_PER_S, BusProfile, Footways, Roads, compile_kernels
from pipeline.runner import Runner
from pipeline.settings.inputs import known_crs, known_encoding
from pipeline.streets import fit_profile, footways_of, read_map, roads_of
from pipeline.whole_file import whole_file
from pipeline.wording import counted, first_few

MAX_PAIRS = 400_000_000

_PAIRS_PER_BATCH = 2_000_000
_FAR_SNAP_M = 100
_OFF_MAP_M = 1_000
_SCHEMA = pa.schema(
    {"from_id": pa.string(), "to_id": pa.string(), "metres": pa.float64(), "seconds": pa.float64()}
)

Measure = Callable[[Points, Points], tuple[Floats, Floats]]  # gives seconds and metres


@dataclass(frozen=True)
class MatrixRequest:
    osm: Path
    origins: Path
    destinations: Path | None
    mode: Literal["drive", "walk"]
    observed: Path | None
    out: Path
    options: ReadOptions


@dataclass(frozen=True)
class MatrixReport:
    pairs: int
    without_a_way: int
    calibration: dict[str, Any] | None
    warnings: list[str]


def write_matrix(request: MatrixRequest, runner: Runner) -> MatrixReport:
    _check_request(request)
    origins = read_places(request.origins, request.options)
    to = request.destinations
    destinations = origins if to is None else read_places(to, request.options)
    observed = read_observed_times(request.observed, request.options) if request.observed else None
    pairs = len(origins.ids) * len(destinations.ids)
    if pairs > MAX_PAIRS:
        raise InputError(
            f"{origins.path}: {pairs:,} pairs are too many; {MAX_PAIRS:,} is the limit"
        )

    runner.run("Load the street routines", lambda: compile_kernels(runner.progress.note))
    street_map = runner.run("Load the map", lambda: read_map(request.osm))
    ends = (origins, destinations)
    check_on_map(
        [Located(end.path, end.rows, end.points) for end in ends], street_map.network.bounds
    )

    def measure_all() -> MatrixReport:
        profile, calibration = fit_profile(street_map, BusProfile(), observed)
        ways: Roads | Footways
        if request.mode == "drive":
            ways = roads_of(street_map, profile)
            measure: Measure = ways.point_matrix
        else:
            ways = footways_of(street_map)
            measure = _walking(ways)
        snaps_m = [ways.snap(end.points).snap_m for end in ends]
        without_a_way = _write(request.out, ends, snaps_m, measure)
        warnings = [text for pair in zip(ends, snaps_m, strict=True) for text in _far_snaps(*pair)]
        warnings = [*dict.fromkeys(warnings), *dropped_time_warnings(calibration)]
        return MatrixReport(pairs, without_a_way, calibration, warnings)

    return runner.run(f"Measure {counted(pairs, 'pair')}", measure_all)


def _check_request(request: MatrixRequest) -> None:
    for name, check in (("encoding", known_encoding), ("crs", known_crs)):
        try:
            if value := getattr(request.options, name):
                check(value)
        except ValueError as error:
            raise InputError(f"--{name}: {error}") from None
    if request.observed and request.mode == "walk":
        raise InputError("--observed gives driving times, so it needs --mode drive")
    if request.out.suffix.lower() != ".parquet" or request.out.is_dir():
        raise InputError(f"{request.out}: --out needs the name of a file, ending in .parquet")
    inputs = (request.origins, request.destinations, request.observed)
    if request.out.resolve() in [path.resolve() for path in inputs if path]:
        raise InputError(f"{request.out}: --out would overwrite this input")


def _walking(footways: Footways) -> Measure:
    def measure(origins: Points, destinations: Points) -> tuple[Floats, Floats]:
        metres = footways.matrix(footways.snap(origins), footways.snap(destinations))
        return metres / WALK_SPEED_M_PER_S, metres

    return measure


def _write(out: Path, ends: tuple[Places, Places], snaps_m: list[Floats], measure: Measure) -> int:
    """Write in batches, to bound memory. Returns how many pairs have no way."""
    origins, destinations = ends
    from_ids, to_ids = (pa.array(end.ids, pa.string()) for end in ends)
    step = max(1, _PAIRS_PER_BATCH // len(to_ids))
    without_a_way = 0
    with whole_file(out) as file, pq.ParquetWriter(file, _SCHEMA) as writer:
        for first in range(0, len(from_ids), step):
            batch = slice(first, first + step)
            seconds, metres = measure(origins.points[batch], destinations.points)
            off_map = np.maximum.outer(snaps_m[0][batch], snaps_m[1]) > _OFF_MAP_M
            no_way = (off_map | ~np.isfinite(metres)).ravel()
            without_a_way += int(no_way.sum())
            row, column = np.indices(metres.shape).reshape(2, -1)
            figures = [pa.array(part.ravel().round(2), mask=no_way) for part in (metres, seconds)]
            writer.write_table(
                pa.table([from_ids.take(row + first), to_ids.take(column), *figures], _SCHEMA.names)
            )
    return without_a_way


def _far_snaps(places: Places, snap_m: Floats) -> list[str]:
    warnings = []
    for far, outcome in (
        (snap_m > _OFF_MAP_M, f"over {_OFF_MAP_M:,} m from the streets, so its pairs are null"),
        ((snap_m > _FAR_SNAP_M) & (snap_m <= _OFF_MAP_M), f"over {_FAR_SNAP_M} m from the streets"),
    ):
        listed = [
            f"{places.ids[index]} ({snap_m[index]:,.0f} m)"
            for index in np.flatnonzero(far).tolist()
        ]
        if listed:
            warnings.append(f"{places.path}: each of these is {outcome}: {first_few(listed)}.")
    return warnings
