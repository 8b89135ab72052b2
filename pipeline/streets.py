"""The street stage: the map, loaded or fetched once, and timed for buses and walkers."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.arrays import Bounds
from pipeline.cache import Arrays, cache_folder, cached, content_key, file_sha256
from pipeline.errors import InputError
from pipeline.geography import Located, bounds_of, check_on_map, inside, padded
from pipeline.ingest import ObservedTimes, TermInputs
from pipeline.network import (
    BusProfile,
    Footways,
    Roads,
    StreetNetwork,
    calibrate,
    download_network,
    load_network,
)
from pipeline.network.bus_graph import BusGraph, bus_graph
from pipeline.network.foot_graph import FootGraph
from pipeline.settings import Settings
from pipeline.text_files import require_file

_CATCHMENT_M = 50_000  # a home further than this from every school does not widen a download


@dataclass(frozen=True)
class Map:
    network: StreetNetwork
    key: str  # stands for the network's content in cache keys


@dataclass(frozen=True)
class Streets:
    map: Map
    profile: BusProfile
    roads: Roads
    footways: Footways
    calibration: dict[str, Any] | None  # how well the profile fits the observed times

    @property
    def driving_key(self) -> str:
        """Stands for `roads` in cache keys."""
        return content_key(self.map.key, self.profile.model_dump_json())

    @property
    def walking_key(self) -> str:
        """Stands for `footways` in cache keys. `map.key` stands for `footways_ignoring_hazards`."""
        return self.map.key

    @property
    def footways_ignoring_hazards(self) -> Footways | None:
        """None where the plan has no hazards."""
        return None


def read_map(path: Path) -> Map:
    require_file(path)
    key = content_key(file_sha256(path), path.suffix)
    arrays = cached("network", key, lambda: load_network(path).to_arrays())
    return Map(StreetNetwork.from_arrays(dict(arrays)), key)


def fetch_map(inputs: TermInputs, settings: Settings) -> Map:
    """Download the streets round the inputs, once a term."""
    bounds = download_area(inputs, settings)
    responses = cache_folder() / "downloads" / content_key(settings.term)[:16]
    arrays = cached(
        "network",
        content_key(bounds, settings.term),
        lambda: download_network(bounds, responses).to_arrays(),
    )
    key = content_key(*(arrays[name] for name in sorted(arrays)))
    return Map(StreetNetwork.from_arrays(dict(arrays)), key)


def download_area(inputs: TermInputs, settings: Settings) -> Bounds:
    schools, homes = inputs.schools.points, inputs.pupils.points
    catchment = padded(bounds_of(schools), _CATCHMENT_M)
    area = f"the area round the schools of {inputs.schools.path.name}"
    check_on_map(located(inputs), catchment, area)
    middle = padded(bounds_of(np.median(homes, axis=0, keepdims=True)), 10 * _CATCHMENT_M)
    check_on_map(located(inputs)[:1], middle, "the area where the pupils live")
    points = [schools, homes[inside(homes, catchment)]]
    if depot := settings.policy.depot:
        points.append(np.array([[depot.lon, depot.lat]]))
    return padded(bounds_of(np.vstack(points)), settings.policy.max_walk_m)


def located(inputs: TermInputs) -> list[Located]:
    tables = (inputs.schools, inputs.pupils, inputs.stops)
    return [Located(table.path, table.rows, table.points) for table in tables if table]


def open_streets(street_map: Map, inputs: TermInputs, settings: Settings) -> Streets:
    """The streets under all of a plan's rules: hazards, closed roads and any OSRM server.

    A plan calls this. `time_streets` knows of none of them.
    """
    return time_streets(street_map, settings.driving, inputs.observed_times)


def time_streets(street_map: Map, profile: BusProfile, observed: ObservedTimes | None) -> Streets:
    profile, calibration = fit_profile(street_map, profile, observed)
    roads, footways = roads_of(street_map, profile), footways_of(street_map)
    return Streets(street_map, profile, roads, footways, calibration)


def roads_of(street_map: Map, profile: BusProfile) -> Roads:
    """The graph is cached without its speeds, which are quick to apply."""
    network, vehicle = street_map.network, profile.vehicle
    key = content_key(street_map.key, vehicle)
    arrays = cached("bus_graph", key, lambda: bus_graph(network, vehicle).to_arrays())
    return Roads(network, profile, BusGraph.from_arrays(arrays))


def footways_of(street_map: Map) -> Footways:
    network = street_map.network
    arrays = cached("foot_graph", street_map.key, lambda: FootGraph(network).to_arrays())
    return Footways(network, FootGraph.from_arrays(arrays))


def fit_profile(
    street_map: Map, profile: BusProfile, observed: ObservedTimes | None
) -> tuple[BusProfile, dict[str, Any] | None]:
    """The profile fitted to the observed times, if there are any, and a report on the fit."""
    if observed is None:
        return profile, None
    ends = (observed.from_points, observed.to_points)
    network = street_map.network
    check_on_map([Located(observed.path, observed.rows, end) for end in ends], network.bounds)

    def fit() -> Arrays:
        try:
            fitted = calibrate(network, profile, *ends, observed.seconds)
        except InputError as error:
            raise InputError(*(f"{observed.path}: {cause}" for cause in error.problems)) from None
        report = {
            "held_out_median_error": fitted.held_out_median_error,
            "uncalibrated_median_error": fitted.uncalibrated_median_error,
            "used": fitted.used,
            "dropped": [
                {"row": observed.rows[index], "reason": reason}
                for index, reason in fitted.dropped_rows.items()
            ],
        }
        return {
            "profile": np.array(fitted.profile.model_dump_json()),
            "report": np.array(json.dumps(report)),
        }

    key = content_key(
        street_map.key, profile.model_dump_json(), *ends, observed.seconds, list(observed.rows)
    )
    stored = cached("calibration", key, fit)
    return BusProfile.model_validate_json(str(stored["profile"])), json.loads(str(stored["report"]))
