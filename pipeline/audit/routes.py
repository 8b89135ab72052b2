"""The audit of pupils, rides, routes and their times."""

import math
from collections import Counter, defaultdict

import shapely

from pipeline.audit.reading import EARTH, NOISE, SCALE_ERROR, by, could_cover, require, seconds
from pipeline.ingest import TermInputs
from pipeline.settings import Settings
from pipeline.tables import Row, Tables


def check_routes(tables: Tables, inputs: TermInputs, settings: Settings) -> None:
    _check_pupils(tables, inputs, settings)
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
        _check_times(route, calls[route_id], rides[route_id], inputs, settings)
        _check_bus(route, settings)
        _check_line(route, calls[route_id], stops, settings)
    _check_rides(tables, stops, inputs, settings)


def _check_pupils(tables: Tables, inputs: TermInputs, settings: Settings) -> None:
    roll = sorted(zip(inputs.pupils.ids, inputs.pupils.school_ids, strict=True))
    listed = sorted((pupil["pupil_id"], pupil["school_id"]) for pupil in tables.pupils)
    require(listed == roll, "the pupils listed are not those on the roll")
    for pupil in tables.pupils:
        status, walk_m = pupil["status"], pupil["school_walk_m"]
        require(status in ("bus", "not_eligible", "unserved"), "a pupil has no status")
        require(bool(pupil["reason"]) == (status != "bus"), "a reason does not go with its status")
        near = walk_m is not None and walk_m < settings.policy.eligible_from_m
        require(near == (status == "not_eligible"), "a status does not follow from the walk")
    riders = [pupil["pupil_id"] for pupil in tables.pupils if pupil["status"] == "bus"]
    require(
        sorted((ride["pupil_id"], ride["direction"]) for ride in tables.rides)
        == sorted((rider, direction) for rider in riders for direction in ("am", "pm")),
        "the riders do not each have one morning and one afternoon ride",
    )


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


def _check_times(
    route: Row, calls: list[Row], rides: list[Row], inputs: TermInputs, settings: Settings
) -> None:
    name, policy = f"route {route['route_id']}", settings.policy
    arrive = [seconds(call["arrival"]) for call in calls]
    depart = [seconds(call["departure"]) for call in calls]
    for index, call in enumerate(calls):
        needed_s = policy.dwell_s + policy.dwell_per_pupil_s * call["pupils"]
        spare_s = depart[index] - arrive[index] - (needed_s if call["pupils"] else 0)
        require(-NOISE <= spare_s < 1, f"{name} stands for the wrong time at call {index + 1}")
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
        longest_s = arrive[-1] - arrive[min(at.values())]
    else:
        margin_s = depart[0] - inputs.schools.end_s[school] - policy.leave_after_min * 60
        ride_s = {stop: arrive[index] - depart[0] for stop, index in at.items()}
        longest_s = depart[max(at.values())] - depart[0]
    require(-NOISE <= margin_s < 1, f"{name} does not keep to the bell")
    limit_s = (policy.max_ride_min or math.inf) * 60
    require(longest_s <= limit_s + NOISE, f"{name} is over the ride limit")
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


def _check_rides(
    tables: Tables, stops: dict[str, Row], inputs: TermInputs, settings: Settings
) -> None:
    roll = inputs.pupils
    row_of = {pupil_id: row for row, pupil_id in enumerate(roll.ids)}
    routes = {route["route_id"]: route for route in tables.routes}
    routes_at = defaultdict(set)
    for ride in tables.rides:
        route, row = routes[ride["route_id"]], row_of[ride["pupil_id"]]
        name = f"route {route['route_id']}"
        require(
            (route["school_id"], route["direction"]) == (roll.school_ids[row], ride["direction"]),
            f"{name} carries a pupil of another school or direction",
        )
        require(ride["walk_m"] <= settings.policy.max_walk_m, f"a walk to {name} is too long")
        stop = stops[ride["stop_id"]]["geometry"]
        require(
            could_cover(ride["walk_m"], roll.points[row], (stop.x, stop.y)),
            f"a walk to {name} is shorter than the straight line",
        )
        routes_at[route["school_id"], ride["direction"], ride["stop_id"]].add(name)
    if not settings.policy.share_stops:
        for names in routes_at.values():
            require(len(names) == 1, f"{' and '.join(sorted(names))} share a stop")
