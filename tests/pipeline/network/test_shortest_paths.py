"""Matrices and lines against NetworkX and SciPy, on graphs that these tests build themselves."""

import subprocess
import sys
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from pipeline.network import BusProfile, Footways, Roads, compile_kernels, load_network
from pipeline.network.hierarchy import Hierarchy, Router
from pipeline.network.kernels import NO_WAY, Terminals
from tests.pipeline.network.maps import EXTRACTS, GEOD, NO_DELAYS, town

PROFILE = BusProfile(**NO_DELAYS, reverse_at_dead_ends=False)
SHARE = 0.3  # Each street has one point, this far along its way.
seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)


@settings(seeded, max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 39), st.integers(0, 39), st.integers(1, 9)), max_size=150))
def test_the_hierarchy_agrees_with_dijkstra_on_any_graph(links):
    tails, heads, costs = np.array(links, dtype=np.int64).reshape(-1, 3).T
    dense = np.full((40, 40), np.inf)
    np.minimum.at(dense, (tails, heads), costs)
    expected = dijkstra(csgraph_from_dense(dense, null_value=np.inf))
    router = Router(Hierarchy(40, tails, heads), costs)
    every = Terminals(np.arange(41), np.arange(40), np.zeros(40, dtype=np.int64))
    found = router.matrix(every, every)
    assert (np.where(found < NO_WAY, found, np.inf) == expected).all()
    for source, path in enumerate(router.paths(every, every._replace(vertex=every.vertex[::-1]))):
        if path.cost < NO_WAY:
            assert path.vertices[[0, -1]].tolist() == [source, 39 - source]
        length = (
            dense[path.vertices[:-1], path.vertices[1:]].sum() if len(path.vertices) else np.inf
        )
        assert length == expected[source, 39 - source]


def street_points(sketch):
    nodes = sketch.nodes
    return sketch.points(*(tuple(nodes[u] + SHARE * (nodes[v] - nodes[u])) for u, v in sketch.ways))


def length_m(sketch, u, v):
    return np.hypot(*(sketch.nodes[u] - sketch.nodes[v]))


def restricted_town(seed):
    """A town, its legal directions with their seconds, and its banned runs of nodes."""
    sketch, random = town(seed), np.random.default_rng(seed)
    streets = nx.DiGraph()
    for (u, v), tags in sketch.ways.items():
        seconds = 3.6 * length_m(sketch, u, v) / getattr(PROFILE, f"{tags['highway']}_kph")
        for tail, head, against in ((u, v, "-1"), (v, u, "yes")):
            if tags["oneway"] != against:
                streets.add_edge(tail, head, seconds=seconds, way=(u, v))
    banned = set()
    for node_count, kind in [(3, "no")] * 5 + [(3, "only")] * 2 + [(4, "no")] * 8 + [(5, "no")] * 4:
        run = [str(random.choice(list(streets)))]
        while len(run) < node_count and (onward := sorted(set(streets[run[-1]]) - set(run))):
            run.append(str(random.choice(onward)))
        if len(run) == node_count:
            first, *via, last = (streets.edges[step]["way"] for step in pairwise(run))
            sketch.restrict(first, via or run[1], last, f"restriction={kind}_left_turn")
            others = {(*run[:2], node) for node in streets[run[1]] if node != run[2]}
            banned |= {tuple(run)} if kind == "no" else others
    return sketch, streets, banned


def seconds_to_enter(streets, banned, start):
    """From the end of one street to the start of each, searching over the last four nodes seen."""
    # A bus that leaves a stop may have come by any street.
    cautious = {run[i:] for run in banned for i in range(len(run) - 2) if run[i : i + 2] == start}
    graph, pending = nx.DiGraph(), [("stop", *start)]
    graph.add_node(pending[0])
    while pending:
        seen = pending.pop()
        for node in set(streets[seen[-1]]) - {seen[-2]}:
            run = (*seen, node)
            if any(run[-size:] in banned for size in (3, 4, 5)):
                continue
            if run[0] == "stop" and run[1:] in cautious:
                continue
            following = run if run[0] == "stop" and len(run) < 6 else run[-4:]
            if following not in graph:
                pending.append(following)
            graph.add_edge(seen, following, weight=streets.edges[run[-2:]]["seconds"])
    best = {}
    for seen, seconds in nx.single_source_dijkstra_path_length(graph, ("stop", *start)).items():
        if seen != ("stop", *start):
            entry_s = seconds - streets.edges[seen[-2:]]["seconds"]
            best[seen[-2:]] = min(best.get(seen[-2:], np.inf), entry_s)
    return best


