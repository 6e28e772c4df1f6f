"""The flat map on which a wave front is solved: an azimuthal equidistant projection."""

import numpy as np

from ...core import KM_PER_DEGREE, Array, InputError, Numbers
from ...geometry import destination, distance_and_azimuth, unit_vectors, vectors_to_positions


def find_centre(lat: Array, lon: Array) -> tuple[float, float]:
    """Return the latitude and longitude of the middle of the points' extent."""
    known = ~np.isnan(lat + lon)
    if not known.any():
        raise InputError("No station has a position.")
    lat, lon = lat[known], lon[known]
    middle = vectors_to_positions(unit_vectors(lat, lon).mean(axis=0))
    x, y = project(middle, lat, lon)
    found = unproject(middle, (x.min() + x.max()) / 2, (y.min() + y.max()) / 2)
    return float(found[0]), float(found[1])


def project(centre: tuple[Numbers, Numbers], lat: Array, lon: Array) -> tuple[Array, Array]:
    """Return the km east and north of the centre. Directions are true at the centre."""
    arc, azimuth = distance_and_azimuth(*centre, lat, lon)
    radius = arc * KM_PER_DEGREE
    angle = np.radians(azimuth)
    return radius * np.sin(angle), radius * np.cos(angle)


def unproject(centre: tuple[Numbers, Numbers], x: Numbers, y: Numbers) -> tuple[Array, Array]:
    """Return the latitude and longitude of points given in km east and north of the centre."""
    return destination(*centre, np.hypot(x, y) / KM_PER_DEGREE, np.degrees(np.arctan2(x, y)))
