"""The audit of each bus's day."""

from collections import Counter
from itertools import pairwise

from pipeline.audit.reading import NOISE, by, could_cover, require, seconds
from pipeline.settings import Settings
from pipeline.tables import Row, Tables

_FASTEST_M_PER_S = 60


def check_duties(tables: Tables, settings: Settings) -> None:
    routes = {route["route_id"]: route for route in tables.routes}
    calls = by(tables.timetable, "route_id")
    stops = {stop["stop_id"]: stop for stop in tables.stops}
    require(
        sorted(turn["route_id"] for turn in tables.duties) == sorted(routes),
        "the duties do not run each route once",
    )
    buses: Counter[str] = Counter()
    for bus_id, turns in by(tables.duties, "bus_id").items():
        name, own = f"bus {bus_id}", [routes[turn["route_id"]] for turn in turns]
        require(len(by([*turns, *own], "bus_type")) == 1, f"{name} is of two types")
        buses[turns[0]["bus_type"]] += 1
        for number, (turn, route) in enumerate(zip(turns, own, strict=True), start=1):
            times = calls[turn["route_id"]][0]["arrival"], calls[turn["route_id"]][-1]["departure"]
            require(
                (turn["sequence"], turn["start"], turn["end"]) == (number, *times)
                and all(turn[key] == route[key] for key in ("bus_id", "school_id", "direction")),
                f"the duty of {name} disagrees with route {turn['route_id']}",
            )
        for first, then in pairwise(turns):
            ends = calls[first["route_id"]][-1], calls[then["route_id"]][0]
            _check_link(name, first, then, [stops[call["stop_id"]] for call in ends], settings)
        _check_cost(name, turns, own, settings)
    for vehicle in settings.fleet:
        enough = vehicle.count is None or buses[vehicle.name] <= vehicle.count
        require(enough, f"more buses of type {vehicle.name} are used than there are")


def _check_link(name: str, first: Row, then: Row, ends: list[Row], settings: Settings) -> None:
    route = f"route {then['route_id']}"
    gap_s = seconds(then["start"]) - seconds(first["end"])
    needed_s = then["empty_before_s"] + 60 * settings.duties.turnaround_min
    require(gap_s >= needed_s - NOISE, f"{name} has two routes at once, or is late for {route}")
    reach_m = then["empty_before_m"] + ends[0]["road_m"] + ends[1]["road_m"]
    require(
        could_cover(reach_m, *(stop["geometry"].coords[0] for stop in ends))
        and then["empty_before_m"] <= _FASTEST_M_PER_S * then["empty_before_s"],
        f"{name} cannot get to {route} as its duty says",
    )
    require(
        settings.duties.chain or first["direction"] != then["direction"],
        f"{name} runs two routes in one direction",
    )


def _check_cost(name: str, turns: list[Row], routes: list[Row], settings: Settings) -> None:
    vehicle = next(each for each in settings.fleet if each.name == turns[0]["bus_type"])
    metres = sum(route["distance_m"] for route in routes)
    metres += sum(turn["empty_before_m"] + turn["empty_after_m"] for turn in turns)
    cost = vehicle.fixed_cost + vehicle.cost_per_km * metres / 1000
    for rows in (turns, routes):
        require(abs(sum(row["cost"] for row in rows) - cost) <= 0.006, f"{name} has the wrong cost")
