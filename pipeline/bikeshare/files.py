"""A real system's output files, which stand beside its solution file and share its name."""

import io
from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import pandas as pd

from pipeline.bikeshare import timetable
from pipeline.bikeshare.system import System
from pipeline.bikeshare.timetable import Row
from solvers.bikeshare.formats import solution_fields, solution_json
from solvers.bikeshare.solution import BikeResult

_COLUMNS = {
    "timetable": "sequence station_id name arrival work_starts departure load on_board "
    "station_bikes drive_s drive_m elapsed_s",
    "route": "sequence from_name to_name departure arrival on_board drive_s drive_m",
    "train": "run station_id name time load on_board station_bikes",
    "stations": "station_id name status reason docks low high bikes_at_start bikes_at_end "
    "off_target",
}
_TEXT = {
    *("station_id", "name", "from_name", "to_name", "status", "reason"),
    *("arrival", "work_starts", "departure", "time"),
}


def layer_paths(out: Path) -> dict[str, tuple[Path, Path]]:
    """Each layer's GeoParquet and GeoJSON file."""
    return {
        layer: (out.with_suffix(f".{layer}.parquet"), out.with_suffix(f".{layer}.geojson"))
        for layer in _COLUMNS
    }


def output_files(system: System, result: BikeResult, out: Path) -> dict[Path, bytes]:
    """Empty layers are written too, so that none is left over from an earlier run."""
    stops = timetable.van_rows(system, result)
    rows = {
        "timetable": stops,
        "route": timetable.leg_rows(system, stops),
        "train": timetable.train_rows(system, result),
        "stations": timetable.station_rows(system, result),
    }
    files = {out: _solution(system, result)}
    for layer, (parquet, geojson) in layer_paths(out).items():
        frame, buffer = _frame(layer, rows[layer]), io.BytesIO()
        frame.to_parquet(buffer, index=False)
        files[parquet] = buffer.getvalue()
        files[geojson] = (frame.to_json(drop_id=True, ensure_ascii=False) + "\n").encode()
    return files


def _solution(system: System, result: BikeResult) -> bytes:
    labels = [{"station": site.number, "station_id": site.station_id} for site in system.planned]
    fields = solution_fields(system.problem, result, labels)
    for call in fields["train"]:
        call["run"] = system.run_numbers[call["run"] - 1]
    left_out = [{"station_id": s.station_id, "reason": s.left_out} for s in system.left_out]
    about = {"start": system.problem.when(0), "left_out": left_out, "warnings": system.warnings}
    return solution_json(fields | about)


def _frame(layer: str, source: Iterable[Row]) -> gpd.GeoDataFrame:
    rows = list(source)
    columns = {
        name: pd.array([row.get(name) for row in rows], "string" if name in _TEXT else "Int64")
        for name in _COLUMNS[layer].split()
    }
    return gpd.GeoDataFrame(columns, geometry=[row["geometry"] for row in rows], crs="EPSG:4326")
