"""The mean of rocks that keeps their thickness, their mass and the time that waves take to cross.

Those amounts add up, where velocities and densities do not. So every such mean, be it over layers,
cells or depths, is `properties_of` a weighted sum of `amounts_of`.
"""

import numpy as np

from ..core import Array
from ._schema import ROUNDING


def amounts_of(thickness: Array, vp: Array, vs: Array, rho: Array) -> Array:
    """Along a new first axis: thickness, P time, S time, mass, and thickness of fluid.

    A layer with no thickness adds nothing, whatever values it holds.
    """
    is_present = thickness > 0
    is_fluid = is_present & (vs == 0)
    thickness = np.where(is_present, thickness, 0.0)
    p_time = thickness / np.where(is_present, vp, 1)
    s_time = thickness / np.where(is_present & ~is_fluid, vs, np.inf)
    mass = thickness * np.where(is_present, rho, 0)
    fluid = np.where(is_fluid, thickness, 0)
    return np.stack(np.broadcast_arrays(thickness, p_time, s_time, mass, fluid))


def properties_of(amounts: Array) -> Array:
    """Along the first axis: vp, vs and rho. They are NaN where there is no thickness."""
    thickness, p_time, s_time, mass, fluid = amounts
    thickness = np.where(thickness > 0, thickness, np.nan)
    # No S wave crosses a fluid, however thin it is.
    s_time = s_time + np.where(fluid > 0, np.inf, 0)
    with np.errstate(divide="ignore"):
        return np.stack([thickness / p_time, thickness / s_time, mass / thickness])


def mixing_thickness(top: Array) -> Array:
    """What each layer weighs in a mean over cells, layers first. The mantle counts as 1 km."""
    thickness = np.concatenate([top[:-1] - top[1:], np.ones_like(top[:1])])
    return np.where(abs(thickness) <= ROUNDING, 0, thickness)
