"""Merging layers that a program cannot take as they are. Mass and vertical times are kept."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ...core import first_few
from ...model import PROPERTIES, amounts_of, properties_of
from ._layers import with_top_depths

# What the half-space weighs, in km, if it is slower than the layer that it is merged with.
_HALF_SPACE_THICKNESS = 100.0


def _merge_with_layer_above(layers: pd.DataFrame, lower: int) -> pd.DataFrame:
    pair = layers.iloc[lower - 1 : lower + 1]
    thickness = pair["thickness"].fillna(_HALF_SPACE_THICKNESS).to_numpy()
    amounts = amounts_of(thickness, *(pair[name].to_numpy() for name in PROPERTIES))
    layers = layers.copy()
    layers.loc[lower, list(PROPERTIES)] = properties_of(amounts.sum(axis=1))
    tops = layers["top_depth"].to_numpy(copy=True)
    tops[lower] = tops[lower - 1]
    return with_top_depths(layers, tops)


def _layer_under_first(is_marked: object) -> int | None:
    """The layer under the first of the boundaries that is at fault."""
    found = np.flatnonzero(np.asarray(is_marked))
    return int(found[0]) + 1 if found.size else None


def _is_moho(layers: pd.DataFrame) -> np.ndarray:
    return np.diff((layers["kind"] == "mantle").to_numpy())


def _find_thin_layer(decimals: int, layers: pd.DataFrame) -> int | None:
    """It joins the layer under it, unless that would move the Moho."""
    is_thin = layers["thickness"].iloc[:-1].round(9) < 10.0**-decimals
    lower = _layer_under_first(is_thin | (np.diff(layers["top_depth"].round(decimals)) <= 0))
    if lower is not None and lower > 1 and _is_moho(layers)[lower - 1]:
        return lower - 1
    return lower


def _find_weakest_boundary(most: int, layers: pd.DataFrame) -> int | None:
    if len(layers) <= most:
        return None
    thickness = layers["thickness"].to_numpy()
    jump = abs(np.diff(1 / layers[["vp", "vs"]].to_numpy(), axis=0)).sum(axis=1)
    # By this much, the P and S times to the boundary would change.
    change = jump / (1 / thickness[:-1] + 1 / thickness[1:])
    return int(np.nanargmin(np.where(_is_moho(layers), np.inf, change))) + 1


class LayerMerger:
    """A column on its way into a file, and what was done to it."""

    def __init__(self, layers: pd.DataFrame) -> None:
        self.layers = layers.reset_index(drop=True)
        self.notes: list[str] = []

    def _merge(self, reason: str, next_layer: Callable[[pd.DataFrame], int | None]) -> None:
        depths = []
        while (lower := next_layer(self.layers)) is not None:
            depths.append(self.layers["top_depth"].iloc[lower])
            self.layers = _merge_with_layer_above(self.layers, lower)
        if depths:
            where = first_few(f"{round(depth, 4):g}" for depth in sorted(depths))
            self.notes.append(
                f"{reason}, so the layers that meet at depth {where} km were merged, keeping "
                "their vertical time."
            )

    def merge_above(self, depth: float) -> None:
        """The layer at that depth is cut there first, so that the rest of it stays as it is."""
        tops = self.layers["top_depth"].to_numpy()
        above = np.count_nonzero(tops < depth)
        if above < 2:
            return
        twice = self.layers.iloc[np.r_[:above, above - 1 : len(tops)]]
        self.layers = with_top_depths(twice, np.insert(tops, above, depth))
        self._merge(
            "Only the first layer may lie above depth 0",
            lambda layers: _layer_under_first(layers["top_depth"].iloc[1:] < depth),
        )

    def merge_thin_layers(self, decimals: int) -> None:
        self._merge(f"Depths have {decimals} decimals", partial(_find_thin_layer, decimals))

    def merge_until_rising(self, velocity: str, decimals: int) -> None:
        self._merge(
            "Velocity must rise with depth",
            lambda layers: _layer_under_first(np.diff(layers[velocity].round(decimals)) <= 0),
        )

    def merge_down_to(self, most: int) -> None:
        self._merge(f"At most {most} layers fit", partial(_find_weakest_boundary, most))
