"""Columns of a cube. Between two neighbouring nodes that have values, each property is linear.

Arrays have depth last, and depths are below the cube's own datum.
"""

from typing import NamedTuple

import numpy as np

from ...core import Array


def _mean_slowness(upper: Array, lower: Array) -> Array:
    """Of a velocity that changes linearly from one value to the other."""
    rise = lower / upper - 1
    return np.divide(np.log1p(rise), rise, out=np.ones_like(rise), where=rise != 0) / upper


def _mean_density(upper: Array, lower: Array) -> Array:
    """Return the mean of a density that changes linearly from one value to the other."""
    return (upper + lower) / 2


class LayerIntegrals(NamedTuple):
    """For each layer: the thickness that has values, and a property's integral over that."""

    thickness: Array
    integral: Array


def integrate_between_cuts(
    depths: Array, values: Array, cuts: Array, is_velocity: bool
) -> LayerIntegrals:
    """Between each two `cuts`: a velocity gives its travel time, and a density its mass."""
    mean = _mean_slowness if is_velocity else _mean_density
    steps = np.diff(depths)
    whole = mean(values[..., :-1], values[..., 1:])
    has_values = ~np.isnan(whole)

    cuts = np.nan_to_num(cuts).clip(depths[0], depths[-1])
    step = (np.searchsorted(depths, cuts, "right") - 1).clip(max=steps.size - 1)
    into = cuts - depths[step]
    upper = np.take_along_axis(values, step, -1)
    lower = np.take_along_axis(values, step + 1, -1)
    partial = mean(upper, upper + (lower - upper) * into / steps[step])

    def between_cuts(of_whole_steps: Array, of_the_last: Array) -> Array:
        above = np.cumsum(of_whole_steps, axis=-1) - of_whole_steps
        return np.diff(np.take_along_axis(above, step, -1) + of_the_last)

    return LayerIntegrals(
        between_cuts(np.where(has_values, steps, 0), np.where(np.isnan(partial), 0, into)),
        between_cuts(np.nan_to_num(whole * steps), np.nan_to_num(partial * into)),
    )


def first_depth(depths: Array, values: Array) -> Array:
    """Of each column's highest value."""
    return np.asarray(depths[np.isnan(values).argmin(axis=-1)])


def extend_top_value(values: Array, where: Array) -> Array:
    """With one more node on top, and `where` a column's first value at the node above it too.

    The ground seldom lies on a node, and a cube has no value in the air or the sea above it.
    """
    values = np.concatenate([np.full_like(values[..., :1], np.nan), values], axis=-1)
    first = np.asarray(np.isnan(values).argmin(axis=-1))[..., None]
    held = np.where(where[..., None], np.take_along_axis(values, first, -1), np.nan)
    np.put_along_axis(values, (first - 1).clip(0), held, -1)
    return values


def crossing_depth(depths: Array, values: Array, level: float, near: Array, below: Array) -> Array:
    """Where the values rise through a level under the depth `below`, nearest to `near`; or NaN."""
    upper = values[..., :-1]
    lower = values[..., 1:]
    rise = np.where((upper < level) & (lower >= level), lower - upper, np.nan)
    found = depths[:-1] + np.diff(depths) * (level - upper) / rise
    found = np.where(found >= below[..., None], found, np.nan)
    nearest = np.nan_to_num(np.abs(found - near[..., None]), nan=np.inf).argmin(axis=-1)
    return np.take_along_axis(found, nearest[..., None], -1)[..., 0]
