"""Whole plans of a grid town, against figures worked out by hand."""

import dataclasses
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from pipeline import InputError, plan_term
from pipeline.errors import ImpossibleError
from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.shipped import write_starter
from pipeline.term import run_term
from tests.town import Town, lon_lat, read_plan, seconds

MALTA = Path(__file__).parents[3] / "shared" / "malta"


def warned(plan, words):
    return any(words in warning for warning in plan.manifest["warnings"])


def calls(plan, direction):
    rows = plan.timetable[plan.timetable.route_id.str.contains(f"-{direction}-")]
    return rows.groupby("route_id").stop_id.agg(list).tolist()


def test_a_timetable_runs_back_from_the_bell_and_on_from_the_last(town):
    [near], far = town.live(1400, 10), town.live(2200, 20, pupils=2)
    plan_file = town.write()
    steady = "\n[driving]\nresidential_kph = 35\njunction_s = 0\ngive_way_s = 0\nturn_s = 0"
    plan_file.write_text(plan_file.read_text() + steady)
    plan_term(plan_file, town.out)
    plan = read_plan(town.out)
    # 900 m at 35 km/h is 92.6 s, and 1,200 m is 123.4 s. A call is 15 s, and 5 s a pupil.
    assert plan.timetable[["stop_id", "arrival", "departure", "pupils"]].to_numpy().tolist() == [
        ["B", "08:15:38", "08:16:03", 2],
        ["A", "08:17:36", "08:17:56", 1],
        ["school:oak", "08:20:00", "08:20:00", 0],
        ["school:oak", "15:10:00", "15:10:00", 0],
        ["A", "15:12:04", "15:12:24", 1],
        ["B", "15:13:57", "15:14:22", 2],
    ]
    rides = plan.rides.set_index(["pupil_id", "direction"])
    assert rides.ride_s[near].tolist() == [124, 124]
    assert rides.ride_s[far[0]].tolist() == [237, 237]
    assert rides.walk_m[:, "am"].tolist() == pytest.approx([60, 70, 70], abs=0.2)
    assert plan.routes[["bus_id", "distance_m", "duration_s", "cost"]].to_numpy().tolist() == 2 * [
        ["bus-01", 2100, 262, 52.1]
    ]
    assert plan.timetable.on_board.tolist() == [2, 3, 0, 3, 2, 0]


def test_the_afternoon_obeys_one_way_streets(town):
    town.one_way_east = {0}
    town.live(1400, 10)
    routes = town.plan().routes.set_index("direction")
    # Back to school: on 150 m, up 300, west 1,500, down 300 and east 150.
    assert routes.distance_m.to_dict() == {"am": 2400, "pm": 1200}
    assert routes.geometry["pm"].coords[0] == pytest.approx(lon_lat(150, 0), abs=1e-6)


def test_every_pupil_has_a_status_and_one_bad_home_sinks_nothing(town):
    town.policy["max_ride_min"] = 10
    homes = {
        None: (1400, 10),
        "near_school": (300, 600),  # 618 m as the crow flies, 750 m by street
        "no_stop": (600, 600),  # 750 m as the crow flies, 1,050 m by street
        "max_ride": (1950, 2110),
        "off_map": (2250, -5000),
    }
    for at in homes.values():
        town.live(*at)
    plan = town.plan()
    pupils = plan.pupils
    assert pupils.reason_code.fillna("").tolist() == [code or "" for code in homes]
    assert pupils.status.tolist() == ["bus", "not_eligible", "unserved", "unserved", "unserved"]
    assert pupils.school_walk_m.tolist() == pytest.approx(
        [1260, 750, 1050, 3910, np.nan], abs=0.5, nan_ok=True
    )
    assert "the nearest is 1,350.0 m away" in pupils.reason.iloc[2]
    assert "over the limit of 10 min" in pupils.reason.iloc[3]
    assert warned(plan, "Unserved: 3 pupils")


