"""Choose where to cut a prior's layers, with closer cuts where the cube's velocity changes."""

import math
from typing import NamedTuple

import numpy as np

from ...combine import Layering
from ...core import EARTH_RADIUS, Array, InputError

# The share of the layers that each kind gets.
_SHARES = {"sediments": 2 / 9, "crystalline": 7 / 9}
# In km. This much depth gets as many cuts as a change of velocity by a factor of e.
_DEPTH_OF_AN_E_FOLD = 20.0
# This stands in for a change of zero, to avoid dividing by it.
_LEAST_CHANGE = 1e-12


class _DetailScale:
    """Measure "detail", which grows down each column with depth and with changes of log velocity.

    Even steps of detail give thin layers where the velocity changes fast.

    Between two nodes it follows the logarithm, so that cuts crowd at the slow end of a steep step.
    """

    def __init__(self, depths: Array, velocity: Array) -> None:
        # One more step at each end, so that any crust lies between two nodes.
        self.depths = np.r_[-EARTH_RADIUS, depths, EARTH_RADIUS]
        self.steps = np.diff(self.depths)
        changes = np.nan_to_num(np.diff(np.log(velocity, dtype=float)))
        changes = np.pad(changes, [(0, 0)] * (changes.ndim - 1) + [(1, 1)])
        self.changes = np.where(changes == 0, _LEAST_CHANGE, changes)
        self.rises = self.steps / _DEPTH_OF_AN_E_FOLD + np.abs(changes)
        self.starts = np.cumsum(self.rises, axis=-1) - self.rises

    def _of_step(self, step: Array) -> list[Array]:
        """Return the detail at the top of these steps, its rise, and the change of log velocity."""
        return [np.take_along_axis(a, step, -1) for a in (self.starts, self.rises, self.changes)]

    def at(self, depth: Array) -> Array:
        """Return the detail at depths in km below the cube's datum."""
        step = np.searchsorted(self.depths[1:-1], depth)
        start, rise, change = self._of_step(step)
        into = (depth - self.depths[step]) / self.steps[step]
        return np.asarray(start + rise * np.log1p(into * np.expm1(change)) / change)

    def depth_of(self, detail: Array) -> Array:
        """Return the depths in km at which the detail has these values; the inverse of `at`."""
        step = (self.starts[..., None, 1:] < detail[..., None]).sum(axis=-1)
        start, rise, change = self._of_step(step)
        into = np.expm1(change * (detail - start) / rise) / np.expm1(change)
        return np.asarray(self.depths[step] + into * self.steps[step])


class LayerCuts(NamedTuple):
    """Describe how the prior's layers are split into thin ones.

    For each new layer, `source` is the position of the prior's layer that it is part of. `share` is
    how far down that layer its top lies, from 0 to 1, measured in detail.
    """

    layering: Layering
    source: Array
    share: Array

    @classmethod
    def of(cls, prior: Layering, layers: int) -> "LayerCuts":
        """Return the cuts that split the sediments and crystalline crust into about `layers`."""
        if not prior.at("crystalline"):
            raise InputError("The prior has no crystalline crust to fill.")
        rows = []
        for position, (name, kind) in enumerate(zip(*prior, strict=True)):
            wanted = layers * _SHARES.get(kind, 0) / len(prior.at(kind))
            # Round first, so that 7.0000001 does not become 8.
            count = max(math.ceil(round(wanted, 6)), 1)
            for part in range(count):
                own_name = name if count == 1 else f"{name}_{part + 1}"
                rows.append((own_name, kind, position, part / count))
        names, kinds, source, share = zip(*rows, strict=True)
        return cls(Layering(list(names), list(kinds)), np.array(source), np.array(share))

    def tops(self, top: Array, zero: Array, depths: Array, velocity: Array) -> Array:
        """Return the new layers' top elevations in km, at even steps of detail.

        `top` has the prior's tops, with layers last. The cube's `depths` count from the elevation
        `zero`.
        """
        detail = _DetailScale(depths, velocity)
        bottom = np.concatenate([top[..., 1:], top[..., -1:]], axis=-1)
        first, last = (detail.at(zero[..., None] - z)[..., self.source] for z in (top, bottom))
        cuts = zero[..., None] - detail.depth_of(first + self.share * (last - first))
        # The prior's own boundaries, and its absent layers, stay exact.
        cuts = cuts.clip(bottom[..., self.source], top[..., self.source])
        return np.where(self.share > 0, cuts, top[..., self.source])
