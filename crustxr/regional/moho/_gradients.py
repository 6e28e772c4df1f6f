"""Build the crust of Sandoval et al. (2003), whose velocity rises with depth in two gradients."""

import numpy as np
import xarray as xr

from ...core import Array, InputError
from ...earth import density_of
from ...geometry import Grid
from ...model import (
    assemble,
)
from .._priors import LOWER_VP_VS, MANTLE_VP_VS, UPPER_VP_VS

# The paper's vp at the surface, at the top of the lower crust and at the base of its model, and
# the highest it reports in the crust.
_SURFACE_VP = 5.9
_INTERFACE_VP = 7.0
_BASE_VP = 8.3
_BASE_DEPTH = 70.0
_FASTEST_CRUST = 7.85
_SLOWEST_CRUST = 5.3
_UPPER_LAYERS = 10
_LOWER_LAYERS = 6


def _match_mean_vp(vp: Array, thickness: Array, mean_vp: Array) -> Array:
    """Bend the upper gradient, most at its middle, until the harmonic mean is `mean_vp`."""
    bend = np.zeros((len(vp), 1, 1))
    bend[:_UPPER_LAYERS, 0, 0] = 1 - abs(2 * (np.arange(_UPPER_LAYERS) + 0.5) / _UPPER_LAYERS - 1)
    low, high = np.full(mean_vp.shape, -3.0), np.full(mean_vp.shape, 3.0)
    for _ in range(45):
        middle = (low + high) / 2
        too_fast = thickness.sum(0) / (thickness / (vp + middle * bend)).sum(0) > mean_vp
        low, high = np.where(too_fast, low, middle), np.where(too_fast, middle, high)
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
    if (moho <= -surface).any():
        raise InputError("The Moho must lie below the surface: it is a depth, positive down.")
    counts = _UPPER_LAYERS, 0 if interface is None else _LOWER_LAYERS
    interface = moho if interface is None else np.fmin(interface, moho)
    if (interface <= -surface).any():
        raise InputError(
            "lower_crust_top must lie below the surface: it is a depth, positive down."
        )
    upper = np.linspace(-surface, interface, counts[0] + 1)
    lower = np.linspace(interface, moho, counts[1] + 1)
    depth = np.concatenate([upper, lower[1:]])
    depth[:, np.isnan(moho + surface)] = np.nan

    upper_vp = np.linspace(_SURFACE_VP, _INTERFACE_VP, 2 * counts[0] + 1)[1::2]
    gradient = (_BASE_VP - _INTERFACE_VP) / np.maximum(_BASE_DEPTH - interface, 1)
    lower_vp = _INTERFACE_VP + gradient * ((lower[1:] + lower[:-1]) / 2 - interface)
    ones = np.ones((1, *grid.shape))
    vp = np.concatenate([upper_vp[:, None, None] * ones, np.minimum(lower_vp, _FASTEST_CRUST)])
    if mean_vp is not None:
        vp = _match_mean_vp(vp, np.diff(depth, axis=0), mean_vp)
    vp = np.where(np.isnan(depth), np.nan, np.concatenate([vp, _BASE_VP * ones]))
    ratio = np.repeat([UPPER_VP_VS, LOWER_VP_VS, MANTLE_VP_VS], [*counts, 1])[:, None, None]
    names = [
        f"{part}_crust_{i + 1}"
        for part, n in zip(("upper", "lower"), counts, strict=True)
        for i in range(n)
    ]
    fields = {"top": 0.0 - depth, "vp": vp, "vs": vp / ratio, "rho": density_of(vp)}
    return assemble(grid, [*names, "mantle"], ["crystalline"] * len(names) + ["mantle"], fields, {})
