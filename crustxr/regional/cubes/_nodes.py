"""Integrate and search a cube's columns, taking each property as linear between two nodes.

Arrays have depth last, and depths are below the cube's own datum.
"""

from typing import NamedTuple

import numpy as np

from ...core import Array


def _mean_slowness(upper: Array, lower: Array) -> Array:
    """Return the mean slowness of a velocity that changes linearly from one value to the other."""
    rise = lower / upper - 1
    return np.divide(np.log1p(rise), rise, out=np.ones_like(rise), where=rise != 0) / upper


def _mean_density(upper: Array, lower: Array) -> Array:
    """Return the mean of a density that changes linearly from one value to the other."""
    return (upper + lower) / 2


class LayerIntegrals(NamedTuple):
    """Hold the thickness of each layer that has values, and a property's integral over it."""

    thickness: Array
    integral: Array


def integrate_between_cuts(
    depths: Array, values: Array, cuts: Array, is_velocity: bool
) -> LayerIntegrals:
    """Return the travel time of a velocity, or the mass of a density, between successive `cuts`.

    Only the steps that have a value at both ends count.
    """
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
    """Return the depth of each column's shallowest node that has a value."""
    return np.asarray(depths[np.isnan(values).argmin(axis=-1)])


def extend_top_value(values: Array, where: Array) -> Array:
    """Return the values with one more node on top, and each column's first value one node up.

    The value is repeated only in the columns that `where` marks.

    The ground seldom lies on a node, and a cube has no value in the air or the sea above it.
    """
    values = np.concatenate([np.full_like(values[..., :1], np.nan), values], axis=-1)
    first = np.asarray(np.isnan(values).argmin(axis=-1))[..., None]
    held = np.where(where[..., None], np.take_along_axis(values, first, -1), np.nan)
    np.put_along_axis(values, (first - 1).clip(0), held, -1)
    return values


def crossing_depth(depths: Array, values: Array, level: float, near: Array, below: Array) -> Array:
    """Return the depth at which each column's values rise through `level`, or NaN.

    Only crossings under the depth `below` count. Of several, the one nearest to `near` is taken.
    """
    upper = values[..., :-1]
    lower = values[..., 1:]
    rise = np.where((upper < level) & (lower >= level), lower - upper, np.nan)
    found = depths[:-1] + np.diff(depths) * (level - upper) / rise
    found = np.where(found >= below[..., None], found, np.nan)
    nearest = np.nan_to_num(np.abs(found - near[..., None]), nan=np.inf).argmin(axis=-1)
    return np.take_along_axis(found, nearest[..., None], -1)[..., 0]
