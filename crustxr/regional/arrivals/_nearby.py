"""Finding the picks around a cell, in one pass over a large bulletin. A Numba kernel."""

import numpy as np

from ...core import Array, compiled
from ._layout import EAST, NORTH, UP


@compiled
def _dot(vectors: Array, row: int, axes: Array, axis: int) -> float:
    x, y, z = vectors[row, 0], vectors[row, 1], vectors[row, 2]
    return x * axes[axis, 0] + y * axes[axis, 1] + z * axes[axis, 2]


@compiled
def find_nearby_picks(
    event: Array, station: Array, axes: Array, least_cosine: float
) -> tuple[Array, Array]:
    """The rows whose events are near, and the sine of half the square that holds both their ends.

    `event` and `station` are unit vectors, and `axes` points up, north and east at the cell.
    """
    rows = np.empty(len(event), np.int64)
    sines = np.empty(len(event))
    found = 0
    for row in range(len(event)):
        if _dot(event, row, axes, UP) > least_cosine:
            sine = 0.0
            for axis in (NORTH, EAST):
                of_event = abs(_dot(event, row, axes, axis))
                of_station = abs(_dot(station, row, axes, axis))
                sine = max(sine, of_event, of_station)
            rows[found] = row
            sines[found] = sine
            found += 1
    return rows[:found], sines[:found]
