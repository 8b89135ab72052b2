"""What is in the files, and above all what is not."""

import subprocess
import sys
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from pipeline.documents import maps
from pipeline.documents.maps import streets
from pipeline.documents.maps.lines import encode, pack_lines
from pipeline.settings.maps import Maps
from pipeline.shipped import demo_map
from pipeline.streets import read_map
from tests.pipeline.maps.plans import DatedTown, page_content, read_feed, two_schools, unpack
from tests.servers import ROOT
from tests.town import STREETS, lon_lat

FILES = {
    "public": "map.html",
    "private": "private_map.html",
    "geopackage": "plan.gpkg",
    "gtfs": "gtfs.zip",
}


def test_lines_are_encoded_as_in_googles_worked_example():
    points = np.array([[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]])
    assert encode(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


anywhere = st.tuples(st.floats(-180, 180, width=32), st.floats(-90, 90, width=32))


@given(st.lists(st.lists(anywhere, min_size=2, max_size=6).map(shapely.LineString), max_size=4))
def test_packed_lines_keep_their_ends_and_stay_within_two_metres(lines):
    for line, points in zip(lines, unpack(pack_lines(lines)), strict=True):
        ends = shapely.get_coordinates(line)[[0, -1]]
        assert np.allclose(ends, [points[0], points[-1]], rtol=0, atol=1e-5)
        corners = shapely.points(line.coords)
        assert shapely.distance(corners, shapely.LineString(points)).max() < 2e-5


def test_the_streets_are_the_plans_own(district):
    [(kind, packed)] = page_content(district.folder / "map.html")["streets"].items()
    lines = unpack(packed)
    assert (kind, len(lines)) == ("street", 2 * STREETS)
    assert np.allclose(lines[0], [lon_lat(0, 0), lon_lat(2400, 0)], rtol=0, atol=1e-5)
    assert streets.street_layer(district.source.street_map, np.array([[11.0, 50.0]])) == {}


def test_a_huge_network_loses_its_paths_and_keeps_its_streets(empty_cache, monkeypatch):
    kotka = read_map(demo_map())
    middle = kotka.network.node_lonlat[:1]
    assert set(streets.street_layer(kotka, middle)) == {"path", "lane", "street", "road", "main"}
    monkeypatch.setattr(streets, "_MOST_POINTS_WITH_DETAIL", 100)
    wider = np.vstack([middle, middle + 0.1])
    assert set(streets.street_layer(kotka, wider)) == {"street", "road", "main"}


def positions_in_page(path):
    """Every position but those of the streets."""
    content = page_content(path)
    changes = content["changes"]
    return [
        *(point for part in (content, changes) for line in unpack(part["lines"]) for point in line),
        *(row[-2:] for row in content["stops"]["rows"]),
        *((stop["lon"], stop["lat"]) for stop in changes["stops"]),
    ]


@pytest.mark.parametrize("pickup", ["homes", "stops"])
def test_no_public_file_holds_a_pupils_id_name_or_home(tmp_path, pickup):
    town = DatedTown(tmp_path)
    town.policy["pickup"] = pickup
    town.stops = {"A": (450, 2400)}
    town.fleet[0]["seats"] = 2
    homes = [(1370, 8), (2240, 610), (160, 1810), (1950, 2110), (1060, 1510), (660, 2390)]
    for home in homes[:4]:
        town.live(*home)
    if pickup == "stops":
        ids = [*(pupil[0] for pupil in town.pupils), "kid0910", "kid0911"]
        town.details = {pupil_id: {"door_to_door": "yes"} for pupil_id in ids}
    town.plan()
    del town.pupils[1:3]  # so that the earlier plan has homes that this one does not
    town.pupils += [
        (f"kid09{n}", "oak", f"family9{n}", *home) for n, home in enumerate(homes[4:], start=10)
    ]
    plan = town.replan()
    assert plan.manifest["replan"]["left"] == plan.manifest["replan"]["joined"] == 2

    def metres_from_each_home(positions):
        offsets = np.array(positions, float)[:, None] - [lon_lat(*home) for home in homes]
        return np.hypot(*(offsets * [71_700, 111_200]).T).min(axis=1)

    feed, gpkg = read_feed(plan.folder / "gtfs.zip"), plan.folder / "plan.gpkg"
    layers = [pyogrio.read_dataframe(gpkg, layer=name) for name in ("routes", "stops")]
    for positions in (
        positions_in_page(plan.folder / "map.html"),
        feed["stops"][["stop_lon", "stop_lat"]],
        feed["shapes"][["shape_pt_lon", "shape_pt_lat"]],
        *(shapely.get_coordinates(layer.geometry) for layer in layers),
    ):
        assert metres_from_each_home(positions).min() > 20
    assert metres_from_each_home(positions_in_page(plan.folder / "private_map.html")).max() < 2

    with zipfile.ZipFile(plan.folder / "gtfs.zip") as archive:
        texts = [archive.read(name) for name in archive.namelist()]
    texts += [gpkg.read_bytes(), (plan.folder / "map.html").read_bytes()]
    degrees = [f"{each:.7f}"[:-3].encode() for home in homes for each in lon_lat(*home)]
    for lon, lat in zip(degrees[::2], degrees[1::2], strict=True):
        assert not any(lon in text and lat in text for text in texts[-2:])
    for secret in (b"kid0", b"Secret", b"family0", b"family9"):
        assert not any(secret in text for text in texts)
    private = (plan.folder / "private_map.html").read_bytes()
    assert b"kid0" in private
    assert b"Secret" not in private
    marks = [plan.manifest["files"][name]["private"] for name in FILES.values()]
    assert marks == [False, True, False, False]


def test_the_public_map_is_the_same_wherever_pupils_who_do_not_ride_live(district, tmp_path):
    town = two_schools(tmp_path)
    town.pupils[-2:] = [("x", "oak", "y", 1500, 1190), ("z", "oak", "w", 20, 300)]
    plan = town.plan()
    for name, same in (("map.html", True), ("private_map.html", False)):
        ours, theirs = (page_content(each.folder / name) for each in (plan, district))
        assert (ours == theirs) == same


@pytest.mark.parametrize("switch", FILES)
def test_each_file_can_be_switched_off(tmp_path, switch):
    town = two_schools(tmp_path)
    town.tables["map"] = {switch: False}
    plan = town.plan()
    assert set(FILES.values()) - set(plan.manifest["files"]) == {FILES[switch]}
    undated = plan.source.settings.model_copy(update={"first_day": None})
    assert bool(maps.warnings(undated)) == (switch != "gtfs")


def test_the_files_need_no_heavy_import():
    script = "import sys, pipeline.documents.maps; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "pipeline.documents.gtfs" in loaded
    assert not {"pandas", "geopandas", "pyogrio"} & set(loaded)


@pytest.mark.parametrize(
    ("url", "server"),
    [
        ("https://tiles.example.org/{z}/{x}/{y}.png?key=a1", "https://tiles.example.org"),
        ("http://{s}.example.org:81/{z}/{x}/{-y}{r}.png", "http://*.example.org:81"),
    ],
)
def test_a_tile_address_opens_the_policy_to_its_server_alone(url, server):
    assert Maps(tile_url=url).tile_server == server


@pytest.mark.parametrize(
    "settings",
    [
        {"tile_url": "tiles.example.org/{z}/{x}/{y}.png"},
        {"tile_url": "https://tiles.example.org/{z}/{x}.png"},
        {"tile_url": "https://tiles.example.org/{z}/{x}/{y}.png?key={key}"},
        {"tile_url": "https://example.org; script-src */{z}/{x}/{y}"},
        {"tile_credit": "Nobody"},
        {"agency_url": "example.org"},
        {"agency_name": " "},
    ],
)
def test_settings_that_would_not_work_are_refused(settings):
    with pytest.raises(ValidationError, match=next(iter(settings))):
        Maps(**settings)
