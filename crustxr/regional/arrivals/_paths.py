"""Describe a window's paths for the robust fit, and group its stations and sources."""

from typing import NamedTuple

import numpy as np

from ...core import Array
from ._layout import Rays

# More stations than this would slow the fit, so neighbours then share their delays.
_MOST_STATIONS = 60
# In km: the first size of such a neighbourhood. It grows by this factor until there are few enough.
_NEIGHBOURHOOD = 5.0
_NEIGHBOURHOOD_GROWTH = 1.5
# In km: an event must be this far from a station to send it Pn.
_FAR = 150.0
# In km: the events in an area of this size share a path to a station.
_AREA = 100.0
# In km: Pn crosses the Moho this far from each end of its path.
_PIERCING_OFFSET = 50.0


class Paths(NamedTuple):
    """Hold a window's picks, one in each row, with those of each event together.

    The rays' phases are the bulletin's labels; `guess` is PG or PN even for an unsorted pick.
    `event` and `station` are their numbers. `source` and `receiver` have shape (pick, 2), in km
    east and north of the cell. `relief` has shape (pick, 2) too: it is the prior's Moho minus the
    cell's, in km, where Pn would go down and where it would come up.
    """

    rays: Rays
    guess: Array
    time: Array
    event: Array
    station: Array
    source: Array
    receiver: Array
    relief: Array


def piercing_share(distance_km: Array) -> Array:
    """Return the share of its path, from either end, at which Pn crosses the Moho."""
    return np.minimum(_PIERCING_OFFSET / np.maximum(distance_km, 1), 0.5)


def station_groups(paths: Paths) -> Array:
    """Return a number for each pick's station. In a dense array, neighbours share one."""
    _, group = np.unique(paths.station, return_inverse=True)
    size = _NEIGHBOURHOOD
    while group.max() >= _MOST_STATIONS:
        east, north = np.floor(paths.receiver / size).T
        # Each square gets one key, since no window is 10,000 squares wide.
        _, group = np.unique(east * 10_000 + north, return_inverse=True)
        size *= _NEIGHBOURHOOD_GROWTH
    return group


def source_areas(paths: Paths, group: Array) -> Array:
    """Return the effective number of areas that send distant events to each group of stations."""
    is_far = np.hypot(*(paths.receiver - paths.source).T) > _FAR
    areas = np.round((paths.source[is_far] - np.median(paths.source, axis=0)) / _AREA)
    pairs, counts = np.unique(np.c_[group[is_far], areas], axis=0, return_counts=True)
    owner = pairs[:, 0].astype(int)
    total = np.bincount(owner, counts, group.max() + 1)
    squares = np.bincount(owner, counts**2, group.max() + 1)
    return np.maximum(total**2 / np.maximum(squares, 1), 1)
