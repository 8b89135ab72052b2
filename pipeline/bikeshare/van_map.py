"""The map as a van may drive it: without the privileges, or the bans, that are a bus's alone."""

import re
from dataclasses import replace

from pipeline.cache import content_key
from pipeline.network.tags import Tags, has, values
from pipeline.streets import Map

_FOR_BUSES = re.compile(r"(^|:)(school_bus|bus|psv|busway)(:|$)")


def for_a_van(street_map: Map) -> Map:
    network = street_map.network
    restrictions = [
        restriction._replace(tags=_van_tags(restriction.tags))
        for restriction in network.restrictions
        if not _FOR_BUSES.search(restriction.tags.get("type", ""))
    ]
    tag_sets = [_van_tags(tags) for tags in network.tag_sets]
    network = replace(network, tag_sets=tag_sets, restrictions=restrictions)
    return Map(network, content_key(street_map.key, "van"))


def _van_tags(tags: Tags) -> Tags:
    """The street rules take `motor_vehicle` to bind a bus, so a car's rules are put there."""
    kept = {
        key.replace("motorcar", "motor_vehicle"): value
        for key, value in sorted(tags.items(), key=lambda tag: "motorcar" in tag[0])
        if not _FOR_BUSES.search(key)
    }
    if "except" in tags:
        exempt = [mode for mode in values(tags, "except") if not _FOR_BUSES.search(mode)]
        kept["except"] = ";".join(exempt).replace("motorcar", "motor_vehicle")
    if "type" in tags:
        kept["type"] = tags["type"].replace("motorcar", "motor_vehicle")
    if has(tags, "highway", "busway", "bus_guideway"):
        kept["highway"] = "cycleway"  # as closed to a van, and with no exception for it
    if has(tags, "barrier", "bus_trap", "sump_buster"):
        kept["barrier"] = "block"
    return kept
