"""The reference's mantle in uniform layers, as one kind of wave feels it."""

from typing import NamedTuple

import numpy as np

from ...core import Array, InputError
from ...earth import DEPTH, VP, Fineness, ReferenceEarth, properties_at_depth, uniform_layers

# A wave that reaches a depth is at least that long, so layers may grow with depth. Earth
# flattening makes a gradient of uniform rock, which is why their thickness is limited too.
FINENESS = Fineness(
    depth=(0, 20, 70, 100, 400, 800, 1400, 2900),
    thickest=(10, 10, 13, 25, 26, 51, 101, 101),
    contrast=(0.0005, 0.001, 0.004, 0.007, 0.05, 0.2, 1, 1),
)
# In km. Reference Earths differ a little in where their mantle ends.
_CORE_DEPTH = 2891.0
_NEAR_CORE = 100.0


class _EffectiveProperties(NamedTuple):
    """The properties that one wave feels in each layer. `_equivalent` explains the last four."""

    vp: Array
    vs: Array
    rho: Array
    loss: Array
    stretch: Array
    excess_a: Array
    excess_f: Array


def mantle_layers(reference: ReferenceEarth, love: bool, attenuation: bool) -> Array:
    """Return a row for each layer: its top and bottom depths, then its `_EffectiveProperties`."""
    layers = uniform_layers(_mantle_nodes(reference, attenuation), FINENESS)
    middle = (layers.top + layers.bottom) / 2
    zeros = np.zeros_like(middle)
    loss = shear_loss(reference, middle, attenuation)
    effective = _EffectiveProperties(layers.vp, layers.vs, layers.rho, loss, zeros, zeros, zeros)
    if reference.anisotropy is not None:
        effective = _with_anisotropy(effective, middle, reference.anisotropy, love)
    return np.column_stack([layers.top, layers.bottom, *effective])


def _mantle_nodes(reference: ReferenceEarth, attenuation: bool) -> Array:
    """Return the mantle's nodes down to the core, with one wherever a property or Q may jump."""
    nodes = reference.mantle
    if reference.mantle_base < _CORE_DEPTH - _NEAR_CORE:
        # A file that ends sooner means the same as one that repeats its last values.
        nodes = np.vstack([nodes, [_CORE_DEPTH, *nodes[-1, VP:]]])
    if attenuation and reference.shear_q is not None:
        # Q may jump where nothing else does, as PREM's does at 80 km.
        depth = nodes[:, DEPTH]
        missing = np.setdiff1d(reference.shear_q[:, DEPTH].clip(depth[0], depth[-1]), depth)
        added = np.c_[missing, properties_at_depth(nodes, missing)]
        nodes = np.insert(nodes, np.searchsorted(depth, missing), added, axis=0)
    return nodes


def _with_anisotropy(
    isotropic: _EffectiveProperties, depth: Array, table: Array, love: bool
) -> _EffectiveProperties:
    """Return the properties with radial anisotropy, in the layers that its table reaches."""
    table_depth, *columns = table.T
    vpv, vph, vsv, vsh, eta = (np.interp(depth, table_depth, column) for column in columns)
    if love:
        # Exact: SH in such a layer is SH in a thicker, lighter and isotropic one.
        effective = isotropic._replace(
            vs=vsh, rho=isotropic.rho * (vsv / vsh), stretch=vsh / vsv - 1
        )
    else:
        # The isotropic layer with vsv and the mean P modulus, and what Love's A and F add to it.
        modulus = (vph**2 + vpv**2) / 2
        effective = isotropic._replace(
            vp=np.sqrt(modulus),
            vs=vsv,
            excess_a=vph**2 - modulus,
            excess_f=eta * (vph**2 - 2 * vsv**2) - (modulus - 2 * vsv**2),
        )
    return _EffectiveProperties(*np.where(depth < table_depth[-1], effective, isotropic))


def shear_loss(reference: ReferenceEarth, depth: Array, attenuation: bool) -> Array:
    """Return 1/Q of shear at these depths, or 0 without attenuation. Refuse an Earth without Q."""
    if not attenuation:
        return np.zeros_like(depth)
    if reference.shear_q is None:
        raise InputError(
            f"attenuation needs Q, which {reference.name} lacks. Use PREM, or a .nd file with Qp "
            "and Qs as its fifth and sixth columns."
        )
    return 1 / np.interp(depth, *reference.shear_q.T)
