"""Convert vp, vs and rho to amounts that can be added, and convert sums of those back.

Thickness, vertical travel time and mass add up, but velocities and densities do not. To average
rock over layers, cells or depths, take `amounts_of` each piece, add them with any weights, and take
`properties_of` the sum. The result keeps the mass and the travel times.

The maps of one mean property, such as `mean_vp`, use the same formulas but not this code, so that
they read only the field that they need.
"""

import numpy as np

from ..core import Array
from ._schema import ROUNDING


def amounts_of(thickness: Array, vp: Array, vs: Array, rho: Array) -> Array:
    """Return thickness, P time, S time, mass and thickness of fluid, along a new first axis.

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
    """Return vp, vs and rho along the first axis, from amounts; NaN where there is no thickness."""
    thickness, p_time, s_time, mass, fluid = amounts
    thickness = np.where(thickness > 0, thickness, np.nan)
    # No S wave crosses a fluid, however thin it is.
    s_time = s_time + np.where(fluid > 0, np.inf, 0)
    with np.errstate(divide="ignore"):
        return np.stack([thickness / p_time, thickness / s_time, mass / thickness])


def mixing_thickness(top: Array) -> Array:
    """Return each layer's weight in a mean over cells: its thickness, and 1 km for the last.

    `top` has its layers first.
    """
    thickness = np.concatenate([top[:-1] - top[1:], np.ones_like(top[:1])])
    return np.where(abs(thickness) <= ROUNDING, 0, thickness)


def means_between(edges: Array, top: Array, properties: list[Array]) -> list[Array]:
    """Return vp, vs and rho between each two elevations, keeping mass and vertical times.

    All the arrays have their layers last. The last layer of `top` has no bottom.
    """
    bottom = np.concatenate([top[..., 1:], np.full_like(top[..., :1], -np.inf)], axis=-1)
    means = []
    for i in range(edges.shape[-1] - 1):
        overlap = np.minimum(top, edges[..., i, None]) - np.maximum(bottom, edges[..., i + 1, None])
        means.append(properties_of(amounts_of(overlap, *properties).sum(axis=-1)))
    return list(np.stack(means, axis=-1))
