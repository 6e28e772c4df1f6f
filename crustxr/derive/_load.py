"""Compute what the column's weight gives: lithostatic pressure and potential energy."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core import Array, check_positive, measures
from ..model import estimate_note, in_our_units, kinds_of, label_result, map_columns, usable_tops
from ..select import depths_for_model

# In m/s².
GRAVITY = 9.81
# From g/cm³ · m/s² · km, and from g/cm³ · m/s² · km².
_TO_GPA = 1e-3
_TO_JOULES_PER_M2 = 1e9


def _integrate_density(
    power: int, mantle_density: float | None, is_mantle: Array, top: Array, rho: Array, depth: Array
) -> Array:
    """Return g ∫ ρ (D − z)^(power − 1) dz from the top down to the depth D.

    `top` and `rho` have their layers last. The units are g/cm³, m/s² and km.
    """
    top = usable_tops(top, rho)
    # Each boundary's height over that depth; the last layer goes on down to it.
    above = np.maximum(top + depth[..., None], 0)
    span = -np.diff(above**power, append=0) / power
    if mantle_density is not None:
        rho = np.where(is_mantle, mantle_density, rho)
    return GRAVITY * np.where(span == 0, 0, rho * span).sum(axis=-1)


def _integrate_load(
    model: xr.Dataset, power: int, depth: ArrayLike, mantle_density: float | None
) -> xr.DataArray:
    """Check the arguments, and lazily return `_integrate_density` for every column and depth."""
    depths = depths_for_model(model, in_our_units("depth", depth, measures.MANTLE_DEPTH))
    if mantle_density is not None:
        mantle_density = check_positive("mantle_density", mantle_density)
    is_mantle = np.array(kinds_of(model)) == "mantle"
    return map_columns(
        partial(_integrate_density, power, mantle_density, is_mantle), model, ("top", "rho"), depths
    )


def _density_note(model: xr.Dataset) -> str:
    """Return the end of a long name that says whether the model's densities are estimated."""
    return estimate_note(model, ["rho"], range(model.sizes["layer"]))


def pressure(
    model: xr.Dataset, depth: ArrayLike, *, mantle_density: float | None = None
) -> xr.DataArray:
    """Return the lithostatic pressure, g ∫ρ dz, with the water's weight and g = 9.81 m/s².

    Parameters
    ----------
    depth : float, list or DataArray
        Km below sea level. The density of the last layer goes on to any depth.
    mantle_density : float, optional
        In g/cm3, in place of the model's own.

    Returns
    -------
    DataArray in GPa
        0 in the air.

    Examples
    --------
    >>> round(float(tibet.crust.pressure(tibet.crust.moho())), 2)
    2.12
    """
    values = _TO_GPA * _integrate_load(model, 1, depth, mantle_density)
    return label_result(values, "pressure", "GPa", f"lithostatic pressure{_density_note(model)}")


def potential_energy(
    model: xr.Dataset, depth: ArrayLike = 100.0, *, mantle_density: float | None = None
) -> xr.DataArray:
    """Return the gravitational potential energy for each unit of area, above a depth D.

    It is g ∫ρ (D − z) dz from the top down to D, which is also the integral of the `pressure`. Its
    differences from place to place are horizontal forces.

    Parameters
    ----------
    depth : float or list
        D: the depth of compensation, in km below sea level.
    mantle_density : float, optional
        In g/cm3, in place of the model's own.

    Returns
    -------
    DataArray in J/m2
        The same as N/m.

    Examples
    --------
    >>> f"{float(tibet.crust.potential_energy()):.3g}"
    '1.56e+14'
    """
    values = _TO_JOULES_PER_M2 * _integrate_load(model, 2, depth, mantle_density)
    return label_result(
        values, "potential_energy", "J m-2", f"gravitational potential energy{_density_note(model)}"
    )
