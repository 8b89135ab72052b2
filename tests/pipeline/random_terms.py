"""Random towns under random settings, and random weeks in their lives."""

import random

from tests.town import BLOCK_M, Town, lon_lat

WITHOUT_DOCUMENTS = {
    "documents": dict.fromkeys(("tender", "driver_sheets", "letters"), False),
    "map": dict.fromkeys(("public", "private", "geopackage", "gtfs"), False),
}
_OPENINGS = ("08:30", "08:30", "08:32", "08:45", "09:00", "09:30")


def random_town(folder, dice: random.Random):
    town = Town(folder)
    town.schools = {name: _school(dice) for name in ("oak", "elm", "ash")[: dice.randint(1, 3)]}
    town.stops = {f"S{number}": _roadside(dice) for number in range(dice.randint(2, 9))}
    town.one_way_east = dice.choice([set(), {1200}])
    town.policy |= _some(
        dice,
        max_walk_m=[250, 700, 900],
        max_ride_min=[12, 20],
        max_route_km=[7],
        dwell_s=[0, 12.5],
        dwell_per_pupil_s=[2.6, 20],
        max_pupils_at_stop=[4, 8],
        proposed_stops=["use", "use", "none"],
        pickup=["homes", "stops_and_homes"],
        allocation=["any", "closest_to_school"],
        share_stops=[False],
        same_stop_both_ways=[False],
        route_start=["school", "depot"],
    )
    if town.policy.get("route_start") == "depot":
        town.policy["depot"] = _position(dice)
    town.solver |= _some(
        dice, objective=["cost", "cost", "distance", "walk", "arrival"], iterations=[1, 20]
    )
    town.solver["threads"] = 1
    depots = [{"name": name} | _position(dice) for name in ("north", "south")]
    town.tables = WITHOUT_DOCUMENTS | {
        "duties": _some(dice, chain=[False], turnaround_min=[0, 12], depots=[depots, depots[:1]]),
        "replan": {"fresh_solve": "none"} | _some(dice, tolerance_min=[0, 1], move_cost=[0, 30]),
        "safety": _some(dice, kerb_side=["left", "right"]),
    }
    if dice.random() < 0.3:
        town.rules = [{"year_groups": [1], "max_ride_min": 11, "max_walk_m": 300}]
    town.fleet = _fleet(dice)
    town.has_needs, town.enrolled = dice.random() < 0.4, 0
    for _ in range(dice.randint(3, 22)):
        _join(town, dice)
    return town


def change_the_roll(town, dice):
    for _ in range(dice.randint(1, 5)):
        dice.choice([_join, _join, _join_a_sibling, _leave, _move, _correct_a_position])(town, dice)


def change_anything(town, dice):
    changes = [_close_a_stop, _open_a_stop, _move_a_bell, _change_a_bus, _change_a_rule]
    changes += [_open_a_school, _empty_a_school, change_the_roll]
    for change in dice.sample(changes, dice.randint(1, 2)):
        change(town, dice)


def _some(dice, **options):
    return {name: dice.choice(values) for name, values in options.items() if dice.random() < 0.25}


def _roadside(dice):
    along = BLOCK_M * dice.randrange(8) + dice.randrange(60, 240)
    across = BLOCK_M * dice.randrange(1, 8) + dice.choice([0, 6, -6])
    return dice.choice([(along, across), (across, along)])


def _position(dice):
    return dict(zip(("lon", "lat"), lon_lat(*_roadside(dice)), strict=True))


def _school(dice, position=None):
    opening = dice.choice(_OPENINGS)
    return (*(position or _roadside(dice)), opening, f"{int(opening[:2]) + 7}{opening[2:]}")


def _fleet(dice):
    fleet = [
        {"name": "van", "seats": dice.choice([2, 4, 6]), "fixed_cost": 60, "cost_per_km": 1},
        {"name": "bus", "seats": 10, "fixed_cost": 100, "cost_per_km": 1.5},
        {"name": "coach", "seats": 25, "fixed_cost": 130, "cost_per_km": 2},
    ]
    fleet = dice.sample(fleet, dice.randint(1, 3))
    for bus in fleet:
        bus |= _some(dice, count=[0, 1, 2, 3, 5]) | _some(dice, count=[2, 4])
        bus["wheelchair_places"] = dice.choice([0, 1, 2])
    return fleet


def _home(town, dice):
    east, north = dice.choice([*town.stops.values(), _roadside(dice)])
    spread_m = dice.choice([30, 150])
    return tuple(min(2400, max(0, at + dice.randint(-spread_m, spread_m))) for at in (east, north))


def _enrol(town, dice, *household):
    town.enrolled += 1
    pupil_id = f"kid{town.enrolled:04d}"
    town.pupils.append((pupil_id, *household))
    town.details[pupil_id] = {"year_group": dice.randint(1, 3)} | {
        need: "yes"
        for need in ("wheelchair", "door_to_door", "entitled")
        if town.has_needs and dice.random() < 0.1
    }


def _join(town, dice):
    household = dice.choice(list(town.schools)), f"family{town.enrolled}", *_home(town, dice)
    for _ in range(dice.choice([1, 1, 1, 2, 2, 4])):
        _enrol(town, dice, *household)


def _join_a_sibling(town, dice):
    _enrol(town, dice, *dice.choice(town.pupils)[1:])


def _leave(town, dice):
    if len(town.pupils) > 1:
        town.pupils.remove(dice.choice(town.pupils))


def _rehouse(town, family, position):
    town.pupils = [(*row[:3], *position) if row[2] == family else row for row in town.pupils]


def _move(town, dice):
    _rehouse(town, dice.choice(town.pupils)[2], _home(town, dice))


def _correct_a_position(town, dice):
    *_, family, east, north = dice.choice(town.pupils)
    _rehouse(town, family, (east + 2, north))


def _close_a_stop(town, dice):
    if len(town.stops) > 1:
        del town.stops[dice.choice(list(town.stops))]


def _open_a_stop(town, dice):
    town.stops[f"new{dice.randrange(10**6)}"] = _roadside(dice)


def _move_a_bell(town, dice):
    name = dice.choice(list(town.schools))
    town.schools[name] = _school(dice, town.schools[name][:2])


def _change_a_bus(town, dice):
    bus = dice.choice(town.fleet)
    bus |= dice.choice([{"seats": max(2, bus["seats"] - 2)}, {"count": dice.randrange(4)}])


def _change_a_rule(town, dice):
    limits = {"max_ride_min": 15, "max_walk_m": 300, "eligible_from_m": 9_000, "dwell_s": 40}
    limits |= {"max_pupils_at_stop": 5, "arrive_early_min": 13, "share_stops": False}
    limits |= {"max_route_km": 5, "pickup": "homes", "allocation": "closest_to_school"}
    town.policy.update([dice.choice(list(limits.items()))])


def _open_a_school(town, dice):
    """Some pupils of the others transfer to it."""
    town.schools["yew"] = _school(dice)
    town.pupils = [(row[0], dice.choice([row[1], row[1], "yew"]), *row[2:]) for row in town.pupils]


def _empty_a_school(town, dice):
    name = dice.choice(list(town.schools))
    town.pupils = [row for row in town.pupils if row[1] != name] or town.pupils[:1]
