"""The audit of routes and their times."""

import math
from collections import Counter

import shapely

from pipeline.audit.reading import EARTH, NOISE, SCALE_ERROR, by, could_cover, require, seconds
from pipeline.ingest import TermInputs
from pipeline.settings import Settings
from pipeline.tables import Row, Tables


def check_routes(tables: Tables, inputs: TermInputs, settings: Settings) -> None:
    wheelchair_users = {
        pupil_id
        for pupil_id, needs in zip(inputs.pupils.ids, inputs.pupils.needs, strict=True)
        if needs.wheelchair
    }
    stops = {stop["stop_id"]: stop for stop in tables.stops}
    calls, rides = by(tables.timetable, "route_id"), by(tables.rides, "route_id")
    route_ids = sorted(route["route_id"] for route in tables.routes)
    require(route_ids == sorted(calls) == sorted(rides), "the tables list different routes")
    require(
        len(stops) == len(tables.stops) and set(stops) == set(by(tables.timetable, "stop_id")),
        "the stops listed are not those that buses call at",
    )
    for route in tables.routes:
        route_id = route["route_id"]
        _check_calls(route, calls[route_id], rides[route_id], stops, settings)
        _check_dwells(route, calls[route_id], rides[route_id], wheelchair_users, settings)
        _check_times(route, calls[route_id], rides[route_id], inputs, settings)
        _check_bus(route, settings)
        _check_line(route, calls[route_id], stops, settings)


def _check_calls(
    route: Row, calls: list[Row], rides: list[Row], stops: dict[str, Row], settings: Settings
) -> None:
    name = f"route {route['route_id']}"
    numbers = [call["sequence"] for call in calls]
    require(numbers == list(range(1, len(calls) + 1)), f"{name} has calls out of sequence")
    school = f"school:{route['school_id']}"
    inbound = calls if route["direction"] == "am" else calls[::-1]
    require(inbound[-1]["stop_id"] == school, f"{name} does not serve its school")
    start = settings.policy.route_start
    if start != "first_stop":
        require(stops[inbound[0]["stop_id"]]["kind"] == start, f"{name} misses its {start}")
    served = inbound[:-1] if start == "first_stop" else inbound[1:-1]
    require(
        sorted((call["stop_id"], call["pupils"]) for call in served)
        == sorted(Counter(ride["stop_id"] for ride in rides).items()),
        f"{name} does not call once for each stop's pupils",
    )
    require(
        route["load"] == len(rides) == sum(call["pupils"] for call in calls),
        f"{name} has the wrong load",
    )


def _check_dwells(
    route: Row, calls: list[Row], rides: list[Row], wheelchair_users: set[str], settings: Settings
) -> None:
    policy = settings.policy
    chairs = Counter(ride["stop_id"] for ride in rides if ride["pupil_id"] in wheelchair_users)
    for call in calls:
        needed_s = policy.dwell_s + policy.dwell_per_pupil_s * call["pupils"]
        needed_s += policy.wheelchair_boarding_s * chairs[call["stop_id"]]
        standing_s = seconds(call["departure"]) - seconds(call["arrival"])
        require(
            -NOISE <= standing_s - (needed_s if call["pupils"] else 0) < 1,
            f"route {route['route_id']} stands for the wrong time at call {call['sequence']}",
        )


def _check_times(
    route: Row, calls: list[Row], rides: list[Row], inputs: TermInputs, settings: Settings
) -> None:
    name, policy = f"route {route['route_id']}", settings.policy
    arrive = [seconds(call["arrival"]) for call in calls]
    depart = [seconds(call["departure"]) for call in calls]
    for index, call in enumerate(calls):
        leg_s = arrive[index] - depart[index - 1] if index else 0
        require(
            min(call["drive_s"], call["wait_s"]) >= 0 and leg_s == call["drive_s"] + call["wait_s"],
            f"{name} does not add up at call {index + 1}",
        )
    require(route["duration_s"] == depart[-1] - arrive[0], f"{name} has the wrong duration")

    school = inputs.schools.ids.index(route["school_id"])
    at = {call["stop_id"]: index for index, call in enumerate(calls) if call["pupils"]}
    if route["direction"] == "am":
        margin_s = inputs.schools.start_s[school] - arrive[-1] - policy.arrive_early_min * 60
        ride_s = {stop: arrive[-1] - depart[index] for stop, index in at.items()}
    else:
        margin_s = depart[0] - inputs.schools.end_s[school] - policy.leave_after_min * 60
        ride_s = {stop: arrive[index] - depart[0] for stop, index in at.items()}
    require(-NOISE <= margin_s < 1, f"{name} does not keep to the bell")
    require(
        all(ride["ride_s"] == ride_s[ride["stop_id"]] for ride in rides),
        f"a ride on {name} disagrees with the timetable",
    )


def _check_bus(route: Row, settings: Settings) -> None:
    name = f"route {route['route_id']}"
    vehicles = [vehicle for vehicle in settings.fleet if vehicle.name == route["bus_type"]]
    require(vehicles and vehicles[0].seats == route["seats"], f"{name} has no such bus")
    require(route["load"] <= route["seats"], f"{name} has more pupils than seats")


def _check_line(route: Row, calls: list[Row], stops: dict[str, Row], settings: Settings) -> None:
    name, line, distance_m = f"route {route['route_id']}", route["geometry"], route["distance_m"]
    require(distance_m == sum(call["drive_m"] for call in calls), f"{name} has the wrong length")
    limit_m = (settings.policy.max_route_km or math.inf) * 1000
    require(distance_m <= limit_m + NOISE, f"{name} is over the length limit")
    require(
        abs(EARTH.geometry_length(line) - distance_m) <= SCALE_ERROR * distance_m + len(calls),
        f"the line of {name} is not as long as the route",
    )
    # Degrees of longitude are narrower, which "nearest" has to allow for.
    scale = (math.cos(math.radians(line.coords[0][1])), 1)
    flat = shapely.transform(line, lambda points: points * scale)
    for call in calls:
        stop = stops[call["stop_id"]]
        point = shapely.get_coordinates(stop["geometry"])[0]
        passing = flat.interpolate(flat.project(shapely.Point(point * scale)))
        require(
            could_cover(stop["road_m"], point, shapely.get_coordinates(passing)[0] / scale),
            f"the line of {name} does not pass call {call['sequence']}",
        )
