"""Where a prior's layers are cut: closer together where the cube's velocity changes."""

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
    """A measure that rises down each column, with depth and with each change of log velocity.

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
        return [np.take_along_axis(a, step, -1) for a in (self.starts, self.rises, self.changes)]

    def at(self, depth: Array) -> Array:
        step = np.searchsorted(self.depths[1:-1], depth)
        start, rise, change = self._of_step(step)
        into = (depth - self.depths[step]) / self.steps[step]
        return np.asarray(start + rise * np.log1p(into * np.expm1(change)) / change)

    def depth_of(self, detail: Array) -> Array:
        step = (self.starts[..., None, 1:] < detail[..., None]).sum(axis=-1)
        start, rise, change = self._of_step(step)
        into = np.expm1(change * (detail - start) / rise) / np.expm1(change)
        return np.asarray(self.depths[step] + into * self.steps[step])


class LayerCuts(NamedTuple):
    """For each new layer: the prior's layer that it is part of, and the share of parts over it."""

    layering: Layering
    source: Array
    share: Array

    @classmethod
    def of(cls, prior: Layering, layers: int) -> "LayerCuts":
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
        """Cuts at even steps of detail. The cube's depths count from the elevation `zero`."""
        detail = _DetailScale(depths, velocity)
        bottom = np.concatenate([top[..., 1:], top[..., -1:]], axis=-1)
        first, last = (detail.at(zero[..., None] - z)[..., self.source] for z in (top, bottom))
        cuts = zero[..., None] - detail.depth_of(first + self.share * (last - first))
        # The prior's own boundaries, and its absent layers, stay exact.
        cuts = cuts.clip(bottom[..., self.source], top[..., self.source])
        return np.where(self.share > 0, cuts, top[..., self.source])
