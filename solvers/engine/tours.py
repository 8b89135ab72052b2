"""Reading routes out of a state's linked lists, and writing them back."""

from collections.abc import Sequence
from typing import NamedTuple

from solvers.engine.kernels.model import Model
from solvers.engine.kernels.state import NONE, State
from solvers.sketch import Call


class Tour(NamedTuple):
    """A route, in the model's numbers for stops, places and buses."""

    bus: int
    calls: tuple[Call, ...]
    load: int
    length: float
    time_cost: float
    within_limits: bool  # of ride time and length


def read_tours(model: Model, state: State) -> list[Tour]:
    rules, tours = model.rules[0], []
    visits = state.visits[: state.score[0]["visit_slots"]][
        ["stop", "place", "load", "next"]
    ].tolist()
    for route in state.routes[: state.score[0]["route_slots"]]:
        calls, index = [], route["first"]
        while index != NONE:
            stop, place, load, index = visits[index]
            calls.append(Call(stop, place, load))
        if not calls:
            continue
        load, length = int(route["load"]), float(route["length"])
        ride_s = (
            route["drive_s"] + len(calls) * rules["dwell_s"] + load * rules["dwell_per_pupil_s"]
        )
        time_cost = rules["time_weight"] * (route["lead_s"] + ride_s)
        time_cost += rules["ride_weight"] * route["pupil_ride_s"]
        within = ride_s <= rules["max_ride_s"] and length <= rules["max_length"]
        tours.append(Tour(int(route["bus"]), tuple(calls), load, length, time_cost, within))
    return tours


def write_tours(state: State, tours: Sequence[Tour]) -> None:
    """Replace all routes by others that carry the same pupils from each stop."""
    state.stops["first_visit"] = NONE
    state.buses_in_use[:] = 0
    first = 0
    for number, tour in enumerate(tours):
        last = first + len(tour.calls) - 1
        for index, call in enumerate(tour.calls, first):
            visit, stop = state.visits[index], state.stops[call.stop]
            visit["stop"], visit["place"], visit["load"] = call.stop, call.place, call.load
            visit["previous"] = index - 1 if index > first else NONE
            visit["next"] = index + 1 if index < last else NONE
            visit["route"], visit["next_at_stop"] = number, stop["first_visit"]
            stop["first_visit"] = index
        route = state.routes[number]
        route["first"], route["last"], route["calls"] = first, last, len(tour.calls)
        route["load"], route["bus"], route["changed"] = tour.load, tour.bus, True
        state.buses_in_use[tour.bus] += 1
        first = last + 1
    score = state.score[0]
    score["route_count"] = score["route_slots"] = len(tours)
    score["visit_count"] = score["visit_slots"] = first
    score["free_visit"] = NONE
