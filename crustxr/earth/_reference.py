"""A 1-D reference Earth, and its mantle under another crust."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import MOHO, Array, InputError

# With mantle="model", a column's own Pn and Sn hold from its Moho to this depth in km. It lies
# below every Moho of CRUST1.0 and CRUST2.0.
LID_DEPTH = 80.0
# The mantle's top values are carried up to this depth in km.
_ABOVE_ANY_MOHO = -20.0
# A whole Earth reaches at least this depth in km.
_NEAR_CENTRE = 6300
# The columns of a node.
DEPTH, VP, VS, RHO = range(4)


@dataclass(frozen=True)
class ReferenceEarth:
    """A 1-D Earth, whose `nodes` are rows of depth, vp, vs and rho in km, km/s and g/cm3.

    Values are linear between nodes, and a repeated depth is a discontinuity. rho is NaN where a
    file leaves it out. `shear_q` has rows of depth and Q in the same way. `anisotropy` has rows of
    depth, vpv, vph, vsv, vsh and η, which replace vp and vs at those depths. `ocean` is the depth
    of the water that covers this Earth when its own surface waves are computed.
    """

    name: str
    nodes: Array
    moho: float
    shear_q: Array | None = None
    anisotropy: Array | None = None
    ocean: float = 0.0

    @property
    def _first_mantle_node(self) -> int:
        """Return the index of the node that holds the values just under the Moho."""
        return int(np.searchsorted(self.nodes[:, DEPTH], self.moho, side="right")) - 1

    @property
    def crust_nodes(self) -> Array:
        """Return the nodes from the surface down to the Moho."""
        nodes = self.nodes[: self._first_mantle_node + 1]
        return nodes[:-1] if len(nodes) > 1 and nodes[-2, DEPTH] == self.moho else nodes

    @property
    def interior(self) -> Array:
        """Return the nodes under the Moho, with the mantle's top values carried above any Moho."""
        nodes = self.nodes[self._first_mantle_node :]
        return np.vstack([[_ABOVE_ANY_MOHO, *nodes[0, VP:]], nodes])

    @property
    def mantle(self) -> Array:
        """Return `interior` down to the core. If it is shallow, it is extended under any Moho."""
        nodes = self.interior
        if nodes[-1, DEPTH] < MOHO.high:
            return np.vstack([nodes, [MOHO.high, *nodes[-1, VP:]]])
        fluid = np.flatnonzero(nodes[:, VS] == 0)
        return nodes[: fluid[0]] if fluid.size else nodes

    @property
    def mantle_base(self) -> float:
        """Return the depth in km at which the mantle ends."""
        return float(self.mantle[-1, DEPTH])

    def require_density(self, purpose: str) -> None:
        """Refuse an Earth without densities. `purpose` completes "lacks densities, which ..."."""
        if np.isnan(self.nodes[:, RHO]).any():
            raise InputError(f"{self.name} lacks densities, which {purpose}. Add a fourth column.")

    def require_whole_earth(self) -> None:
        """Refuse an Earth that stops short of the centre, or that has no fluid core."""
        if self.nodes[-1, DEPTH] < _NEAR_CENTRE or (self.nodes[:, VS] > 0).all():
            raise InputError(
                f"The file needs a whole Earth with a core, and {self.name} is not one."
            )


def properties_at_depth(nodes: Array, depth: Array | float) -> Array:
    """Return vp, vs and rho along the last axis. At a discontinuity they are those below it."""
    return np.stack(
        [np.interp(depth, nodes[:, DEPTH], nodes[:, i]) for i in (VP, VS, RHO)], axis=-1
    )


class Fineness(NamedTuple):
    """Limits on uniform layers, given at some depths and interpolated linearly between them.

    `thickest` is in km. `contrast`, in s, limits a layer's thickness times the change in slowness
    across it: an eighth of that is the most by which the time to a depth inside it is wrong.
    """

    depth: Sequence[float]
    thickest: Sequence[float]
    contrast: Sequence[float]

    def is_exceeded(self, upper: Array, lower: Array) -> Array:
        """Tell which layers, each between a node of `upper` and one of `lower`, are too coarse."""
        depth = upper[:, DEPTH]
        thickness = lower[:, DEPTH] - upper[:, DEPTH]
        # A change of density counts as the same share of velocity does.
        change = np.nanmax(np.abs(np.log(lower[:, VP:] / upper[:, VP:])), axis=1)
        contrast = thickness * change / np.minimum(upper[:, VS], lower[:, VS])
        too_thick = thickness > np.interp(depth, self.depth, self.thickest)
        return too_thick | (contrast > np.interp(depth, self.depth, self.contrast))


class UniformLayers(NamedTuple):
    """Layers without gradients, with a value for each. `top` and `bottom` are depths in km."""

    top: Array
    bottom: Array
    vp: Array
    vs: Array
    rho: Array


def uniform_layers(nodes: Array, fineness: Fineness) -> UniformLayers:
    """Return the solid rock between nodes as layers without gradients.

    There is a cut at every node, and layers are halved until they are fine enough. Each keeps its
    mass and its vertical times.
    """
    while (coarse := np.flatnonzero(fineness.is_exceeded(nodes[:-1], nodes[1:]))).size:
        nodes = np.insert(nodes, coarse + 1, (nodes[coarse] + nodes[coarse + 1]) / 2, axis=0)
    has_thickness = np.diff(nodes[:, DEPTH]) > 0
    upper, lower = nodes[:-1][has_thickness], nodes[1:][has_thickness]
    return UniformLayers(
        top=upper[:, DEPTH],
        bottom=lower[:, DEPTH],
        vp=_mean_of_gradient(upper[:, VP], lower[:, VP]),
        vs=_mean_of_gradient(upper[:, VS], lower[:, VS]),
        rho=(upper[:, RHO] + lower[:, RHO]) / 2,
    )


def _mean_of_gradient(upper: Array, lower: Array) -> Array:
    """Return the uniform velocity that takes as long as a linear gradient does, Δv / Δln v."""
    change = lower - upper
    return np.divide(change, np.log1p(change / upper), out=upper.copy(), where=change != 0)
