"""Build the crust of Sandoval et al. (2003), whose velocity rises with depth in two gradients."""

import numpy as np
import xarray as xr

from ...core import Array, InputError
from ...earth import density_from_vp
from ...geometry import Grid
from ...model import (
    model_from_arrays,
)
from .._priors import LOWER_VP_VS, MANTLE_VP_VS, UPPER_VP_VS

# In km/s: the paper's vp at the surface, at the top of the lower crust and at its model's base.
_SURFACE_VP = 5.9
_INTERFACE_VP = 7.0
_BASE_VP = 8.3
# In km: the depth of that base.
_BASE_DEPTH = 70.0
# In km/s: the range of vp allowed in the crust. The highest is the highest that the paper reports.
_FASTEST_CRUST = 7.85
_SLOWEST_CRUST = 5.3
# Each gradient is built of this many thin layers.
_UPPER_LAYERS = 10
_LOWER_LAYERS = 6
# The bend of the upper gradient is found within this many km/s, by this many bisections.
_LARGEST_BEND = 3.0
_BISECTIONS = 45


def _match_mean_vp(vp: Array, thickness: Array, mean_vp: Array) -> Array:
    """Return vp with the upper gradient bent so that the crust's harmonic mean is `mean_vp`.

    `vp` and `thickness` have shape (layer, lat, lon).
    """
    bend = np.zeros((len(vp), 1, 1))
    # The bend's shape is a triangle: 0 at the upper crust's top and base, and 1 half way down.
    bend[:_UPPER_LAYERS, 0, 0] = 1 - abs(2 * (np.arange(_UPPER_LAYERS) + 0.5) / _UPPER_LAYERS - 1)
    low = np.full(mean_vp.shape, -_LARGEST_BEND)
    high = np.full(mean_vp.shape, _LARGEST_BEND)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_fast = thickness.sum(0) / (thickness / (vp + middle * bend)).sum(0) > mean_vp
        low = np.where(too_fast, low, middle)
        high = np.where(too_fast, middle, high)
    bent = vp + np.where(np.isnan(mean_vp + thickness.sum(0)), 0, low) * bend
    if ((bent < _SLOWEST_CRUST) | (bent > _FASTEST_CRUST + 1e-9)).any():
        raise InputError(
            f"mean_vp cannot be reached with crustal velocities from {_SLOWEST_CRUST} to "
            f"{_FASTEST_CRUST} km/s. Check it, or move lower_crust_top."
        )
    return bent


def gradient_model(
    grid: Grid, moho: Array, surface: Array, interface: Array | None, mean_vp: Array | None
) -> xr.Dataset:
    """Return the paper's crust in thin layers, between a surface and a Moho.

    All maps have shape (lat, lon). `surface` is an elevation, and `moho` and `interface` are
    depths, in km. `interface` is the top of the lower crust; without it there is no lower crust.
    """
    if (moho <= -surface).any():
        raise InputError("The Moho must lie below the surface: it is a depth, positive down.")
    lower_layers = 0 if interface is None else _LOWER_LAYERS
    interface = moho if interface is None else np.fmin(interface, moho)
    if (interface <= -surface).any():
        raise InputError(
            "lower_crust_top must lie below the surface: it is a depth, positive down."
        )
    upper = np.linspace(-surface, interface, _UPPER_LAYERS + 1)
    lower = np.linspace(interface, moho, lower_layers + 1)
    depth = np.concatenate([upper, lower[1:]])
    depth[:, np.isnan(moho + surface)] = np.nan

    # Each layer has the gradient's vp at its middle.
    upper_vp = np.linspace(_SURFACE_VP, _INTERFACE_VP, 2 * _UPPER_LAYERS + 1)[1::2]
    gradient = (_BASE_VP - _INTERFACE_VP) / np.maximum(_BASE_DEPTH - interface, 1)
    lower_vp = _INTERFACE_VP + gradient * ((lower[1:] + lower[:-1]) / 2 - interface)
    ones = np.ones((1, *grid.shape))
    vp = np.concatenate([upper_vp[:, None, None] * ones, np.minimum(lower_vp, _FASTEST_CRUST)])
    if mean_vp is not None:
        vp = _match_mean_vp(vp, np.diff(depth, axis=0), mean_vp)
    vp = np.where(np.isnan(depth), np.nan, np.concatenate([vp, _BASE_VP * ones]))
    layer_counts = [_UPPER_LAYERS, lower_layers, 1]
    ratio = np.repeat([UPPER_VP_VS, LOWER_VP_VS, MANTLE_VP_VS], layer_counts)[:, None, None]
    names = [f"upper_crust_{i + 1}" for i in range(_UPPER_LAYERS)]
    names += [f"lower_crust_{i + 1}" for i in range(lower_layers)]
    # Subtracting from 0.0 gives sea level a top of 0.0, where a plain minus would give -0.0.
    fields = {"top": 0.0 - depth, "vp": vp, "vs": vp / ratio, "rho": density_from_vp(vp)}
    return model_from_arrays(
        grid, [*names, "mantle"], ["crystalline"] * len(names) + ["mantle"], fields, {}
    )
