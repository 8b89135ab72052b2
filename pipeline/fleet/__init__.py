"""The district's buses: shared out among the schools, then assigned to routes."""

from pipeline.fleet.assignment import Bus, assign_buses
from pipeline.fleet.sharing import fit_fleet, require_enough_seats

__all__ = ["Bus", "assign_buses", "fit_fleet", "require_enough_seats"]
