"""Geometry in Earth-centred metres, which has no seam at the date line or the poles."""

import numpy as np
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.network.arrays import Floats

_WGS84_RADIUS_M = 6_378_137.0
_WGS84_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3


def as_points(points: ArrayLike) -> Floats:
    """Check that these are rows of longitude and latitude."""
    lonlat = np.asarray(points, dtype=np.float64)
    if lonlat.size == 0:
        return lonlat.reshape(0, 2)
    if lonlat.ndim != 2 or lonlat.shape[1] != 2:
        raise InputError(f"Points must be rows of longitude and latitude, not {lonlat.shape}.")
    off_earth = np.flatnonzero(~(np.abs(lonlat) <= (180, 90)).all(axis=1))
    if len(off_earth):
        raise InputError(f"Point {off_earth[0] + 1} is not a longitude and latitude in degrees.")
    return lonlat


def to_xyz(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat).T
    radius_m = _WGS84_RADIUS_M / np.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis_m = radius_m * np.cos(lat)
    height_m = radius_m * (1 - _WGS84_ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack((from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), height_m))


def to_lonlat(xyz: Floats) -> Floats:
    """The inverse of `to_xyz`, rounded to a tenth of a millimetre."""
    x, y, z = xyz.T
    lat = np.arctan2(z, (1 - _WGS84_ECCENTRICITY_SQUARED) * np.hypot(x, y))
    lonlat: Floats = np.degrees(np.column_stack((np.arctan2(y, x), lat)))
    return lonlat.round(9)


def leftward(xyz: Floats, heading: Floats) -> Floats:
    """Level unit vectors, at right angles to the left of each heading."""
    return unit(np.cross(xyz, heading))


def bearing_degrees(xyz: Floats, heading: Floats) -> Floats:
    """Clockwise from north."""
    east = unit(np.cross((0.0, 0.0, 1.0), xyz))
    degrees: Floats = np.degrees(np.arctan2(dot(heading, east), dot(heading, leftward(xyz, east))))
    return degrees % 360


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), 1e-9)[:, None]


def dot(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", first, second)
    return products


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))
