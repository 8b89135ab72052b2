"""Drives from the user's own OSRM server. docs/osrm.md says what is asked of it."""

from pipeline.osrm.roads import OsrmRoads, osrm_conflicts

__all__ = ["OsrmRoads", "osrm_conflicts"]
