import pytest
from shapely import MultiLineString, Point, box

from pipeline.errors import InputError
from pipeline.sites import pickup_sites
from tests.pipeline.safety.risky_town import degrees, in_metres, line, warned


def closed_blocks(town):
    streets = town.open()
    edges, places = streets.map_roads.graph.arcs.edges, streets.map.network.node_lonlat
    ends = zip(edges.tail[streets.closures.edges], edges.head[streets.closures.edges], strict=True)
    blocks = (in_metres(line(places[tail], places[head])) for tail, head in ends)
    return sorted(tuple(round(metres) for metres in block.bounds) for block in blocks)


@pytest.mark.parametrize(
    "shape",
    [
        line((300, 300), (900, 300)),
        line((910, 307), (290, 306)),
        line((305, 294), (400, 306), (500, 295), (700, 305), (893, 295)),
        MultiLineString([((440, 303), (448, 303)), ((700, 297), (760, 297))]),
        box(320, 250, 590, 350) | box(610, 250, 880, 350),
        Point(450, 304) | Point(750, 296),
    ],
)
def test_a_shape_closes_its_street_and_none_that_cross_or_continue_it(town, shape):
    town.draw("closed_roads", shape)
    assert closed_blocks(town) == [(300, 300, 600, 300), (600, 300, 900, 300)]
    assert town.drive_m((600, 150), (600, 450)) == 300
    assert town.drive_m((150, 300), (1050, 300)) == 900 + 2 * 300
    assert not town.streets.warnings


def test_a_street_that_forks_off_stays_open_and_a_second_carriageway_does_not(town):
    town.ways += [
        (((300, 300), (600, 390)), {}),
        (((600, 300), (620, 309), (880, 309), (900, 300)), {}),
    ]
    town.draw("closed_roads", line((300, 304), (900, 304)))
    assert closed_blocks(town) == [(300, 300, 600, 300), *[(600, 300, 900, 300)] * 2]


def test_an_area_traced_round_a_block_closes_only_what_is_inside(town):
    town.draw("closed_roads", box(300, 300, 900, 600))
    assert closed_blocks(town) == [(600, 300, 600, 600)]


def test_features_that_match_no_street_are_reported(town):
    across, off, astray = (
        line((450, -9), (450, 9)),
        line((320, 20), (580, 20)),
        line((300, 600), (600, 600), (750, 750), (640, 860)),
    )
    town.draw("closed_roads", across, off, astray, line((0, 90_000), (0, 91_000)))
    assert closed_blocks(town) == [(300, 600, 600, 600)]
    assert warned(town.district().warnings, "closed_roads.geojson, rows 1, 2, 4:", "closes nothing")
    assert warned(town.streets.warnings, "row 3:", "only part")
    town.draw("closed_roads", box(-50, -50, 2450, 2450))
    with pytest.raises(InputError, match="closes every road"):
        town.open()


def test_no_bus_calls_on_a_closed_road_or_behind_one(town):
    town.ways += [(((2400, 0), (2440, 0)), {}), (((2440, 0), (2440, 100)), {})]
    town.stops |= {
        "near the corner": (1220, 4),
        "round the corner": (1204, 20),
        "behind": (2444, 50),
    }
    town.draw(
        "closed_roads",
        line((1200, 0), (1500, 0)),
        line((2400, 0), (2440, 0)),
        line((0, 0), (300, 0)),
    )
    district = town.district()
    assert [stop.stop_id for stop in district.stops] == ["B", "C", "D", "round the corner"]
    assert warned(district.warnings, "3 stops on a closed road", "A, behind, near the corner")
    assert warned(district.warnings, "school:oak is closed", "150 m")
    (home,) = pickup_sites("home", ["h"], [""], degrees((1220, 8)), town.settings, town.streets)
    assert in_metres(Point(home.point)).distance(Point(1200, 8)) < 0.1
