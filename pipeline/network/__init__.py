"""Streets as arrays: reading maps, snapping points, and driving and walking matrices.

Points are float arrays of shape (n, 2): longitude, then latitude, in WGS 84.
"""

from pipeline.network.calibration import Calibration, calibrate
from pipeline.network.download import download_network
from pipeline.network.footways import WALK_SPEED_M_PER_S, Footways, WalkPlaces
from pipeline.network.hierarchy import compile_kernels
from pipeline.network.loading import load_network
from pipeline.network.profile import BusProfile
from pipeline.network.roads import DrivePlaces, Roads
from pipeline.network.streets import BusStops, StreetNetwork

__all__ = [
    "WALK_SPEED_M_PER_S",
    "BusProfile",
    "BusStops",
    "Calibration",
    "DrivePlaces",
    "Footways",
    "Roads",
    "StreetNetwork",
    "WalkPlaces",
    "calibrate",
    "compile_kernels",
    "download_network",
    "load_network",
]
