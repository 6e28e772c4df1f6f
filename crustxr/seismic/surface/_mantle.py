"""The reference's mantle in uniform layers, as one kind of wave feels it."""

import numpy as np

from ...core import Array, InputError
from ...earth import Fineness, ReferenceEarth, uniform_layers, values_at

# A wave that reaches a depth is at least that long, so layers may grow with depth. Earth
# flattening makes a gradient of uniform rock, which is why their thickness is limited too.
FINENESS = Fineness(
    depth=(0, 20, 70, 100, 400, 800, 1400, 2900),
    thickest=(10, 10, 13, 25, 26, 51, 101, 101),
    contrast=(0.0005, 0.001, 0.004, 0.007, 0.05, 0.2, 1, 1),
)
_CORE_DEPTH = 2891.0


def mantle_layers(reference: ReferenceEarth, love: bool, attenuation: bool) -> Array:
    """Rows of top, bottom, vp, vs and rho, then the four columns of `_equivalent`."""
    nodes = reference.mantle
    if nodes[-1, 0] < _CORE_DEPTH - 100:
        # A file that ends sooner means the same as one that repeats its last values.
        nodes = np.vstack([nodes, [_CORE_DEPTH, *nodes[-1, 1:]]])
    if attenuation and reference.shear_q is not None:
        # Q may jump where nothing else does, as PREM's does at 80 km.
        depths = np.setdiff1d(reference.shear_q[:, 0].clip(*nodes[[0, -1], 0]), nodes[:, 0])
        added = np.c_[depths, values_at(nodes, depths)]
        nodes = np.insert(nodes, np.searchsorted(nodes[:, 0], depths), added, axis=0)
    layers = uniform_layers(nodes, FINENESS)
    middle = layers[:, :2].mean(axis=1)
    layers = np.c_[layers, shear_loss(reference, middle, attenuation), np.zeros((middle.size, 3))]
    if reference.anisotropy is None:
        return layers
    depths, *table = reference.anisotropy.T
    within = middle < depths[-1]
    vpv, vph, vsv, vsh, eta = (np.interp(middle[within], depths, column) for column in table)
    if love:
        # Exact: SH in such a layer is SH in a thicker, lighter and isotropic one.
        layers[within, 3], layers[within, 6] = vsh, vsh / vsv - 1
        layers[within, 4] *= vsv / vsh
    else:
        mean = (vph**2 + vpv**2) / 2
        layers[within, 2], layers[within, 3] = np.sqrt(mean), vsv
        layers[within, 7] = vph**2 - mean
        layers[within, 8] = eta * (vph**2 - 2 * vsv**2) - (mean - 2 * vsv**2)
    return layers


def shear_loss(reference: ReferenceEarth, depth: Array, attenuation: bool) -> Array:
    if not attenuation:
        return np.zeros_like(depth)
    if reference.shear_q is None:
        raise InputError(
            f"attenuation needs Q, which {reference.name} lacks. Use PREM, or a .nd file with Qp "
            "and Qs as its fifth and sixth columns."
        )
    return 1 / np.interp(depth, *reference.shear_q.T)
