"""Keep the optional map `lab`, the depth of the base of the lithosphere, at or below the Moho."""

import numpy as np
import xarray as xr

from ..core import Array, WarnOnce, is_unit_stated, units_in
from ._categories import is_marked_category
from ._layers import kinds_of, moho_layer

_ROUNDING_KM = 1e-3


def _lab_units_per_km(model: xr.Dataset) -> float | None:
    """Return how many of `lab`'s units make 1 km, or None if there is no such map of depths."""
    if "lab" not in model.data_vars or is_marked_category(model["lab"]):
        return None
    if model["lab"].attrs.get("positive", "down") != "down":
        return None
    unit = model["lab"].attrs.get("units")
    return units_in("km", unit) if is_unit_stated(unit) else 1.0


def lab_above_moho(model: xr.Dataset) -> xr.Variable:
    """Return a mask of the cells where `lab` is above the Moho; one False if there is no `lab`."""
    if (units_per_km := _lab_units_per_km(model)) is None:
        return xr.Variable((), False)
    moho = -model["top"].variable.isel(layer=moho_layer(kinds_of(model)))
    return moho > model["lab"].variable / units_per_km + _ROUNDING_KM


def with_lab_under_moho(model: xr.Dataset) -> xr.Dataset:
    """Return the model with `lab` lowered to the Moho where it was above it, with a warning.

    Every function that builds a model, or moves its Moho, ends with this.
    """
    if (units_per_km := _lab_units_per_km(model)) is None:
        return model
    say = WarnOnce()

    def lower_to_moho(lab: Array, moho: Array, passed: Array) -> Array:
        if passed.any():
            say("In some cells the Moho passed the base of the lithosphere, which went with it.")
        return np.where(passed, moho * units_per_km, lab).astype(float)

    inputs = (
        model["lab"].variable,
        -model["top"].variable.isel(layer=moho_layer(kinds_of(model))),
        lab_above_moho(model),
    )
    lab = xr.apply_ufunc(lower_to_moho, *inputs, dask="parallelized", output_dtypes=[float])
    return model.assign(lab=(lab.dims, lab.data, model["lab"].attrs))
