"""Find the picks around a cell in one pass over a large bulletin, with a Numba kernel."""

import numpy as np

from ...core import Array, compile_kernel
from ._layout import EAST, NORTH, UP


@compile_kernel
def _dot(vectors: Array, row: int, axes: Array, axis: int) -> float:
    """Return the dot product of one row of `vectors` with one row of `axes`."""
    x, y, z = vectors[row, 0], vectors[row, 1], vectors[row, 2]
    return x * axes[axis, 0] + y * axes[axis, 1] + z * axes[axis, 2]


@compile_kernel
def find_nearby_picks(
    event: Array, station: Array, axes: Array, least_cosine: float
) -> tuple[Array, Array]:
    """Return the rows whose events are near a cell, and the window that each one needs.

    `event` and `station` are unit vectors, and `axes` points up, north and east at the cell. An
    event is near if the cosine of its distance is over `least_cosine`. The window is the smallest
    square that holds both ends of the ray, and is given as the sine of half its side.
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
