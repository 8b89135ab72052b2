import json
import logging
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise
from urllib.parse import parse_qsl, urlsplit

import pytest
from pydantic import ValidationError

from pipeline import DownloadError
from pipeline.geocoding import matching, service
from pipeline.settings.geocoder import Geocoder
from tests.pipeline.inputs.files import read, save

STREET = {"road": "Mill Lane", "town": "Upton", "county": "Wessex", "country_code": "gb"}
GOOD = "1 Mill Lane, Upton, Wessex"


class Handler(BaseHTTPRequestHandler):
    """Knows number 1 and, as Nominatim does, falls back on the street for any other."""

    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.asked.append(query | dict(self.headers, path=url.path, at=time.monotonic()))
        address = STREET | ({"house_number": "1"} if query["q"].startswith("1 ") else {})
        places = [{"lat": "50.01", "lon": "10.02", "address": address}] * ("Mill" in query["q"])
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        if mishap == "hang up":
            return
        status, headers, body = mishap or (200, {}, json.dumps(places))
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(empty_cache, monkeypatch):
    monkeypatch.setattr(service, "RETRY_DELAYS_S", (0.01, 0.01))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.mishaps = [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def locate(folder, server, addresses, more="", rate=60_000):
    rows = [[f"p{number}", "oak", "Secret", text] for number, text in enumerate(addresses)]
    header = ["pupil_id", "school_id", "name", "address", "lat", "lon"]
    save(folder / "pupils.csv", [header, *rows, ["given", "oak", "Secret", "2 Own Row", 50, 10]])
    geocoder = f'url = "{server.url}"\ncountry = "gb"\nrequests_per_min = {rate}'
    return read(folder, f"{more}\n[inputs.geocoder]\n{geocoder}").pupils


def test_each_address_is_asked_for_once_and_only_a_house_is_sure(
    tmp_path, server, empty_cache, caplog, monkeypatch
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv(service.KEY_VARIABLE, "k3y")
    addresses = [GOOD, GOOD, "2 Mill Lane, Upton", "1 Mill Lane, Downham", "1 Mill Lane", "Moon"]
    for _ in range(2):
        for entry in empty_cache.rglob("*.npz"):  # as a new release does
            entry.unlink()
        pupils = locate(tmp_path, server, addresses)
        assert pupils.points[:2].tolist() == [[10.02, 50.01]] * 2
        assert pupils.unlocated == {
            "p2": matching.NO_HOUSE,
            "p3": matching.OTHER_PLACE,
            "p4": matching.SEVERAL,
            "p5": matching.NOT_FOUND,
        }
    assert [request["q"] for request in server.asked] == addresses[1:]
    request = server.asked[0]
    assert (request["path"], request["countrycodes"], request["key"]) == ("/search", "gb", "k3y")
    assert request["User-Agent"].startswith("schoolrun")
    assert "Secret" not in str(server.asked)
    assert "Starting new HTTP connection" in caplog.text
    assert "Mill" not in caplog.text + str(list(empty_cache.rglob("*"))) + str(pupils.warnings)


def test_an_address_found_offline_is_not_sent(tmp_path, server):
    save(tmp_path / "known.csv", [["address", "lat", "lon"], ["2 Mill Lane, Upton", 50, 10]])
    pupils = locate(tmp_path, server, [GOOD, "2 Mill Lane, Upton"], 'address_points = "known.csv"')
    assert (pupils.unlocated, [request["q"] for request in server.asked]) == ({}, [GOOD])


def test_the_rate_holds_within_a_run_and_between_runs(tmp_path, server):
    locate(tmp_path, server, ["a", "b", "c"], rate=400)
    locate(tmp_path, server, ["d"], rate=400)
    gaps_s = [later["at"] - earlier["at"] for earlier, later in pairwise(server.asked)]
    assert len(gaps_s) == 3
    assert min(gaps_s) > 0.14


def test_a_busy_service_is_tried_again_when_it_asks(tmp_path, server):
    server.mishaps += ["hang up", (429, {"Retry-After": "1"}, "")]
    assert locate(tmp_path, server, [GOOD]).unlocated == {}
    assert server.asked[2]["at"] - server.asked[1]["at"] >= 1


@pytest.mark.parametrize(
    ("mishaps", "cause"),
    [
        ([(503, {}, "")] * 3, "answered 503"),
        (["hang up"] * 3, "gave no answer (ConnectionError)"),
        ([(403, {}, "")], "answered 403"),
        ([(429, {"Retry-After": "3600"}, "")], "answered 429"),
        ([(302, {"Location": "/elsewhere"}, "")], "answered 302"),
        ([(200, {}, "<html>")], "not a list of places"),
        ([(200, {}, '{"error": "no"}')], "not a list of places"),
        ([(200, {}, '[{"lat": "nan", "lon": "1", "address": {}}]')], "not a list of places"),
    ],
)
def test_a_failure_costs_only_the_new_addresses_and_is_not_remembered(
    tmp_path, server, mishaps, cause
):
    locate(tmp_path, server, [GOOD])
    server.mishaps += mishaps
    addresses = [GOOD, "1 Mill Lane, Upton", "1 Mill Ln, Upton"]
    pupils = locate(tmp_path, server, addresses)
    assert pupils.unlocated == dict.fromkeys(["p1", "p2"], "the geocoder did not answer")
    assert cause in pupils.warnings[0]
    assert len(server.asked) == 1 + len(mishaps)
    assert locate(tmp_path, server, addresses).unlocated == {}


def test_an_outage_that_leaves_much_of_the_roll_unplaced_stops_the_run(tmp_path, server):
    server.mishaps += [None, (403, {}, "")]
    addresses = [f"{number} Mill Lane" for number in range(30)]
    with pytest.raises(DownloadError, match="answered 403, which leaves 29 pupils"):
        locate(tmp_path, server, addresses)
    locate(tmp_path, server, addresses)
    assert len(server.asked) == 31


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("https://nominatim.openstreetmap.org/", "rules out personal data"),
        ("https://example.org/search?key=1", "no password or key"),
        ("https://me:word@example.org", "no password or key"),
        ("example.org", "should be a web address"),
    ],
)
def test_an_unfit_url_is_refused_as_a_setting(url, cause):
    with pytest.raises(ValidationError, match=cause):
        Geocoder(url=url)


def test_the_contact_address_is_not_published():
    assert "email" not in Geocoder(url="http://localhost", email="a@example.org").model_dump()
