"""What the tags of a way or a node mean for a child on foot."""

from pipeline.network.tags import (
    FOOT_MODES,
    Access,
    Tags,
    controls_passage,
    has,
    is_motorway,
    stated_access,
    values,
)

_WALKABLE = frozenset(
    {
        *("footway", "path", "steps", "pedestrian", "corridor", "platform", "elevator"),
        *("cycleway", "bridleway", "track", "service", "living_street", "residential"),
        *("unclassified", "road", "tertiary", "secondary", "primary", "trunk"),
        *("tertiary_link", "secondary_link", "primary_link", "trunk_link"),
    }
)
_NEVER_WALKABLE = frozenset({"motorway", "motorway_link", "construction", "proposed"})
_MEANINGS = {
    **dict.fromkeys(
        ("yes", "designated", "permissive", "official", "destination", "customers"), Access.OPEN
    ),
    # These limit what may be driven there; `use_sidepath` points at a pavement alongside.
    **dict.fromkeys(("delivery", "agricultural", "forestry", "use_sidepath"), Access.OPEN),
    **dict.fromkeys(("no", "private", "permit", "military", "emergency"), Access.CLOSED),
}
_SOLID_BARRIERS = ("wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch", "guard_rail")


def may_walk(tags: Tags) -> bool:
    highways = set(values(tags, "highway"))
    if highways & _NEVER_WALKABLE or tags.get("sac_scale", "hiking") not in ("hiking", "strolling"):
        return False
    for_walkers = stated_access(tags, ("foot",), _MEANINGS)
    if for_walkers is not None:
        return for_walkers == Access.OPEN
    if is_motorway(tags) or not highways <= _WALKABLE:
        return False
    return stated_access(tags, FOOT_MODES, _MEANINGS) != Access.CLOSED


def may_pass(tags: Tags) -> bool:
    if not controls_passage(tags):
        return True
    for_walkers = stated_access(tags, ("foot",), _MEANINGS)
    if for_walkers is not None:
        return for_walkers == Access.OPEN
    if has(tags, "barrier", "bollard", "block", "lift_gate", "bus_trap", "sump_buster"):
        return True  # Their `access=no` is for vehicles: a walker steps round them.
    if has(tags, "locked", "yes"):
        return False
    signed = stated_access(tags, FOOT_MODES, _MEANINGS)
    return not has(tags, "barrier", *_SOLID_BARRIERS) if signed is None else signed == Access.OPEN
