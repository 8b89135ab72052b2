"""What the tags of a way, a node or a turn restriction mean for a bus."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pipeline.network import tags as osm
from pipeline.network.profile import ROAD_CLASSES, Vehicle
from pipeline.network.tags import BUS_MODES, Access, Tags, has, stated_access, values

SERVICE = ROAD_CLASSES.index("service")

_CLASS_OF_HIGHWAY = {
    **{name: index for index, name in enumerate(ROAD_CLASSES)},
    **{f"{name}_link": index for index, name in enumerate(ROAD_CLASSES[:5])},
    "busway": ROAD_CLASSES.index("tertiary"),
    "road": ROAD_CLASSES.index("residential"),
}
_BUS_ONLY_MODES = BUS_MODES[:3]
# Closed unless one of these keys opens them: `access=yes` does not make a footway a road.
_OPENED_BY = {
    "track": BUS_MODES[:4],
    "pedestrian": BUS_MODES[:4],
    **dict.fromkeys(("footway", "path", "cycleway", "bus_guideway"), _BUS_ONLY_MODES),
}
_MEANINGS = {
    **dict.fromkeys(("yes", "designated", "permissive", "official"), Access.OPEN),
    **dict.fromkeys(("destination", "customers", "discouraged"), Access.LAST_RESORT),
    **dict.fromkeys(
        (
            *("no", "private", "permit", "delivery", "agricultural", "forestry"),
            *("emergency", "military", "residents"),
        ),
        Access.CLOSED,
    ),
}
_HARMLESS_BARRIERS = (
    *("no", "entrance", "cattle_grid", "toll_booth", "border_control"),
    *("height_restrictor", "arch", "bus_trap", "sump_buster"),
)
_GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate")
_UNPAVED = (
    *("unpaved", "compacted", "gravel", "fine_gravel", "pebblestone"),
    *("dirt", "earth", "ground", "grass", "sand", "mud", "rock"),
)
_YES = ("yes", "true", "1")
_NO = ("no", "false", "0")
_AGAINST = ("-1", "reverse")


class WayRule(NamedTuple):
    """Pairs are for travel along the way and against it."""

    access: tuple[Access, Access]
    limit_kph: tuple[float, float]
    road_class: int
    unpaved: bool
    roundabout: bool
    may_stop: bool


class NodeRule(NamedTuple):
    access: Access
    turning_place: bool
    signals: tuple[bool, bool]


def way_rule(tags: Tags, vehicle: Vehicle) -> WayRule:
    along, against = (
        _way_access(tags, direction, vehicle) if allowed else Access.CLOSED
        for direction, allowed in zip(("forward", "backward"), _directions(tags), strict=True)
    )
    classes = [_CLASS_OF_HIGHWAY.get(highway, SERVICE) for highway in values(tags, "highway")]
    return WayRule(
        access=(along, against),
        limit_kph=(_speed_limit_kph(tags, "forward"), _speed_limit_kph(tags, "backward")),
        road_class=max(classes, default=SERVICE),
        unpaved=has(tags, "surface", *_UNPAVED),
        roundabout=_is_roundabout(tags),
        may_stop=not (osm.is_motorway(tags) or osm.in_tunnel(tags)),
    )


def node_rule(tags: Tags, vehicle: Vehicle) -> NodeRule:
    signals = has(tags, "highway", "traffic_signals")
    facing = tags.get("traffic_signals:direction")
    return NodeRule(
        access=max(_barrier_access(tags), _size_access(tags, vehicle)),
        turning_place=has(tags, "highway", "turning_circle", "turning_loop", "mini_roundabout"),
        signals=(signals and facing != "backward", signals and facing != "forward"),
    )


def restriction_kind(tags: Tags) -> str | None:
    """The restriction that binds a bus, such as `no_left_turn`, if any does."""
    exempt = has(tags, "except", *BUS_MODES)
    scope = tags.get("type", "").partition(":")[2]
    for mode in (*BUS_MODES[:-1], ""):
        if exempt and mode not in _BUS_ONLY_MODES:
            return None
        key = f"restriction:{mode}" if mode else "restriction"
        # One that holds at certain hours may well hold during the school run.
        kind = tags.get(key) or tags.get(f"{key}:conditional", "").partition("@")[0].strip()
        if kind and (mode or not scope or scope in BUS_MODES):
            binds = kind.startswith(("no_", "only_")) and not kind.endswith("_on_red")
            return kind if binds else None
    return None


def _is_roundabout(tags: Tags) -> bool:
    return has(tags, "junction", "roundabout", "circular")


def _directions(tags: Tags) -> tuple[bool, bool]:
    """Whether the one-way rules let a bus go along the way, and against it."""
    for mode in _BUS_ONLY_MODES:
        if (stated := _oneway(tags.get(f"oneway:{mode}"))) is not None:
            return stated
    implied = _is_roundabout(tags) or has(tags, "highway", "motorway", "motorway_link")
    along, against = (
        _oneway(tags.get("oneway:motor_vehicle"))
        or _oneway(tags.get("oneway:vehicle"))
        or _oneway(tags.get("oneway"))
        or (True, not implied)
    )
    contraflow = any(
        tags.get(key, "").startswith("opposite")
        for key in ("busway", "busway:left", "busway:right")
    )
    return (
        along or contraflow or _has_bus_lane(tags, "forward"),
        against or contraflow or _has_bus_lane(tags, "backward"),
    )


def _oneway(value: str | None) -> tuple[bool, bool] | None:
    if value in _YES:
        return True, False
    if value in _AGAINST:
        return False, True
    if value == "reversible":  # The map does not say which way it runs at bell time.
        return False, False
    return (True, True) if value in (*_NO, "alternating") else None


def _has_bus_lane(tags: Tags, direction: str) -> bool:
    return any(
        tags.get(f"lanes:{mode}:{direction}", "0") not in _NO
        or has(tags, f"{mode}:{direction}", "yes", "designated")
        or "designated" in tags.get(f"{mode}:lanes:{direction}", "")
        for mode in _BUS_ONLY_MODES
    )


def _way_access(tags: Tags, direction: str, vehicle: Vehicle) -> Access:
    if has(tags, "area", "yes") or has(tags, "smoothness", "impassable", "very_horrible"):
        return Access.CLOSED
    by_highway = (_highway_access(tags, name, direction) for name in values(tags, "highway"))
    return max(max(by_highway, default=Access.CLOSED), _size_access(tags, vehicle))


def _highway_access(tags: Tags, highway: str, direction: str) -> Access:
    if highway not in _CLASS_OF_HIGHWAY:
        opened = _signed_access(tags, _OPENED_BY.get(highway, ()), direction)
        return Access.CLOSED if opened is None else opened
    for_buses = _signed_access(tags, _BUS_ONLY_MODES, direction)
    if for_buses is not None:
        return for_buses
    if highway == "busway":  # Its `access=no` is meant for everyone else.
        return Access.OPEN
    if has(tags, "service", "emergency_access", "drive-through"):
        return Access.CLOSED
    # Mappers often write `motorcar=no` for a sign that bans all motor traffic.
    doubtful = has(tags, "motorcar", "no", "private", "destination") or has(
        tags, "service", "driveway", "parking_aisle", "alley"
    )
    signed = _signed_access(tags, BUS_MODES, direction) or Access.OPEN
    return max(signed, Access.LAST_RESORT if doubtful else Access.OPEN)


def _signed_access(tags: Tags, modes: Iterable[str], direction: str) -> Access | None:
    """What the most specific mode says. A part-time ban makes a road a last resort."""
    part_time_ban = False
    for mode in modes:
        part_time_ban |= any(
            _MEANINGS.get(clause.partition("@")[0].strip(), Access.OPEN) != Access.OPEN
            for clause in values(tags, f"{mode}:conditional")
        )
        stated = stated_access(tags, (f"{mode}:{direction}", mode), _MEANINGS)
        if stated is not None:
            return max(stated, Access.LAST_RESORT) if part_time_ban else stated
    if part_time_ban and "access" in modes:
        return Access.LAST_RESORT
    return None


def _barrier_access(tags: Tags) -> Access:
    barrier = tags.get("barrier")
    # A crossing's kerbs are often tagged on the node in the middle of the road.
    is_low = has(tags, "highway", "crossing") or has(tags, "kerb", "lowered", "flush", "no")
    if not osm.controls_passage(tags) or (barrier == "kerb" and is_low):
        return Access.OPEN
    for_buses = _signed_access(tags, _BUS_ONLY_MODES, "")
    if for_buses is not None:
        return for_buses
    if barrier in ("bus_trap", "sump_buster"):  # Built to stop cars and pass buses.
        return Access.OPEN
    if has(tags, "locked", "yes"):
        return Access.CLOSED
    opens = barrier in _GATES or has(tags, "bollard", "rising")
    if barrier is None or barrier in _HARMLESS_BARRIERS or opens:
        signed = _signed_access(tags, BUS_MODES, "")
        if signed is None:
            return Access.LAST_RESORT if opens else Access.OPEN
        return signed
    # A bare `access=yes` on a bollard or a stile is meant for those who fit through.
    signed = _signed_access(tags, BUS_MODES[:-1], "")
    return Access.CLOSED if signed is None else signed


def _limit(tags: Tags, keys: Iterable[str], parse: Callable[[str], float]) -> float:
    for key in keys:
        if stated := values(tags, key):
            return min(map(parse, stated))
    return math.inf


def _speed_limit_kph(tags: Tags, direction: str) -> float:
    keys = ("maxspeed:bus", "maxspeed:psv", f"maxspeed:{direction}", "maxspeed")
    return _limit(tags, keys, osm.speed_kph)


def _size_access(tags: Tags, vehicle: Vehicle) -> Access:
    access = Access.OPEN
    for key, size, parse in (
        ("maxheight", vehicle.height_m, osm.size_m),
        ("maxwidth", vehicle.width_m, osm.size_m),
        ("maxlength", vehicle.length_m, osm.size_m),
        ("maxweight", vehicle.weight_t, osm.weight_t),
    ):
        if size > _limit(tags, (f"{key}:physical",), parse):
            return Access.CLOSED
        if size > _limit(tags, (f"{key}:bus", f"{key}:psv", key), parse):
            exception = tags.get(f"{key}:conditional", "")
            if not (exception.startswith("none") and "destination" in exception):
                return Access.CLOSED
            access = Access.LAST_RESORT
    return access
