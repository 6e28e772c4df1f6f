"""Columns of layers at the depths of a cube."""

from dataclasses import dataclass

import numpy as np

from ..core import Array
from ..earth import ReferenceEarth, values_at
from ..model import settled, warn_if_lacking

_REFERENCE_STEP_KM = 0.1


@dataclass(frozen=True)
class Filling:
    """How a column becomes values. `edges` of the cells in depth are given only to average."""

    depth: Array
    edges: Array | None
    first_solid: int
    fill: bool
    min_vs: float
    reference: ReferenceEarth | None

    def __call__(self, top: Array, vp: Array, vs: Array, rho: Array) -> Array:
        """From (layer, column) to (property, depth, column)."""
        tops = -settled(top.T).T
        bottoms = np.concatenate([tops[1:], np.full_like(tops[:1], np.inf)])
        present = bottoms > tops
        raised = (vs > 0) & (vs < self.min_vs)
        # Poisson's ratio may not turn negative.
        vp = np.where(raised, np.maximum(vp, self.min_vs * 2**0.5), vp)
        values = np.array([vp, np.where(raised, self.min_vs, vs), rho])
        if self.fill:
            present[: self.first_solid] = False
            tops = np.where(present.cumsum(axis=0) == 1, np.where(present, -np.inf, tops), tops)
        warn_if_lacking(present & np.isnan(values).any(axis=0))
        layers = [i for i in range(len(tops)) if present[i].any()]
        bottoms = np.where(present, bottoms, tops)
        method = self._at_points if self.edges is None else self._over_cells
        return method(layers, tops, bottoms, values)

    def _at_points(self, layers: list[int], tops: Array, bottoms: Array, values: Array) -> Array:
        result = np.full((3, self.depth.size, tops.shape[1]), np.nan)
        # A depth typed as a boundary's belongs to the layer under it.
        depth = self.depth[:, None] + 1e-9
        for i in layers:
            own = values[:, i, None]
            if self.reference is not None and i == len(tops) - 1:
                own = values_at(self.reference.interior, depth[:, 0]).T[..., None]
            np.copyto(result, own, where=(tops[i] <= depth) & (depth < bottoms[i]))
        return result

    def _over_cells(self, layers: list[int], tops: Array, bottoms: Array, values: Array) -> Array:
        """Each cell keeps its vertical times and its mass. Air does not count."""
        assert self.edges is not None
        upper, lower = self.edges[:-1, None], self.edges[1:, None]
        filled = np.zeros((self.depth.size, tops.shape[1]))
        sums = np.zeros((3, *filled.shape))
        with np.errstate(divide="ignore", invalid="ignore"):
            for i in layers:
                start, end = (bound.clip(upper, lower) for bound in (tops[i], bottoms[i]))
                if self.reference is not None and i == len(tops) - 1:
                    amounts = self._running_sums(end) - self._running_sums(start)
                else:
                    amounts = (end - start) * _additive(values[:, i, None])
                inside = end - start > 1e-9
                sums += np.where(inside, amounts, 0)
                filled += np.where(inside, end - start, 0)
            return _additive(sums / filled)

    def _running_sums(self, depth: Array) -> Array:
        assert self.reference is not None
        assert self.edges is not None
        count = int(np.ptp(self.edges) / _REFERENCE_STEP_KM) + 2
        nodes = self.reference.interior
        cuts = np.union1d(
            np.linspace(self.edges[0], self.edges[-1], count),
            nodes[:, 0].clip(*self.edges[[0, -1]]),
        )
        slices = _additive(values_at(nodes, (cuts[1:] + cuts[:-1]) / 2).T) * np.diff(cuts)
        return np.array([np.interp(depth, cuts, np.r_[0, row.cumsum()]) for row in slices])


def _additive(values: Array) -> Array:
    """Slownesses and density from velocities and density, or back."""
    return np.array([1 / values[0], 1 / values[1], values[2]])