def test_a_walk_of_exactly_the_limit_counts(town):
    town.policy |= {"eligible_from_m": 1500, "max_walk_m": 300}
    town.live(1650, 0)
    assert town.plan().pupils.status.tolist() == ["bus"]


@pytest.mark.parametrize(
    ("limit", "code"),
    [({"max_route_km": 2}, "max_route_length"), ({"max_ride_min": 6}, "max_ride")],
)
def test_a_stop_must_be_within_the_limits_both_ways(town, limit, code):
    town.one_way_east = {0}
    town.schools["oak"] = (1350, 0, "08:30", "15:00")
    town.stops = {"W": (150, 0)}
    town.policy |= limit
    town.live(160, 10)
    plan = town.plan()
    assert plan.pupils.reason_code.tolist() == [code]
    assert "afternoon" in plan.pupils.reason.iloc[0]
    assert plan.routes.empty
    assert pyogrio.read_info(town.out / "routes.geojson")["features"] == 0


def test_a_stop_away_from_the_road_is_moved_to_it_or_left_out(town):
    town.stops = {"field": (1350, -200), "sea": (1350, -900)}
    town.live(1450, 0)
    plan = town.plan()
    assert plan.stops.geometry["field"].coords[0] == pytest.approx(lon_lat(1350, 0), abs=1e-5)
    assert plan.rides.walk_m.tolist() == pytest.approx([100, 100], abs=0.5)
    assert warned(plan, "field (200 m)")
    assert warned(plan, "Left out 1 stop")


def test_a_graphml_map_gives_the_same_routes_and_a_warning(town):
    import osmnx

    town.one_way_east = {0}
    town.fill()
    from_osm = town.plan()
    graph = osmnx.graph_from_xml(town.folder / "town.osm", simplify=False)
    osmnx.save_graphml(graph, town.folder / "town.graphml")
    town.inputs["osm"] = "town.graphml"
    plan = town.plan()
    assert plan.routes.distance_m.tolist() == from_osm.routes.distance_m.tolist()
    assert warned(plan, "no turn restrictions")


def test_a_school_off_the_map_is_an_error_unless_nobody_goes_there(town):
    town.schools["elm"] = (0, -2000, "09:00", "15:00")
    town.fill()
    assert [school["pupils"] for school in town.plan().manifest["schools"]] == [16, 0]
    town.fill("elm")
    with pytest.raises(InputError, match=r"schools.csv, row 3: school 'elm' is 2,000 m"):
        town.plan()


def test_routes_that_would_cross_midnight_are_refused(town):
    town.schools["oak"] = (150, 0, "00:11", "07:00")
    town.fill()
    with pytest.raises(InputError, match="across midnight"):
        town.plan()


@pytest.mark.parametrize(
    ("policy", "morning", "distance_m"),
    [
        ({}, ["A", "school:oak"], 1200),
        ({"route_start": "school"}, ["school:oak", "A", "school:oak"], 3300),  # round a block
        (
            {
                "route_start": "depot",
                "depot": dict(zip(("lon", "lat"), lon_lat(2250, 0), strict=True)),
            },
            ["depot:1", "A", "school:oak"],
            2100,
        ),
    ],
)
def test_where_routes_start(town, policy, morning, distance_m):
    town.policy |= policy
    town.live(1400, 10)
    plan = town.plan()
    assert (calls(plan, "am"), calls(plan, "pm")) == ([morning], [morning[::-1]])
    assert plan.routes.distance_m.tolist() == [distance_m] * 2


@pytest.mark.parametrize(
    ("policy", "solver", "stop"),
    [
        ({}, {}, "near_school"),
        ({}, {"walk_weight": 5}, "near_home"),
        ({}, {"objective": "walk"}, "near_home"),
        ({}, {"objective": "arrival"}, "near_home"),
        ({"allocation": "closest_to_school"}, {"objective": "walk"}, "near_school"),
    ],
)
def test_the_objective_and_allocation_choose_the_stop(town, policy, solver, stop):
    town.stops = {"near_school": (1050, 0), "near_home": (1350, 0)}
    town.policy |= policy
    town.solver |= solver
    town.live(1400, 10)
    plan = town.plan()
    assert set(plan.rides.stop_id) == {stop}
    assert warned(plan, "unlimited fleet") == ("objective" in solver)


