"""Downloads, against a stand-in for Overpass on loopback."""

import json
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import numpy as np
import osmium
import osmnx
import pytest

from pipeline.errors import DownloadError, InputError
from pipeline.network import download_network
from tests.pipeline.network.maps import bypass

BOUNDS = (14.401234, 35.901234, 14.412345, 35.912345)
KINDS = {"n": "node", "w": "way", "r": "relation"}


def overpass_json(sketch):
    elements = []
    for item in osmium.FileProcessor(osmium.io.FileBuffer(sketch.xml().encode(), "osm")):
        element = {"type": KINDS[item.type_str()], "id": item.id, "tags": dict(item.tags)}
        if item.is_node():
            element |= {"lon": item.lon, "lat": item.lat}
        elif item.is_way():
            element["nodes"] = [node.ref for node in item.nodes]
        else:
            element["members"] = [
                {"type": KINDS[member.type], "ref": member.ref, "role": member.role}
                for member in item.members
            ]
        elements.append(element)
    return json.dumps({"version": 0.6, "elements": elements})


class Overpass(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.queries.append(form["data"][0])
        status, body = self.server.answer if self.path == "/api/interpreter" else (404, "")
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def overpass(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Overpass) as server:
        server.queries, server.answer = [], (200, overpass_json(bypass()))
        server.url = f"http://127.0.0.1:{server.server_port}/api"
        monkeypatch.setattr(osmnx.settings, "overpass_url", server.url)
        monkeypatch.delenv("SCHOOLRUN_OVERPASS_URL", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def boxes(query):
    return set(re.findall(r"\(([-\d.,]+)\)", query))


def test_a_download_equals_the_extract_with_its_restrictions_and_stops(overpass, tmp_path):
    sketch = bypass("maxspeed=20").restrict("ab", ["bmc"], "cd", "restriction=no_straight_on")
    sketch.nodes["s"] = (200, -5)
    overpass.answer = (200, overpass_json(sketch.tag("s", "highway=bus_stop name=Għajn")))
    network = download_network(BOUNDS, tmp_path)
    np.testing.assert_equal(network.to_arrays(), sketch.network().to_arrays())
    assert (len(network.restrictions), network.bus_stops.names) == (1, ["Għajn"])
    assert "restriction" in overpass.queries[0]
    assert "bus_stop" in overpass.queries[0]


def test_the_area_is_fetched_once_unless_its_copy_is_damaged(overpass, tmp_path):
    download_network(BOUNDS, tmp_path)
    download_network((14.4, 35.9, 14.42, 35.92), tmp_path)
    assert len(overpass.queries) == 1
    (extract,) = tmp_path.iterdir()
    extract.write_bytes(extract.read_bytes()[:-9])
    assert len(download_network(BOUNDS, tmp_path).way_id) == 4
    assert len(overpass.queries) == 2


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (BOUNDS, {"35.85,14.35,35.95,14.45"}),
        (
            (179.99, -16.8, -179.99, -16.8),
            {"-16.85,179.95,-16.75,180.00", "-16.85,-180.00,-16.75,-179.95"},
        ),
    ],
)
def test_the_server_learns_only_a_coarse_box(overpass, tmp_path, bounds, expected):
    download_network(bounds, tmp_path)
    assert boxes(overpass.queries[0]) == expected


@pytest.mark.parametrize(
    "answer",
    [
        (429, "Too many requests"),
        (504, "Gateway timeout"),
        (200, "<html>Please sign in</html>"),
        (200, overpass_json(bypass())[:-40]),
        (200, overpass_json(bypass())[:-1] + ', "remark": "runtime error: Query timed out"}'),
        (200, '{"elements": [{"type": "way"}]}'),
    ],
    ids=["busy", "timeout", "not json", "cut off", "partial", "malformed"],
)
def test_a_failure_can_be_retried_and_is_not_cached(overpass, tmp_path, answer):
    overpass.answer = answer
    with pytest.raises(DownloadError):
        download_network(BOUNDS, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_environment_names_another_server_and_this_one_is_down(monkeypatch, tmp_path):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        port = not_listening.getsockname()[1]
        monkeypatch.setenv("SCHOOLRUN_OVERPASS_URL", f"http://127.0.0.1:{port}/api")
        with pytest.raises(DownloadError, match="no answer"):
            download_network(BOUNDS, tmp_path)


def test_open_sea_and_a_whole_continent_are_bad_input(overpass, tmp_path):
    with pytest.raises(InputError, match="at most 10,000"):
        download_network((0, 35, 14, 50), tmp_path)
    assert not overpass.queries
    overpass.answer = (200, '{"elements": []}')
    with pytest.raises(InputError, match="no streets"):
        download_network(BOUNDS, tmp_path)
