"""A window's rays, and what their layout alone says."""

from typing import NamedTuple

import numpy as np

from ...core import Array

_MOST_STATIONS, _FAR_KM, _AREA_KM = 60, 150.0, 100.0


class Rays(NamedTuple):
    """A window's picks, event by event. Places are rows of km east and north of the cell."""

    table: Array  # label, distance in radians, source depth and station height
    guess: Array
    time: Array
    event: Array
    station: Array
    source: Array
    receiver: Array
    relief: Array  # the prior's Moho less the cell's, where Pn would go down and come up


def piercing_share(distance_km: Array) -> Array:
    """How far along its path Pn crosses the Moho, from either end."""
    return np.minimum(50 / np.maximum(distance_km, 1), 0.5)


def station_groups(rays: Rays) -> Array:
    """A number for each station; in a dense array, neighbours share one."""
    group, size = np.unique(rays.station, return_inverse=True)[1], 5.0
    while group.max() >= _MOST_STATIONS:
        east, north = np.floor(rays.receiver / size).T
        group, size = np.unique(east * 10_000 + north, return_inverse=True)[1], 1.5 * size
    return group


def source_areas(rays: Rays, group: Array) -> Array:
    """For each group of stations, the effective number of places that its distant events are in."""
    far = np.hypot(*(rays.receiver - rays.source).T) > _FAR_KM
    areas = np.round((rays.source[far] - np.median(rays.source, axis=0)) / _AREA_KM)
    pairs = np.c_[group[far], areas]
    found, counts = np.unique(pairs, axis=0, return_counts=True)
    total, squares = (
        np.bincount(found[:, 0].astype(int), counts**power, group.max() + 1) for power in (1, 2)
    )
    return np.maximum(total**2 / np.maximum(squares, 1), 1)
