"""A real system, read from its files and posed as a problem in seconds and money."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from pipeline.bikeshare.driving import Driving, measure
from pipeline.bikeshare.settings import BikeSettings, whole_seconds
from pipeline.bikeshare.stations import Site, survey
from pipeline.errors import InputError
from pipeline.geography import WGS84
from pipeline.network import compile_kernels
from pipeline.runner import Runner
from pipeline.streets import read_map
from pipeline.wording import first_few
from solvers.bikeshare.problem import BikeProblem, Call, Train, check_timetable, time_of_day

_FASTEST_TRAIN_KPH = 350

Runs = list[list[Call]]  # with stations as indices of all the sites


@dataclass(frozen=True)
class System:
    settings: BikeSettings
    problem: BikeProblem
    driving: Driving
    planned: list[Site]  # one for each of the problem's stations
    left_out: list[Site]
    run_numbers: list[int]  # in the settings, for each of the problem's runs
    counted_at: datetime | None
    warnings: list[str]


def load_system(path: Path, settings: BikeSettings, runner: Runner) -> System:
    found = survey(settings)
    runs = _timetable(path, settings, found.sites)
    _require_stations(path, found.sites)
    runner.run("Load the street routines", lambda: compile_kernels(runner.progress.note))
    street_map = runner.run("Load the map", lambda: read_map(settings.inputs.osm))
    driving, sites = runner.run(
        "Measure the van's drives", lambda: measure(path, settings, street_map, found.sites)
    )
    _require_stations(path, sites)
    planned = [index for index, site in enumerate(sites) if not site.left_out]
    station_of = {site: station for station, site in enumerate(planned)}
    kept = [
        tuple(Call(station_of[site], time) for site, time in run if site in station_of)
        for run in runs
    ]
    run_numbers = [number for number, run in enumerate(kept, 1) if len(run) > 1]
    train = replace(_train(settings), runs=tuple(kept[number - 1] for number in run_numbers))
    warnings = list(found.warnings)
    if missed := {sites[site].label for run in runs for site, _ in run if site not in station_of}:
        warnings.append(
            f"The train moves no bikes at these, which are left out: {first_few(sorted(missed))}."
        )
    planned_sites = [sites[index] for index in planned]
    return System(
        settings,
        _problem(settings, planned_sites, driving, train),
        driving,
        planned_sites,
        [site for site in sites if site.left_out],
        run_numbers,
        found.counted_at,
        warnings,
    )


def _require_stations(path: Path, sites: list[Site]) -> None:
    if all(site.left_out for site in sites):
        reasons = [f"{site.label}: {site.left_out}" for site in sites]
        raise InputError(f"{path}: every station is left out. {first_few(reasons, 3)}")


def _timetable(path: Path, settings: BikeSettings, sites: list[Site]) -> Runs:
    van = settings.van
    index_of = {site.station_id: index for index, site in enumerate(sites) if site.point}
    runs: Runs = []
    for number, run in enumerate(settings.train.run if settings.train else (), 1):
        for position, call in enumerate(run.calls, 1):
            if call.station not in index_of:
                raise InputError(
                    f"{path}: train run {number}, call {position}: station {call.station!r} is "
                    f"not in {settings.inputs.station_information.name}"
                )
        runs.append([Call(index_of[c.station], van.since_start_s(c.time)) for c in run.calls])
    try:
        check_timetable(runs, van.since_start_s(van.end), lambda s: time_of_day(van.start + s))
        _check_speeds(runs, sites)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return runs


def _check_speeds(runs: Runs, sites: list[Site]) -> None:
    for number, run in enumerate(runs, 1):
        for position, (before, call) in enumerate(pairwise(run), 2):
            ends = np.array([sites[before.station].point, sites[call.station].point])
            kph = 3.6 * WGS84.line_length(*ends.T.tolist()) / (call.time - before.time)
            if kph > _FASTEST_TRAIN_KPH:
                raise ValueError(
                    f"train run {number}, call {position}: the train would have to go at "
                    f"{kph:,.0f} km/h from {sites[before.station].label} to "
                    f"{sites[call.station].label}; check the times and the positions"
                )


def _train(settings: BikeSettings) -> Train:
    if (train := settings.train) is None:
        return Train()
    return Train(
        train.capacity, (), train.load_cost, train.unload_cost, whole_seconds(train.handover_min)
    )


def _problem(
    settings: BikeSettings, sites: list[Site], driving: Driving, train: Train
) -> BikeProblem:
    van = settings.van
    horizon_s = van.since_start_s(van.end)
    return BikeProblem(
        stations=tuple(site.station for site in sites if site.station),
        station_at=driving.station_at,
        drive_time=np.ceil(driving.seconds.clip(max=horizon_s + 1)).astype(np.int64),
        drive_cost=np.nan_to_num(driving.metres, posinf=0) / 1000 * van.cost_per_km,
        capacity=van.capacity,
        horizon=horizon_s,
        deviation_cost=settings.targets.cost_per_bike,
        load_cost=van.load_cost,
        unload_cost=van.unload_cost,
        stop_time=whole_seconds(van.stop_min),
        returns=van.return_to_depot,
        train=train,
        start_s=van.start,
    )
