"""The arguments that say which ray arrives, and where the receiver stands."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import KM_PER_DEGREE, Array, InputError, is_lazy
from ...derive import surface
from ...model import per_column
from ..body import RAY_PARAMETER_ATTRS

TOO_FLAT_WARNING = (
    "Some rays are too flat to cross the crust or the mantle under it, and give NaN. Is "
    "ray_parameter in s/degree, and for this wave?"
)


def _refuse_seconds_per_km(ray_parameter: Array) -> Array:
    """Return the ray parameters, but refuse any under 1, which must be in s/km.

    In s/degree, such a ray would be too steep for a converted wave to be seen.
    """
    small = np.asarray(ray_parameter)[np.asarray(ray_parameter) < 1]
    if small.size:
        raise InputError(
            f"ray_parameter is in s/degree, and {small[0]:g} is surely in s/km. Multiply it by "
            f"{KM_PER_DEGREE:.2f}, which gives {small[0] * KM_PER_DEGREE:.2f}."
        )
    return ray_parameter


def ray_parameters(model: xr.Dataset, given: ArrayLike) -> xr.DataArray:
    """Return the user's ray parameters lined up with the columns; lazy ones are checked later."""
    values = per_column(model, "ray_parameter", given, RAY_PARAMETER_ATTRS)
    if is_lazy(values.data):
        return values.copy(data=values.data.map_blocks(_refuse_seconds_per_km, meta=np.empty(0)))
    _refuse_seconds_per_km(values.data)
    return values


def ground_elevations(model: xr.Dataset, elevation: ArrayLike | None) -> xr.DataArray:
    """Return the ground's elevation in km at each column: the user's, or the solid surface."""
    return per_column(model, "elevation", surface(model) if elevation is None else elevation)
