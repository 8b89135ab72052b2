"""New stops, at safe places, for homes that have none within reach."""

from pipeline.arrays import Floats, Points
from pipeline.settings import Settings
from pipeline.sites import Site
from pipeline.streets import Streets


def propose_stops(
    homes: Points, limits_m: Floats, settings: Settings, streets: Streets
) -> tuple[Site, ...]:
    """Few stops that bring as many of these homes as can be within their own walking limits.

    They are sorted by id, and ready to use beside `District.stops`.
    """
    return ()
