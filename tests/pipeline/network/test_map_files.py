import bz2
import gzip
from contextlib import suppress

import numpy as np
import osmium
import osmnx
import pytest

from pipeline.errors import InputError
from pipeline.network import Footways, Roads, StreetNetwork, load_network
from tests.pipeline.network.maps import DETOUR_M, EAST, EXTRACTS, PLAIN, WEST, bypass, town

SUBURB = EXTRACTS / "test.osm.pbf"


def assert_same_arrays(first, second):
    np.testing.assert_equal(first.to_arrays(), second.to_arrays())


def banned_bypass():
    sketch = bypass().restrict("ab", "b", "bmc", "restriction=no_straight_on")
    sketch.nodes["s"] = (200, -5)
    return sketch.tag("s", {"highway": "bus_stop", "name": "Ħal Għaxaq <1>"})


def test_pbf_and_xml_give_the_same_arrays(tmp_path):
    pbf, xml = EXTRACTS / "Helsinki.osm.pbf", tmp_path / "helsinki.osm"
    with osmium.SimpleWriter(xml) as writer:
        osmium.apply(pbf, writer)
    assert_same_arrays(load_network(pbf), load_network(xml))


def test_arrays_survive_a_file_without_pickles(tmp_path):
    sketch = banned_bypass()
    np.savez(tmp_path / "map.npz", allow_pickle=False, **sketch.network().to_arrays())
    with np.load(tmp_path / "map.npz") as stored:
        network = StreetNetwork.from_arrays(stored)
    assert network.bus_stops[:2] == (["8"], ["Ħal Għaxaq <1>"])
    metres = Roads(network, PLAIN).point_matrix(sketch.points(WEST), sketch.points(EAST))[1]
    assert metres.round() == DETOUR_M


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("MAP.OSM", lambda text: text.encode("utf-8-sig")),
        ("map.xml", lambda text: text.encode("utf-16")),
        ("map", lambda text: text.replace("\n", "\r\n").encode()),
        ("map.osm.gz", lambda text: gzip.compress(text.encode())),
        ("map.osm.bz2", lambda text: bz2.compress(text.encode())),
        ("misnamed.osm.pbf", str.encode),
    ],
)
def test_however_it_was_saved(tmp_path, name, save):
    (tmp_path / name).write_bytes(save(banned_bypass().xml()))
    assert_same_arrays(load_network(tmp_path / name), banned_bypass().network())


def test_objects_may_come_in_any_order():
    assert_same_arrays(banned_bypass().network(ways_first=True), banned_bypass().network())


def test_streets_drawn_in_an_editor_have_negative_ids():
    sketch = banned_bypass()
    roads = Roads(sketch.network(sign=-1), PLAIN)
    assert roads.point_matrix(sketch.points(WEST), sketch.points(EAST))[1].round() == DETOUR_M


def test_a_way_is_not_joined_up_across_a_missing_node():
    sketch = bypass()
    roads = Roads(sketch.network(missing="m"), PLAIN)
    assert roads.point_matrix(sketch.points(WEST), sketch.points(EAST))[1].round() == DETOUR_M


def test_a_node_listed_twice_running_is_no_place_to_turn():
    sketch = bypass()
    doubled = sketch.ways.pop("bmc")
    assert_same_arrays(sketch.way("bmmc", doubled).network(), bypass().network())


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize("form", ["plain", "projected", "all_oneway"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_graphml_gives_the_same_distances(tmp_path, monkeypatch, simplify, form):
    sketch = town(5)
    for tags in sketch.ways.values():
        tags["oneway"] = "no" if simplify and form == "all_oneway" else tags["oneway"]
    (tmp_path / "town.osm").write_text(sketch.xml())
    monkeypatch.setattr(osmnx.settings, "all_oneway", form == "all_oneway")
    graph = osmnx.graph_from_xml(tmp_path / "town.osm", simplify=simplify, retain_all=True)
    graph = osmnx.project_graph(graph) if form == "projected" else graph
    osmnx.save_graphml(graph, tmp_path / "town.graphml")

    points = sketch.points(
        *(tuple(sketch.nodes[u] * 0.6 + sketch.nodes[v] * 0.4) for u, v in sketch.ways)
    )
    results = []
    for network in (sketch.network(), load_network(tmp_path / "town.graphml")):
        footways = Footways(network)
        walks = footways.matrix(footways.snap(points), footways.snap(points))
        results.append(np.array([Roads(network, PLAIN).point_matrix(points, points)[1], walks]))
    assert results[1] == pytest.approx(results[0], abs=0.1)


def test_an_edge_merged_from_a_street_and_steps_is_closed_to_buses(tmp_path):
    sketch = bypass()
    del sketch.ways["bmc"]
    (tmp_path / "map.osm").write_text(sketch.way("bm").way("mc", "highway=steps").xml())
    osmnx.save_graphml(osmnx.graph_from_xml(tmp_path / "map.osm"), tmp_path / "map.graphml")
    roads = Roads(load_network(tmp_path / "map.graphml"), PLAIN)
    assert roads.point_matrix(sketch.points(WEST), sketch.points(EAST))[1].round() == DETOUR_M


GRAPHML = b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<html>404 Not Found</html>", "not a map"),
        (b'<osm version="0.6"></osm>', "no streets"),
        (bypass().xml().encode()[:-30], "cut off or damaged"),
        (bypass().xml().replace('lat="35', 'lat="north').encode(), "cut off or damaged"),
        (bypass().xml().replace('lat="35', 'lat="135').encode(), "not longitude and latitude"),
        (gzip.compress(bypass().xml().encode())[:-20], "cut off or damaged"),
        (GRAPHML + b"<graph", "cut off or damaged"),
        (GRAPHML + b"</graphml>", "cut off or damaged"),
        (GRAPHML + b'<graph edgedefault="directed"><node id="1"/></graph></graphml>', "no `crs`"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gives_one_message_that_names_it(tmp_path, content, cause):
    (tmp_path / "bad.osm").write_bytes(content)
    with pytest.raises(InputError, match=cause) as raised:
        load_network(tmp_path / "bad.osm")
    (problem,) = raised.value.problems
    assert "bad.osm" in problem


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such map"):
        load_network(tmp_path / "absent.osm.pbf")
    with pytest.raises(InputError, match="cannot be read"):
        load_network(tmp_path)


def test_a_pbf_cut_anywhere_inside_a_block_is_refused(tmp_path):
    whole = SUBURB.read_bytes()
    last_block = whole.rindex(b"OSMData") - 6
    for size in [*range(1, len(whole), 4001), *range(last_block + 1, last_block + 20), -1]:
        (tmp_path / "cut.osm.pbf").write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"cut\.osm\.pbf"):
            load_network(tmp_path / "cut.osm.pbf")


def test_a_corrupt_pbf_is_refused_or_unharmed(tmp_path):
    whole, original = SUBURB.read_bytes(), load_network(SUBURB)
    for position in [*range(0, 130, 3), *range(130, len(whole), 5003)]:
        damaged = bytearray(whole)
        damaged[position] ^= 0x55
        (tmp_path / "corrupt.osm.pbf").write_bytes(damaged)
        with suppress(InputError):
            assert_same_arrays(load_network(tmp_path / "corrupt.osm.pbf"), original)
