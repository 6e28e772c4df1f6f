"""Give an inversion the velocities of columns, with their derivatives."""

import importlib

import numpy as np

from ...core import Array, SurfaceWave
from ...earth import ReferenceEarth
from ._dispersion import Setup


class LinearisedWave:
    """This computes one wave's velocities as `phase_velocity` does, with their derivatives."""

    def __init__(self, wave: SurfaceWave, spherical: bool, reference: ReferenceEarth) -> None:
        self._arguments = Setup(wave, spherical, reference, "reference").kernel_arguments

    def __call__(
        self, columns: Array, periods: Array, is_group: Array, is_wanted: Array
    ) -> tuple[Array, Array]:
        """Return (column, period) velocities v in km/s, and the derivatives of ln v.

        `columns` is (column, layer, field), with the fields top, vp, vs and rho. The derivatives
        are (column, period, layer, field): per km of a top, and per logarithm of a property. The
        last layer's are those of the reference under the column.
        """
        # Imported on first use: Numba is an extra, and slow to load.
        kernels = importlib.import_module("._partials", __package__)
        arrays = map(np.ascontiguousarray, (columns, periods, is_group, is_wanted))
        velocities, derivatives = kernels.velocities_and_partials(*arrays, *self._arguments)
        return velocities, derivatives
