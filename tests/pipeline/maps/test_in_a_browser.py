"""The maps in headless Chromium. Every test also fails on a console error or a stray request."""

import io
import os
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from pipeline.documents import maps
from pipeline.settings.maps import Maps
from tests.browser import chromium, find_chromium
from tests.pipeline.maps.plans import NAMES, two_schools
from tests.town import lon_lat

pytestmark = pytest.mark.skipif(
    not find_chromium() and not os.environ.get("CI"), reason="needs Chromium or Chrome"
)
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:  # not for longer, as its event loop would be in Prefect's way
        yield running


@pytest.fixture
def trouble():
    found = []
    yield found
    assert found == []


@pytest.fixture
def visit(browser, trouble):
    pages = []

    def open_page(folder, name="map.html", allowed=(), **options):
        page = browser.new_page(**{"viewport": {"width": 1100, "height": 700}} | options)
        pages.append(page)
        url = (folder / name).as_uri()
        expected = (url, "data:", *allowed)
        page.on("request", lambda sent: sent.url.startswith(expected) or trouble.append(sent.url))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        page.close()


def point_at(page, lon, lat):
    at = page.evaluate("(place) => map.latLngToContainerPoint(place)", [lat, lon])
    box = page.locator("#map").bounding_box()
    return box["x"] + at["x"], box["y"] + at["y"]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def rows(page):
    cells = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator("#panel tbody tr").evaluate_all(cells)


def listed(page):
    return page.locator("#panel .entry strong").all_text_contents()


