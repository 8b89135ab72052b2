"""The units that planners write distances in."""

METRES_IN = {"m": 1.0, "km": 1000.0, "miles": 1609.344}