@seeded
@given(st.integers(0, 10_000))
def test_drives_agree_with_a_search_over_histories(seed):
    sketch, streets, banned = restricted_town(seed)
    roads = Roads(sketch.network(), PROFILE)
    places = roads.snap(street_points(sketch))
    places = places.take(places.snap_m[places.point_index] < 0.1)
    calls = []
    for point, offset_m in zip(places.point_index, places.offset_m, strict=True):
        way = list(sketch.ways)[point]
        along = offset_m < length_m(sketch, *way) / 2
        street = way if along else way[::-1]
        calls.append((street, streets.edges[street]["seconds"] * (SHARE if along else 1 - SHARE)))
    expected = []
    for start, driven_s in calls:
        entry_s = seconds_to_enter(streets, banned, start)
        to_end_s = streets.edges[start]["seconds"] - driven_s
        expected.append(
            [0 if end == start else to_end_s + entry_s.get(end, np.inf) + s for end, s in calls]
        )
    assert len(calls) > 3
    assert roads.matrix(places, places)[0] == pytest.approx(np.array(expected), abs=0.05)


@seeded
@given(st.integers(0, 10_000))
def test_walks_agree_with_networkx(seed):
    sketch, graph = town(seed), nx.Graph()
    for way in sketch.ways:
        graph.add_edge(way[0], way, weight=SHARE * length_m(sketch, *way))
        graph.add_edge(way, way[1], weight=(1 - SHARE) * length_m(sketch, *way))
    mainland = max(nx.connected_components(graph), key=len)
    ways = [way for way in sketch.ways if way in mainland]
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    footways = Footways(sketch.network())
    places = footways.snap(street_points(sketch)).take([way in mainland for way in sketch.ways])
    expected = [lengths[start][end] for start, end in product(ways, ways)]
    assert footways.matrix(places, places).ravel() == pytest.approx(expected, abs=0.1)


@pytest.fixture(scope="module", params=["Helsinki", "test"])
def extract(request):
    network = load_network(EXTRACTS / f"{request.param}.osm.pbf")
    west, south, east, north = network.bounds
    return network, np.random.default_rng(1).uniform((west, south), (east, north), (1200, 2))


@pytest.mark.parametrize("limit_m", [0, 300, np.inf])
def test_bounded_walks_are_the_short_entries_of_the_matrix(extract, limit_m):
    network, points = extract
    footways = Footways(network)
    homes = footways.snap(points)
    stops = homes.take(np.arange(0, 1200, 7))
    dense = footways.matrix(homes, stops)
    home, stop, metres = footways.within(homes, stops, limit_m)
    assert np.array_equal((home, stop), np.nonzero(dense <= limit_m))
    assert np.array_equal(metres, dense[home, stop])
    assert (metres == 0).sum() == len(stops)


def test_on_clipped_extracts_every_place_is_reachable_and_lines_match_the_matrix(extract):
    network, points = extract
    roads = Roads(network)
    places = roads.snap(points[:300])
    seconds, metres = roads.matrix(places, places)
    assert np.isfinite(seconds).all()
    for calls in np.random.default_rng(2).integers(len(places), size=(40, 5)):
        line = roads.line(places, calls)
        assert GEOD.line_length(*line.T) == pytest.approx(
            metres[calls[:-1], calls[1:]].sum(), abs=1
        )
        assert line[[0, -1]] == pytest.approx(
            places.street_points[places.point_index[calls[[0, -1]]]], abs=1e-7
        )
    assert roads.line(places, [3]).shape == (2, 2)


def test_compilation_is_announced_only_when_it_happens(tmp_path, monkeypatch):
    compile_kernels(lambda message: None)
    script = "from pipeline.network import *; import sys; compile_kernels(print)"
    command = [sys.executable, "-c", f"{script}; assert 'osmnx' not in sys.modules"]
    assert subprocess.check_output(command, text=True) == ""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert subprocess.check_output(command, text=True).count("Compiling") == 1
