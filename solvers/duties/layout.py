"""A district and a draft as the tables that kernels read."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.records import Records
from solvers.duties.day import Bell, Day, Drives
from solvers.duties.kernels import model as tables
from solvers.duties.kernels.model import AFTERNOON, FARTHEST, NO_WAY, NONE, Model
from solvers.duties.parties import Draft, Party, Promise, with_one_route_to_a_stop
from solvers.duties.weights import Weights, weigh
from solvers.problem import SCHOOL, BusType, Problem

Ints = NDArray[np.int64]

_NEIGHBOURS = 48


@dataclass(frozen=True)
class Layout:
    day: Day
    draft: Draft
    weights: Weights
    model: Model
    bus_types: list[int]  # the fleet's index of each kind
    problem_places: Ints  # each place's number in its own bell's problem
    slot_of_route: list[int]  # for the draft's routes


def lay_out(day: Day, draft: Draft) -> Layout:
    draft = with_one_route_to_a_stop(day, draft)
    weights = weigh(day, draft)
    members: list[list[int]] = [[] for _ in day.bells]
    for index, party in enumerate(draft.parties):
        members[party.bell].append(index)
    slots, slot_of_route = _slots(draft, members, weights)
    bells = np.zeros(len(members), tables.BELL)
    bells["first_slot"] = np.searchsorted(slots["bell"], np.arange(len(members)))
    parties = np.zeros(len(draft.parties), tables.PARTY)
    near = np.full((len(parties), _NEIGHBOURS), NONE, np.int32)
    used, places, legs, empties = [], [], [], []
    choices: list[tuple[float, int]] = []
    place_count = leg_count = 0
    for number, (bell, indices) in enumerate(zip(day.bells, members, strict=True)):
        problem, own = bell.problem, [draft.parties[index] for index in indices]
        kept = _places_in_play(bell, own)
        place_of = {place: place_count + row for row, place in enumerate(kept.tolist())}
        sides: dict[int, list[int]] = {}
        for place in place_of:
            sides.setdefault(int(problem.stop_of_place[place]), []).append(place)
        for index, party in zip(indices, own, strict=True):
            first = len(choices)
            choices += [(price, place_of[at]) for price, at in _choices(party, sides, weights)]
            parties[index] = _party(party, problem, first, len(choices), slot_of_route, weights)
        _describe_bell(bells[number], bell, own, place_of)
        near[indices, : len(own)] = np.array(indices, np.int32)[_neighbours(bell, own)]
        places.append(_places(problem, kept, own, leg_count))
        pairs = np.ix_(kept, kept)
        legs.append(_legs(Drives(problem.travel_s[pairs], problem.distance[pairs])).ravel())
        empties.append(_legs(Drives(*(matrix[:, kept].T for matrix in bell.empty))))
        used.append(kept)
        place_count, leg_count = place_count + len(kept), leg_count + len(kept) ** 2

    bus_types = [index for index, bus in enumerate(day.fleet) if bus.count != 0]
    bus_types.sort(key=lambda index: day.fleet[index].seats)
    kinds = _kinds([day.fleet[index] for index in bus_types], weights, len(slots))
    model = Model(
        _rules(day, weights, kinds),
        kinds,
        bells,
        np.concatenate(places),
        np.concatenate(legs),
        np.concatenate(empties),
        _legs(day.between),
        parties,
        np.array(choices, tables.CHOICE),
        near,
        slots,
        _contracts(draft, bus_types, weights, len(slots)),
    )
    return Layout(day, draft, weights, model, bus_types, np.concatenate(used), slot_of_route)


def _slots(draft: Draft, members: list[list[int]], weights: Weights) -> tuple[Records, list[int]]:
    """Each bell has a slot for each of its drafted routes, and then enough for any others."""
    drafted = Counter(route.bell for route in draft.routes)
    counts = [drafted[bell] + len(parties) + 1 for bell, parties in enumerate(members)]
    slots = np.zeros(sum(counts), tables.SLOT)
    slots["bell"], slots["earlier_bus"] = np.repeat(np.arange(len(counts)), counts), NONE
    next_slot = (np.cumsum(counts) - counts).tolist()
    slot_of_route = []
    for route in draft.routes:
        slot_of_route.append(next_slot[route.bell])
        next_slot[route.bell] += 1
        if draft.contracts:
            price = weights.excess / 4 if route.locked else weights.bus_change
            slots[slot_of_route[-1]] = price, route.bell, route.bus, route.locked
    return slots, slot_of_route


def _places_in_play(bell: Bell, parties: list[Party]) -> Ints:
    wanted = np.isin(bell.problem.stop_of_place, [stop for p in parties for stop in p.stops])
    wanted[[SCHOOL, bell.problem.start or SCHOOL]] = True
    return np.flatnonzero(wanted)


def _choices(
    party: Party, sides: dict[int, list[int]], weights: Weights
) -> list[tuple[float, int]]:
    """The other side of the road counts as another stop, to pupils who were promised one."""
    promised = party.promise and party.promise.place
    crossing = weights.pupil_move * party.load if promised else 0.0
    return [
        (weights.per_walk * walk + crossing * (place != promised), place)
        for stop, walk in party.stops.items()
        for place in sides[stop]
    ]


def _party(
    party: Party,
    problem: Problem,
    first_choice: int,
    end_choice: int,
    slot_of_route: list[int],
    weights: Weights,
) -> tuple[Any, ...]:
    promise, wheelchairs = party.promise or Promise(NONE), problem.wheelchairs_in(party.board)
    move_price = weights.pupil_move if party.is_settled else weights.route_move
    return (
        promise.least_ride_s,
        promise.most_ride_s,
        promise.most_with_dwell_s,
        min(problem.max_ride_of_home_s[home] for home, _ in party.board),
        problem.dwell_per_pupil_s * party.load + problem.dwell_per_wheelchair_s * wheelchairs,
        move_price * party.load if party.promise else 0.0,
        party.bell,
        party.load,
        wheelchairs,
        first_choice,
        end_choice,
        slot_of_route[promise.route] if party.promise else NONE,
        NONE if party.twin is None else party.twin,
        party.is_settled,
    )


def _describe_bell(row: Any, bell: Bell, parties: list[Party], place_of: dict[int, int]) -> None:
    problem = bell.problem
    stops = [stop for party in parties for stop in party.stops]
    for name, value in {
        "time_s": bell.time_s,
        "rank": bell.time_s if bell.morning else bell.time_s + AFTERNOON,
        "max_ride_s": min(problem.max_ride_s, FARTHEST),
        "max_aboard_s": min(bell.max_aboard_s, FARTHEST),
        "max_length": min(problem.max_route_length, FARTHEST),
        "dwell_s": problem.dwell_s,
        "school": bell.school,
        "school_place": place_of[SCHOOL],
        "start": NONE if problem.start is None else place_of[problem.start],
        "morning": bell.morning,
        "share_stops": problem.share_stops,
        "contested": len(set(stops)) < len(stops),
        "timed": any(party.promise for party in parties)
        or (problem.max_ride_of_home_s < problem.max_ride_s).any(),
    }.items():
        row[name] = value


def _neighbours(bell: Bell, parties: list[Party]) -> Ints:
    stops = [min(party.stops, key=party.stops.__getitem__) for party in parties]
    seconds = bell.problem.travel_s[np.ix_(stops, stops)]
    seconds = np.minimum(seconds, seconds.T)
    np.fill_diagonal(seconds, -1)
    return np.argsort(seconds, axis=1, kind="stable")[:, :_NEIGHBOURS]


def _places(problem: Problem, kept: Ints, parties: list[Party], first_leg: int) -> Records:
    stops, room = problem.stop_of_place[kept], _room_at_stops(problem, parties)
    places = np.zeros(len(stops), tables.PLACE)
    places["column"], places["stop"] = np.arange(len(stops)), stops
    places["room"] = room[stops]
    places["row"] = first_leg + len(stops) * places["column"]
    return places


def _room_at_stops(problem: Problem, parties: list[Party]) -> NDArray[np.float64]:
    """A home that is over the cap by itself may have a stop, though it boards in parts."""
    room = np.full(problem.place_count, problem.max_pupils_at_stop, np.float64)
    for party in (party for party in parties if len(party.stops) == 1):
        [stop] = party.stops
        room[stop] = max(room[stop], *(problem.pupils[home] for home, _ in party.board))
    return room


def _legs(drives: Drives) -> Records:
    legs = np.zeros(drives.seconds.shape, tables.LEG)
    drivable = np.isfinite(drives.seconds + drives.distance)
    legs["seconds"] = np.where(drivable, drives.seconds, NO_WAY)
    legs["length"] = np.where(drivable, drives.distance, NO_WAY)
    return legs


def _kinds(fleet: list[BusType], weights: Weights, plenty: int) -> Records:
    rows = [
        (
            bus.fixed_cost + weights.per_bus + weights.per_seat * bus.seats,
            bus.cost_per_distance,
            bus.seats,
            bus.wheelchair_places,
            bus.count or plenty,
        )
        for bus in fleet
    ]
    return np.array(rows, tables.KIND)


def _rules(day: Day, weights: Weights, kinds: Records) -> Records:
    depot = len(day.between.seconds) - 1
    row = (
        weights.per_second,
        day.turnaround_s,
        weights.excess,
        weights.full_route,
        depot,
        kinds["seats"].max(),
    )
    return np.array([row], tables.RULES)


def _contracts(draft: Draft, bus_types: list[int], weights: Weights, spare: int) -> Records:
    contracts = np.zeros(len(draft.contracts) + spare, tables.CONTRACT)
    contracts["kind"] = NONE
    locked = {route.bus for route in draft.routes if route.locked}
    for bus, bus_type in enumerate(draft.contracts):
        if bus_type in bus_types:
            price = weights.excess / 4 if bus in locked else weights.type_change
            contracts[bus] = price, bus_types.index(bus_type)
    return contracts
