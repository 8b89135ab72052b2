"""The street stage: the map, loaded or fetched once, and timed for buses and walkers."""

import json
from dataclasses import dataclass
from functools import cached_property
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
from pipeline.osrm import OsrmRoads, osrm_conflicts
from pipeline.safety.closures import Closures, find_closures
from pipeline.safety.hazards import Hazards
from pipeline.safety.layers import read_safety_layers
from pipeline.safety.walks import SafeFootways
from pipeline.settings import Settings
from pipeline.text_files import require_file

Driving = Roads | OsrmRoads

_CATCHMENT_M = 50_000  # a home further than this from every school does not widen a download


@dataclass(frozen=True)
class Map:
    network: StreetNetwork
    key: str  # stands for the network's content in cache keys


@dataclass(frozen=True)
class Streets:
    map: Map
    profile: BusProfile
    roads: Driving
    footways: Footways
    calibration: dict[str, Any] | None  # how well the profile fits the observed times
    door: int = 0  # the side of the bus that stops must be on: 1 its left, -1 its right, 0 either
    hazards: Hazards | None = None
    closures: Closures | None = None
    warnings: tuple[str, ...] = ()

    @property
    def driving_key(self) -> str:
        """Stands for `roads` in cache keys."""
        return content_key(self._roads_key, self.profile.model_dump_json())

    @property
    def walking_key(self) -> str:
        """Stands for `footways` in cache keys. `map.key` stands for `footways_ignoring_hazards`."""
        return self.hazards.key if self.hazards else self.map.key

    @property
    def placing_key(self) -> str:
        """Stands for all that decides where a bus may call, which its speeds do not."""
        return content_key(self._roads_key, self.walking_key, self.profile.vehicle)

    @property
    def map_roads(self) -> Roads:
        """The map's own roads, even where a server gives the drives."""
        return self.roads.on_map if isinstance(self.roads, OsrmRoads) else self.roads

    @cached_property
    def footways_ignoring_hazards(self) -> Footways | None:
        """None where the plan has no hazards."""
        return footways_of(self.map) if self.hazards else None

    @cached_property
    def roads_ignoring_closures(self) -> Roads:
        return roads_of(self.map, self.profile)

    @property
    def _roads_key(self) -> str:
        server = self.roads.key if isinstance(self.roads, OsrmRoads) else None
        return content_key(self.map.key, self.door, self.closures and self.closures.key, server)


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
    middle = padded(bounds_of(np.nanmedian(homes, axis=0, keepdims=True)), 10 * _CATCHMENT_M)
    check_on_map(located(inputs)[:1], middle, "the area where the pupils live")
    points = [schools, homes[inside(homes, catchment)]]
    if depot := settings.policy.depot:
        points.append(np.array([[depot.lon, depot.lat]]))
    return padded(bounds_of(np.vstack(points)), settings.policy.max_walk_m)


def located(inputs: TermInputs) -> list[Located]:
    tables = (inputs.schools, inputs.pupils, inputs.stops, inputs.more_stops)
    return [Located(table.path, table.rows, table.points) for table in tables if table]


def open_streets(street_map: Map, inputs: TermInputs, settings: Settings) -> Streets:
    """The streets under all of a plan's rules: hazards, closed roads and any OSRM server.

    A plan calls this. `time_streets` knows of none of them.
    """
    if conflicts := osrm_conflicts(settings):
        raise InputError(*conflicts)
    layers, rules, network = read_safety_layers(settings), settings.safety, street_map.network
    # On every road, since the journeys may have been timed before any was closed.
    profile, calibration = fit_profile(street_map, settings.driving, inputs.observed_times)
    closures = hazards = None
    if layers.closed_roads and layers.closed_roads.features:
        edges = _bus_graph(street_map, profile).arcs.edges
        key = content_key(street_map.key, profile.vehicle)
        closures = find_closures(layers.closed_roads, network, edges, key, rules.margin_m)
    on_map = Roads(network, profile, _bus_graph(street_map, profile, closures))
    graph = _foot_graph(street_map)
    if layers.hazards and layers.hazards.features:
        hazards = Hazards(layers.hazards, network, graph.edges, street_map.key, rules)
    found = (warning for each in (closures, hazards) if each for warning in each.warnings)
    return Streets(
        map=street_map,
        profile=profile,
        roads=OsrmRoads(on_map, settings) if settings.osrm else on_map,
        footways=SafeFootways(network, graph, hazards) if hazards else Footways(network, graph),
        calibration=calibration,
        door=rules.door,
        hazards=hazards,
        closures=closures,
        warnings=(*layers.warnings, *found),
    )


def time_streets(street_map: Map, profile: BusProfile, observed: ObservedTimes | None) -> Streets:
    profile, calibration = fit_profile(street_map, profile, observed)
    roads, footways = roads_of(street_map, profile), footways_of(street_map)
    return Streets(street_map, profile, roads, footways, calibration)


def roads_of(street_map: Map, profile: BusProfile) -> Roads:
    return Roads(street_map.network, profile, _bus_graph(street_map, profile))


def footways_of(street_map: Map) -> Footways:
    return Footways(street_map.network, _foot_graph(street_map))


def _bus_graph(street_map: Map, profile: BusProfile, closures: Closures | None = None) -> BusGraph:
    """The graph is cached without its speeds, which are quick to apply."""
    network, vehicle = street_map.network, profile.vehicle

    def build() -> Arrays:
        if closures:
            return BusGraph(network, vehicle, closures.edges).to_arrays()
        return bus_graph(network, vehicle).to_arrays()

    key = content_key(street_map.key, vehicle, closures and closures.edges)
    return BusGraph.from_arrays(cached("bus_graph", key, build))


def _foot_graph(street_map: Map) -> FootGraph:
    arrays = cached("foot_graph", street_map.key, lambda: FootGraph(street_map.network).to_arrays())
    return FootGraph.from_arrays(arrays)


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