@pytest.mark.parametrize(("same", "stops"), [(True, 1), (False, 2)])
def test_pupils_get_off_where_they_got_on_unless_that_is_freed(town, same, stops):
    town.one_way_east = {0}
    town.schools["oak"] = (0, 150, "08:30", "15:00")
    town.stops = {"outbound": (1350, 0), "inbound": (1450, 300)}
    town.policy["same_stop_both_ways"] = same
    town.live(1500, 150)
    assert town.plan().rides.stop_id.nunique() == stops


def test_the_afternoon_falls_back_to_other_stops_with_a_warning(town, monkeypatch):
    town.one_way_east = {0}
    town.schools["oak"] = (0, 150, "08:30", "15:00")
    town.stops = {"outbound": (1350, 0), "inbound": (1450, 300)}
    town.solver["seed"] = 77
    town.live(1500, 150)
    solve = solvers.solve

    def fail_when_stops_are_fixed(problem, *rest):
        if len(problem.walks.stop) == 1:
            raise solvers.NoSolutionFoundError("none")
        return solve(problem, *rest)

    monkeypatch.setattr(solvers, "solve", fail_when_stops_are_fixed)
    assert warned(town.plan(), "afternoon stop differs for 1 pupil of oak")


def test_a_household_larger_than_a_bus(town):
    town.live(1400, 10, pupils=11)
    town.live(2200, 10)
    assert set(town.plan().pupils.status) == {"bus"}
    town.policy["share_stops"] = False
    pupils = town.plan().pupils
    assert pupils.reason_code.fillna("").tolist() == ["seats"] * 11 + [""]


def test_an_overfull_stop_that_may_not_be_shared_is_named(town):
    town.policy["share_stops"] = False
    town.live(2200, 10, pupils=6)
    town.live(2210, 10, pupils=6)
    with pytest.raises(ImpossibleError, match="oak, morning: 12 pupils can use only stop 'B'"):
        town.plan()


def test_no_public_layer_shows_a_home_that_is_a_pickup_point(town):
    town.policy |= {"pickup": "homes", "max_walk_m": 0}
    homes = [(1400, 10), (2210, 295), (905, 1650), (1800, 1800)]
    for at in homes:
        town.live(*at, pupils=2)
    plan = town.plan()
    assert set(plan.pupils.status) == {"bus"}
    assert set(plan.rides.walk_m) == {0}
    doors = shapely.MultiPoint([lon_lat(*at) for at in homes])
    private = geopandas.read_parquet(town.out / "private_stops.parquet").query("kind == 'home'")
    assert shapely.MultiPoint(private.geometry.tolist()).equals(doors)

    for layer in (plan.stops, plan.routes):
        vertices = shapely.multipoints(shapely.get_coordinates(layer.geometry))
        assert vertices.distance(doors) > 2e-4  # degrees: over 14 m

    # Where a home lies within its square makes no difference to what the public sees.
    town.pupils = [(*row[:3], row[3] + 3, row[4]) for row in town.pupils[:2]] + town.pupils[2:]
    moved = town.plan()
    assert set(moved.stops.geometry) == set(plan.stops.geometry)
    assert set(moved.routes.geometry) == set(plan.routes.geometry)


def test_the_same_seed_gives_the_same_plan_in_any_row_order(town, empty_cache):
    town.fill(households=5)
    first = town.plan()
    shutil.rmtree(empty_cache)
    town.pupils.reverse()
    town.stops = dict(reversed(town.stops.items()))
    second = town.plan()
    assert second.timetable.equals(first.timetable)
    assert sorted(second.rides.to_numpy().tolist()) == sorted(first.rides.to_numpy().tolist())