def figures(page):
    labels, values = (page.locator(f".figures {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(labels, values, strict=True))


def colour_at(page, lon, lat):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    x, y = point_at(page, lon, lat)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB").getpixel((int(x), int(y)))


def test_the_overview_agrees_with_the_published_tables(visit, district):
    page, totals = visit(district.folder), district.manifest["totals"]
    assert figures(page) == {
        "pupils ride": str(totals["riding"]),
        "buses": str(totals["buses"]),
        "routes": str(len(district.routes)),
        "on routes a day": f"{totals['distance_m'] / 1000:.1f} km",
        "longest ride": f"{-(-totals['longest_ride_s'] // 60)} min",
        "cost a day": f"{totals['cost']:,.0f}",
    }
    bars = page.locator(".histogram").first.get_attribute("aria-label").partition(". ")[2]
    for span, count in (bar.split(": ") for bar in bars.split("; ")):
        low, high = (60 * int(edge) for edge in span.split("\N{EN DASH}"))
        assert int(count) == district.rides["ride_s"].between(low, high, "right").sum()
    expect(page.locator(".alert")).to_contain_text("1 pupil is unserved")
    assert page.locator(".bullets li").all_text_contents() == district.manifest["warnings"]
    expect(page.locator("#credit")).to_contain_text("© OpenStreetMap contributors")
    assert "(c) 2010-2011 CloudMade" in page.content()


def test_filters_choose_what_is_listed_and_drawn(visit, district):
    page, routes = visit(district.folder), district.routes
    drawn = "[...drawnRoutes].filter(([, line]) => map.hasLayer(line)).map(([r]) => r.route_id)"

    def expect_only(wanted):
        assert 0 < len(wanted) < len(routes)
        assert listed(page) == list(wanted["route_id"])
        assert sorted(page.evaluate(drawn)) == sorted(wanted["route_id"])

    press(page, "Routes")
    page.select_option("#school", "elm")
    expect_only(routes.query("school_id == 'elm'"))
    page.get_by_label("Afternoon").check()
    expect_only(routes.query("school_id == 'elm' and direction == 'pm'"))
    page.select_option("#school", "")
    page.select_option("#bus", "bus-01")
    expect_only(routes.query("bus_id == 'bus-01' and direction == 'pm'"))
    page.reload()
    expect_only(routes.query("bus_id == 'bus-01' and direction == 'pm'"))
    page.go_back()
    expect(page.locator("#bus")).to_have_value("")
    expect_only(routes.query("direction == 'pm'"))


def test_a_click_on_a_route_gives_its_timetable(visit, district):
    page = visit(district.folder)
    page.select_option("#school", "oak")
    page.get_by_label("Morning").check()
    spot = lon_lat(750, 0)  # on the way from A
    page.mouse.click(*point_at(page, *spot))
    route_id = page.locator("h2").text_content()
    assert route_id.startswith("oak-am-")
    calls = district.timetable[district.timetable["route_id"] == route_id]
    columns = ["sequence", "stop_name", "arrival", "departure", "pupils", "on_board"]
    published = calls[columns].astype(str).replace({"pupils": {"0": ""}})
    assert rows(page) == published.to_numpy().tolist()
    page.mouse.click(*point_at(page, *lon_lat(750, 1050)))  # a field
    expect(page.locator("h2")).to_have_text("oak · Morning")


def test_a_click_on_a_stop_gives_its_calls(visit, district):
    page = visit(district.folder)
    page.mouse.click(*point_at(page, *lon_lat(150, 1800)))
    expect(page.locator("h2")).to_have_text("C")
    calls = district.timetable.query("stop_id == 'C'").sort_values("arrival")
    assert len(calls) >= 4
    assert rows(page) == [
        [call.route_id + call.route_id[:3], call.arrival, call.departure, str(call.pupils)]
        for call in calls.itertuples()
    ]


def test_a_bus_shows_its_duty_in_order(visit, district):
    page = visit(district.folder)
    press(page, "Buses")
    assert listed(page) == list(district.duties["bus_id"].unique())
    page.locator("#panel .entry").first.click()
    assert listed(page) == list(district.duties.query("bus_id == 'bus-01'")["route_id"])


def test_streets_are_painted_where_they_are(visit, district):
    page = visit(district.folder)
    page.evaluate("(at) => void map.setView(at, 17, { animate: false })", lon_lat(1050, 2400)[::-1])
    assert (
        colour_at(page, *lon_lat(1050, 2400))
        == (255, 255, 255)
        != colour_at(page, *lon_lat(1050, 2370))
    )


def test_the_private_map_leads_to_the_unserved(visit, district):
    page, pupil_id = visit(district.folder, "private_map.html"), district.town.unserved
    assert colour_at(page, *lon_lat(900, 1190)) == (209, 17, 28)
    press(page, "See who, and why")
    assert listed(page)[0] == pupil_id
    page.mouse.click(*point_at(page, *lon_lat(900, 1190)))
    expect(page.locator("h2")).to_contain_text(pupil_id)
    expect(page.locator(".alert")).to_contain_text(district.pupils["reason"][pupil_id][1:])
    assert pupil_id not in page.url

    page.fill("#find", "kid0000")
    page.locator("#panel .entry").click()
    calls = district.rides.query("pupil_id == 'kid0000'").merge(district.timetable)
    morning, afternoon = calls.itertuples()
    expect(page.locator("#panel")).to_contain_text(f"leaves A at {morning.departure}")
    expect(page.locator("#panel")).to_contain_text(f"gets to A at {afternoon.arrival}")


def test_a_replan_shows_what_changed(visit, tmp_path):
    town = two_schools(tmp_path)
    before = town.plan()
    town.stops["E"] = (1050, 2400)
    [newcomer] = town.live(1060, 2390)
    town.pupils = [pupil for pupil in town.pupils if pupil[-1] != 2112]  # nobody is left at D
    after = town.replan()
    page = visit(after.folder)
    press(page, "Changes")
    changed = after.changes.query("kind == 'route'")["who"]
    assert {*changed, "D", "E"} <= set(listed(page))
    expect(page.locator(".entry", has_text="Nobody uses it now")).to_contain_text("withdrawn")
    expect(page.locator("#legend")).to_contain_text("Route in the previous plan")
    assert newcomer not in page.content()

    route_id = after.rides.set_index(["pupil_id", "direction"])["route_id"][newcomer, "am"]
    page.locator(".entry", has_text=route_id).click()
    expect(page.locator(".alert")).to_contain_text("Now calls at E")
    both = before.timetable.merge(after.timetable, on=["route_id", "stop_id"])
    shifted = both.query("route_id == @route_id and departure_x != departure_y")
    assert sorted(page.locator("del").all_text_contents()) == sorted(shifted["departure_x"])

    page = visit(after.folder, "private_map.html")
    press(page, "Changes")
    page.locator(".entry", has_text=newcomer).click()
    expect(page.locator("#panel")).to_contain_text("Morning stop: none → E (joined the roll)")


def test_a_proposed_stop_is_marked_wherever_it_appears(visit, proposing):
    [stop] = proposing.stops.query("needs_approval").itertuples()
    page = visit(proposing.folder)
    assert colour_at(page, *stop.geometry.coords[0]) == (255, 200, 61)
    expect(page.locator("#legend")).to_contain_text("Proposed stop")
    page.get_by_text("1 proposed stop needs approval").click()
    page.locator(".alert .entry").click()
    expect(page.locator(".alert")).to_contain_text("Needs approval")
    page.locator("td .link").first.click()
    assert f"{stop.name}needs approval" in [row[1] for row in rows(page)]


def test_names_stay_text(visit, odd):
    page = visit(odd.folder, "private_map.html")
    assert page.title().endswith("</title></script>")
    assert page.locator("#school option").all_text_contents()[1:] == [NAMES[4], NAMES[2]]
    for name in NAMES:
        at = point_at(page, *odd.stops.geometry[name].coords[0])
        page.mouse.move(*at)
        page.wait_for_timeout(40)  # Leaflet ignores moves that come faster
        page.mouse.move(at[0] + 1, at[1])
        assert page.locator(".leaflet-tooltip").text_content() == name
        page.mouse.click(*at)
        assert page.locator("h2").text_content() == name
        assert name in page.locator(".name").all_text_contents()
    page.locator("td .link").first.click()
    assert set(NAMES) <= {row[1] for row in rows(page)}
    for tab in ("Overview", "Routes", "Buses", "Pupils"):
        press(page, tab)
        assert page.locator("img").count() == 0
    assert NAMES[6] in listed(page)
    page.fill("#find", "hal ghaxaq")
    assert listed(page) == [NAMES[0]]


def test_a_keyboard_is_enough(visit, district):
    page = visit(district.folder)

    def tab_to(text):
        for _ in range(20):
            page.keyboard.press("Tab")
            if "".join(page.locator("button:focus").all_text_contents()).startswith(text):
                return page.keyboard.press("Enter")
        pytest.fail(f"{text} cannot be reached")

    tab_to("Routes")
    tab_to("oak-am-02")
    expect(page.locator("h2:focus")).to_have_text("oak-am-02")
    page.keyboard.press("Escape")
    expect(page.locator(":focus")).to_contain_text("oak-am-02")


def test_axe_finds_no_barrier(visit, district):
    page = visit(district.folder, "private_map.html")
    for address in ("", "route=oak-am-01"):
        page.evaluate("(address) => { location.hash = address }", address)
        expect(page.locator("h2")).to_have_text(address[6:] or "The whole plan")
        report = Axe().run(page)
        assert report.violations_count == 0, report.generate_report()


def test_it_works_on_a_phone(visit, district):
    page = visit(district.folder, **PHONE)
    page.touchscreen.tap(*point_at(page, *lon_lat(150, 1800)))
    expect(page.locator("h2")).to_have_text("C")
    page.locator("td .link").first.tap()
    expect(page.locator("h2")).to_be_in_viewport()
    assert page.locator("main").evaluate("(main) => main.scrollWidth") <= 360


def test_a_plan_with_no_routes_and_a_stale_address_still_open(visit, no_routes):
    page = visit(no_routes.folder, "private_map.html")
    page.goto(page.url + "#route=gone&school=gone&pupil=length&tab=changes")
    expect(page.locator("#panel")).to_contain_text("No routes to show")
    for tab, title in (("Routes", "0 routes"), ("Buses", "0 buses"), ("Pupils", "unserved")):
        press(page, tab)
        expect(page.locator("h2")).to_contain_text(title)


def test_long_lists_come_a_page_at_a_time(visit, district, tmp_path):
    tables = district.source.exact
    model = next(pupil for pupil in tables.pupils if pupil["status"] == "unserved")
    crowd = [model | {"pupil_id": f"n{n}", "home_lat": 50 + n / 1e5} for n in range(149)]
    crowd[0] |= {"home_lat": None, "home_lon": None, "wheelchair": True}
    maps.write(
        tmp_path, replace(district.source, exact=replace(tables, pupils=tables.pupils + crowd))
    )
    page = visit(tmp_path, "private_map.html")
    press(page, "Pupils")
    assert page.locator(".tag.unserved").count() == 100
    press(page, "Show more (50 left)")
    assert page.locator(".tag.unserved").count() == 150
    page.locator(".entry").nth(1).click()
    expect(page.locator("h2")).to_contain_text("Pupil n0")
    expect(page.locator(".tag.need")).to_have_text("Wheelchair")


@pytest.fixture
def tile_server():
    paths, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), (0, 255, 0)).save(tile, "PNG")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}", paths=paths)
        server.shutdown()


