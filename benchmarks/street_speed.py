"""Time the street stages, and the driving matrix beside OSMnx with NetworkX.

python benchmarks/street_speed.py FOLDER

FOLDER holds one .osm.pbf, stops.csv, pupils.csv, schools.csv and observed_times.csv.
"""

import argparse
import csv
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import osmium
from pyproj import Transformer

from pipeline.network import BusProfile, Footways, Roads, calibrate, compile_kernels, load_network
from pipeline.network.arrays import Floats
from pipeline.network.profile import ROAD_CLASSES

WALK_LIMIT_M = 1000
DISTRICT_PUPILS = 22_000
# OSMnx's "drive" network leaves out service roads, so the peer's graph is smaller than ours.
PEER_HIGHWAYS = [f"{name}{suffix}" for name in ROAD_CLASSES[:-1] for suffix in ("", "_link")]

elapsed_s: dict[str, float] = {}


@contextmanager
def timed(stage: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    elapsed_s[stage] = time.perf_counter() - start
    print(f"| {stage} | {elapsed_s[stage]:.2f} |", flush=True)


def read_columns(path: Path, *names: str) -> Floats:
    with path.open(encoding="utf-8") as file:
        return np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)])


def peak_mb() -> float:
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes / 1e6


def time_peer(extract: Path, stops: Floats) -> None:
    """One Dijkstra search per stop, between nearest junctions. Only the searches are timed."""
    import networkx
    import osmnx

    with tempfile.TemporaryDirectory() as folder:
        xml = Path(folder) / "streets.osm"
        streets = osmium.filter.TagFilter(*(("highway", name) for name in PEER_HIGHWAYS))
        with osmium.BackReferenceWriter(xml, extract) as writer:
            for way in osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(streets):
                writer.add(way)
        graph = osmnx.graph_from_xml(xml)
    osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph, fallback=30))
    graph = osmnx.project_graph(osmnx.truncate.largest_component(graph, strongly=True))
    x, y = Transformer.from_crs(4326, graph.graph["crs"], always_xy=True).transform(*stops.T)
    nodes = osmnx.nearest_nodes(graph, x, y)
    seconds = np.empty((len(nodes), len(nodes)))
    with timed("OSMnx with NetworkX"):
        for row, node in enumerate(nodes):
            reached = networkx.single_source_dijkstra_path_length(graph, node, weight="travel_time")
            seconds[row] = [reached[other] for other in nodes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-peer", action="store_true", help="skip the slow NetworkX run")
    arguments = parser.parse_args()
    (extract,) = arguments.folder.glob("*.osm.pbf")
    stops, homes, schools = (
        read_columns(arguments.folder / f"{name}.csv", "lon", "lat")
        for name in ("stops", "pupils", "schools")
    )
    columns = ("from_lon", "from_lat", "to_lon", "to_lat", "seconds")
    observed = read_columns(arguments.folder / "observed_times.csv", *columns)
    journeys = observed[:, :2], observed[:, 2:4], observed[:, 4]

    print("| stage | seconds |\n| --- | --- |")
    with timed("load or compile kernels"):
        compile_kernels(lambda message: None)
    with timed("all of a term's street work"):
        with timed("read the map"):
            network = load_network(extract)
        with timed("build the bus graph"):
            roads = Roads(network)
        with timed("driving matrix"):
            roads.point_matrix(stops, stops)
        with timed("calibrate"):
            roads = Roads(network, calibrate(network, BusProfile(), *journeys).profile)
        with timed("driving matrix by direction"):
            places = roads.snap(stops)
            roads.matrix(places, places)
        with timed("build the footways"):
            footways = Footways(network)

        def walk(points: Floats) -> None:
            origins = footways.snap(points)
            footways.within(origins, footways.snap(stops), WALK_LIMIT_M)
            footways.matrix(origins, footways.snap(schools))

        with timed("walks to stops and schools"):
            walk(homes)
    term_mb = peak_mb()
    with timed(f"the same walks for {DISTRICT_PUPILS:,} homes"):
        random = np.random.default_rng(0)
        walk(random.choice(stops, DISTRICT_PUPILS) + random.normal(0, 0.003, (DISTRICT_PUPILS, 2)))
    if not arguments.no_peer:
        time_peer(extract, stops)
        peer_s, own_s = elapsed_s["OSMnx with NetworkX"], elapsed_s["driving matrix"]
        print(
            f"\nThe {len(stops)} x {len(stops)} matrix is {peer_s / own_s:.0f} times quicker, or "
            f"{peer_s / (own_s + elapsed_s['build the bus graph']):.0f} times if building the "
            "graph counts against us alone."
        )
    print(f"Peak memory for the term: {term_mb:.0f} MB.")


if __name__ == "__main__":
    main()
