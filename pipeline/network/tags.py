"""Which OpenStreetMap tags are kept, and how their values are read."""

import math
import re
from collections.abc import Iterable, Mapping
from enum import IntEnum

Tags = Mapping[str, str]

# Transport modes, most specific first.
BUS_MODES = ("school_bus", "bus", "psv", "motor_vehicle", "vehicle", "access")
FOOT_MODES = ("foot", "access")

_KEPT_FAMILIES = frozenset(
    {
        *BUS_MODES,
        *FOOT_MODES,
        *("oneway", "busway", "lanes", "traffic_signals"),
        *("maxspeed", "maxheight", "maxwidth", "maxweight", "maxlength"),
    }
)
_KEPT_KEYS = frozenset(
    {
        *("highway", "service", "junction", "area", "tunnel", "motorroad", "motorcar"),
        *("surface", "smoothness", "sac_scale", "barrier", "bollard", "locked", "kerb"),
        *("public_transport", "railway", "bridge"),
    }
)


class Access(IntEnum):
    """Ordered, so that the `max` of several is the strictest."""

    OPEN = 0
    LAST_RESORT = 1
    CLOSED = 2


def is_kept(key: str) -> bool:
    return key in _KEPT_KEYS or key.partition(":")[0] in _KEPT_FAMILIES


def values(tags: Tags, key: str) -> list[str]:
    """The entries of a tag that may be a list, such as `private; yes`."""
    return [entry.strip() for entry in tags.get(key, "").split(";") if entry.strip()]


def has(tags: Tags, key: str, *wanted: str) -> bool:
    return any(value in wanted for value in values(tags, key))


def stated_access(tags: Tags, keys: Iterable[str], meanings: Mapping[str, Access]) -> Access | None:
    """What the first of these keys to hold a known value says."""
    for key in keys:
        if known := [meanings[value] for value in values(tags, key) if value in meanings]:
            return max(known)
    return None


def controls_passage(node_tags: Tags) -> bool:
    """On a stop or a crossing, `bus=no` or `foot=no` says who uses it, and bars nobody's way."""
    is_facility = any(key in node_tags for key in ("highway", "public_transport", "railway"))
    return "barrier" in node_tags or not is_facility


def in_tunnel(tags: Tags) -> bool:
    return any(value != "no" for value in values(tags, "tunnel"))


def is_off_the_ground(tags: Tags) -> bool:
    """On a bridge or under the ground, as a passage through a building or a ford is not."""
    on_bridge = set(values(tags, "bridge")) - {"no", "boardwalk", "low_water_crossing"}
    return bool(on_bridge) or has(tags, "tunnel", "yes")


def is_path(tags: Tags) -> bool:
    paths = ("footway", "path", "steps", "cycleway", "corridor", "platform", "elevator")
    return has(tags, "highway", *paths)


def is_motorway(tags: Tags) -> bool:
    return has(tags, "highway", "motorway", "motorway_link") or has(tags, "motorroad", "yes")


_NUMBER = r"(\d+(?:[.,]\d+)?)"
_QUANTITY = re.compile(rf"{_NUMBER}\s*([a-z/]*)")
_FEET_AND_INCHES = re.compile(rf"{_NUMBER}\s*(?:'|ft)\s*(?:{_NUMBER}\s*(?:\"|''|in)?)?")
_SPEED_ZONE = re.compile(r"[a-z-]+:(?:zone:?)?(\d+)")
_KPH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_METRES_PER_UNIT = {"": 1.0, "m": 1.0, "cm": 0.01}
_TONNES_PER_UNIT = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "lbs": 0.000453592}
_NAMED_LIMITS_KPH = {"walk": 7.0, "living_street": 10.0, "urban": 50.0}


def _quantity(text: str, per_unit: Mapping[str, float]) -> float:
    """A limit in standard units; infinite where the text sets none."""
    match = _QUANTITY.fullmatch(text)
    if match is None or match[2] not in per_unit:
        return math.inf
    return float(match[1].replace(",", ".")) * per_unit[match[2]] or math.inf


def speed_kph(text: str) -> float:
    if zone := _SPEED_ZONE.fullmatch(text):
        text = zone[1] + (" mph" if text.startswith(("gb:", "uk:", "us:")) else "")
    return _NAMED_LIMITS_KPH.get(text.rpartition(":")[2]) or _quantity(text, _KPH_PER_UNIT)


def size_m(text: str) -> float:
    if match := _FEET_AND_INCHES.fullmatch(text):
        feet, inches = (float(part.replace(",", ".")) for part in match.groups("0"))
        return feet * 0.3048 + inches * 0.0254
    return _quantity(text, _METRES_PER_UNIT)


def weight_t(text: str) -> float:
    return _quantity(text, _TONNES_PER_UNIT)
