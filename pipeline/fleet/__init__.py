"""The district's buses: shared among schools, and each given a day's duty."""

from pipeline.fleet.duties import Operation, chain_routes, pose_day
from pipeline.fleet.sharing import fit_fleet, require_enough_seats

__all__ = ["Operation", "chain_routes", "fit_fleet", "pose_day", "require_enough_seats"]
