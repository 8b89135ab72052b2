"""What the roll says of a pupil's own entitlement and needs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Needs:
    """None leaves a limit to the plan file."""

    year_group: str = ""
    entitled: bool = False  # however near the school is
    door_to_door: bool = False
    wheelchair: bool = False
    eligible_from_m: float | None = None
    max_walk_m: float | None = None
    max_ride_min: float | None = None
