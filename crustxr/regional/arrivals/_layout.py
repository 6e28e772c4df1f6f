"""Name the positions in the inversion's arrays, since its Numba kernels take plain arrays."""

from typing import NamedTuple

import numpy as np

from ...core import EARTH_RADIUS, Array

# A 1-D model is the vp of five layers in km/s, then the thickness of the three crystalline ones.
SEDIMENTS, UPPER_CRUST, MIDDLE_CRUST, LOWER_CRUST, MANTLE = range(5)
MODEL_SIZE = 8
MODEL = slice(0, MODEL_SIZE)
VELOCITIES = slice(SEDIMENTS, MANTLE + 1)
CRYSTALLINE_VELOCITIES = slice(UPPER_CRUST, MANTLE)
THICKNESSES = slice(MANTLE + 1, MODEL_SIZE)
# A crystalline layer's thickness is at `model[THICKNESS_OFFSET + layer]`.
THICKNESS_OFFSET = THICKNESSES.start - UPPER_CRUST
# The two rows of a model's bounds.
LOWEST, HIGHEST = range(2)
# How many models that fit are kept for each cell.
BEST_COUNT = 10

# A pick's phase. UNSORTED is a pick that the bulletin only calls P.
PG, PN, UNSORTED = range(3)

# The refractor of the direct wave, which runs along no layer.
NO_REFRACTOR = -1

# The rows of a cell's local axes.
UP, NORTH, EAST = range(3)

# The columns of packed rays. A bin of rays has its mean time and its count after them.
PHASE, DISTANCE, SOURCE_DEPTH, STATION_HEIGHT, TIME, COUNT = range(6)


class Rays(NamedTuple):
    """Hold the phase and geometry of each ray.

    `distance` is in radians. `source_depth` is in km below the top of the cell's model, and
    `station_height` is in km above it.
    """

    phase: Array
    distance: Array
    source_depth: Array
    station_height: Array

    @property
    def km(self) -> Array:
        """Return each ray's epicentral distance in km."""
        return self.distance * EARTH_RADIUS

    def at(self, rows: Array) -> "Rays":
        """Return the rays in these rows."""
        return Rays(*(values[rows] for values in self))

    def packed(self) -> Array:
        """Return the rays as one (ray, column) array for a kernel, with columns from PHASE on."""
        return np.column_stack(self).astype(float)