def test_tiles_come_only_when_set_and_never_to_the_private_map(
    visit, district, tile_server, tmp_path, trouble
):
    wanted = Maps(tile_url=tile_server.url + "/{z}/{x}/{y}.png", tile_credit="<b>Tiles</b>")
    settings = district.source.settings.model_copy(update={"map": wanted})
    maps.write(tmp_path, replace(district.source, settings=settings))
    fetch = """(url) => Promise.allSettled([
        fetch(url, { mode: "no-cors" }), Object.assign(new Image(), { src: url }).decode()
    ]).then((results) => results.map((result) => result.status))"""
    for folder, name in ((district.folder, "map.html"), (tmp_path, "private_map.html")):
        page = visit(folder, name)
        assert trouble == []
        assert page.evaluate(fetch, tile_server.url) == ["rejected", "rejected"]
        assert any("Content Security Policy" in message for message in trouble)
        page.close()
        trouble.clear()
    assert tile_server.paths == []

    page = visit(tmp_path, allowed=[tile_server.url])
    expect(page.locator("img.leaflet-tile").first).to_be_attached()
    expect(page.locator("img.leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    assert colour_at(page, *lon_lat(750, 1050)) == (0, 255, 0)
    expect(page.locator("#credit")).to_contain_text("<b>Tiles</b>")
    page.get_by_label("Background map").uncheck()
    assert colour_at(page, *lon_lat(750, 1050)) != (0, 255, 0)
