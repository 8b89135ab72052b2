"""The columns that each input may have, and the headings that they commonly go by.

docs/inputs.md lists these. A heading that could mean two things is left out, for the plan file
to name.
"""

from itertools import product

from pipeline.units import METRES_IN

Headings = dict[str, tuple[str, ...]]

_AXES = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
    "x": ("x", "easting", "eastings", "x coordinate", "x coord"),
    "y": ("y", "northing", "northings", "y coordinate", "y coord"),
}
_UNITS = {"m": ("m", "metres", "meters"), "km": ("km",), "miles": ("miles", "mi")}
_PUPIL = ("pupil", "student", "child", "learner")


def _joined(*choices: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(" ".join(words) for words in product(*choices))


def _position(prefix: str, *owners: str) -> Headings:
    return {
        prefix + axis: _joined(owners, words) + _joined(words, owners)
        for axis, words in _AXES.items()
    }


def _distance(stem: str, *headings: str) -> Headings:
    """Under the bare stem, each cell must carry its own unit."""
    by_unit = {f"{stem}_{unit}": _joined((stem, *headings), _UNITS[unit]) for unit in METRES_IN}
    return {stem: headings} | by_unit


_PUPIL_ID = (*_joined(_PUPIL, ("id", "number", "no", "ref", "code")), "upn", "admission number")
_SCHOOL_ID = _joined(("school",), ("code", "number", "no", "ref"))
_STOP_ID = ("stop code", "stop number", "stop no", "stop ref", "atco code")
_SCHOOL_NAME = ("school", "school name", "establishment", "establishment name", "school nam")
_BELLS = {
    "start_time": ("start", "school start", "school start time", "morning bell", "am bell"),
    "end_time": (
        *("end", "school end", "school end time", "afternoon bell", "pm bell"),
        *("finish", "finish time", "dismissal", "dismissal time"),
    ),
}

# In the order in which an address is put together.
ADDRESS_PARTS: Headings = {
    "flat": ("apartment", "flat number"),
    "house_name": ("building name", "addr:housename"),
    "house_number": ("house no", "street number", "building number", "addr:housenumber"),
    "street": ("street name", "road", "thoroughfare", "addr:street"),
    "address": ("home address", "full address", "street address", *_joined(_PUPIL, ("address",))),
    **{f"address_{line}": (f"address line {line}", f"addr {line}") for line in range(1, 6)},
    "locality": ("village", "suburb", "dependent locality"),
    "town": ("city", "post town", "town/city", "city/town", "addr:city"),
    "postcode": ("postal code", "zip", "zip code", "home postcode", "addr:postcode"),
}

# A Shapefile keeps ten letters of a heading, hence such spellings as "door to do".
COLUMNS: dict[str, Headings] = {
    "pupils": {
        "pupil_id": (*_PUPIL_ID, "id"),
        "school_id": _SCHOOL_ID,
        "school_name": _SCHOOL_NAME,
        "household_id": ("family id",),
        **_position("", "", "home", *_PUPIL),
        "name": ("full name", *_joined(_PUPIL, ("name",))),
        "first_name": ("forename", "given name", "legal forename"),
        "last_name": ("surname", "family name", "legal surname"),
        **ADDRESS_PARTS,
        "year_group": ("year", "grade", "grade level", "nc year", "yr"),
        "entitled": ("always entitled",),
        "door_to_door": ("door to do", "home pickup", "curb to curb"),
        "wheelchair": ("wheelchair user", "uses wheelchair", "needs wheelchair"),
        **_distance("eligible_from", "eligible f"),
        **_distance("max_walk", "maximum walk", "walk limit", "walking limit"),
        "max_ride_min": (
            *_joined(("max ride", "maximum ride", "ride limit"), ("min", "mins", "minutes")),
            "max ride m",
        ),
        **_position("school_", "school"),
        **_BELLS,
    },
    "schools": {
        "school_id": (*_SCHOOL_ID, "id", "code"),
        "name": _SCHOOL_NAME,
        **_position("", "", "school"),
        **_BELLS,
    },
    "stops": {
        "stop_id": (*_STOP_ID, "id", "code"),
        "name": ("stop name", "common name"),
        **_position("", "", "stop"),
    },
    "observed_times": {
        **_position("from_", "from", "origin"),
        **_position("to_", "to", "destination"),
        "seconds": (),
    },
    "pins": {"pupil_id": _PUPIL_ID, "stop_id": _STOP_ID},
    "address_points": {
        **ADDRESS_PARTS,
        "house_number": (*ADDRESS_PARTS["house_number"], "number", "house numb"),
        **_position("", ""),
    },
    "points": {"id": (), "stop_id": _STOP_ID, "pupil_id": _PUPIL_ID, **_position("", "", "stop")},
}

JOINED_COLUMNS = ("name", "address")  # the plan file may give several headings for these