def test_an_interrupted_search_is_neither_published_nor_cached(town, empty_cache, monkeypatch):
    solve = solvers.solve
    monkeypatch.setattr(
        solvers, "solve", lambda *given: dataclasses.replace(solve(*given), interrupted=True)
    )
    town.fill()
    with pytest.raises(KeyboardInterrupt):
        town.plan()
    assert not town.out.exists()
    assert {"drives", "routes"} & {folder.name for folder in empty_cache.iterdir()} == {"drives"}


@settings(max_examples=25)
@given(
    homes=st.lists(
        st.tuples(st.integers(-50, 2450), st.integers(-50, 2450), st.integers(1, 4)),
        min_size=1,
        max_size=12,
    ),
    policy=st.fixed_dictionaries(
        {
            "max_walk_m": st.sampled_from([300, 1500]),
            "max_ride_min": st.sampled_from([7.51, 12, 45]),
            "max_route_km": st.sampled_from([4, 50]),
            "dwell_s": st.sampled_from([0, 19.4]),
            "dwell_per_pupil_s": st.sampled_from([2.6, 5]),
            "pickup": st.sampled_from(["stops", "homes", "stops_and_homes"]),
            "allocation": st.sampled_from(["nearest", "any", "closest_to_school"]),
            "route_start": st.sampled_from(["first_stop", "school"]),
            "same_stop_both_ways": st.booleans(),
        }
    ),
    objective=st.sampled_from(["buses", "cost", "distance", "walk", "arrival"]),
)
def test_with_buses_to_spare_there_is_always_a_plan(tmp_path_factory, homes, policy, objective):
    town = Town(tmp_path_factory.mktemp("town"))
    town.one_way_east = {0, 1800}
    town.policy |= policy
    town.solver["objective"] = objective
    for home in homes:
        town.live(*home)
    plan = town.plan()
    assert len(plan.pupils) == len(town.pupils)
    assert len(plan.rides) == 2 * (plan.pupils.status == "bus").sum()
    for _, rows in plan.timetable.query("pupils > 0").groupby("route_id"):
        due, away = seconds("08:20:00"), seconds("15:10:00")
        longest_s = max(due - seconds(rows.arrival.min()), seconds(rows.departure.max()) - away)
        assert longest_s <= policy["max_ride_min"] * 60


@pytest.mark.skipif(not MALTA.exists(), reason="the Malta term is not beside the project")
def test_the_malta_term(tmp_path):
    run_term(MALTA / "plan.toml", tmp_path / "out", Overrides(iterations=1000), Runner())
    plan = read_plan(tmp_path / "out")
    assert plan.pupils.index.tolist() == [f"{number:05d}" for number in range(1, 1476)]
    assert (plan.pupils.status == "bus").mean() > 0.95
    assert plan.rides.ride_s.max() <= 45 * 60
    assert plan.manifest["calibration"]["held_out_median_error"] < 0.11
    for name in ("routes", "stops"):
        opened = pyogrio.read_info(plan.folder / f"{name}.geojson")
        assert (opened["features"], opened["crs"]) == (len(getattr(plan, name)), "EPSG:4326")


@pytest.mark.parametrize(("eligible_from_m", "hinted"), [(800, True), (80_000, False)])
def test_pupils_out_of_reach_of_the_map_s_stops_bring_a_hint(tmp_path, eligible_from_m, hinted):
    plan_file = write_starter(tmp_path)
    text = plan_file.read_text(encoding="utf-8").replace("max_walk_m = 600", "max_walk_m = 0")
    text = text.replace("eligible_from_m = 800", f"eligible_from_m = {eligible_from_m}")
    plan_file.write_text(text, encoding="utf-8")
    warnings = plan_term(plan_file, tmp_path / "out")["warnings"]
    assert any("With no stops file" in warning for warning in warnings) == hinted
