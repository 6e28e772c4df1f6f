"""A cell's column as it lies under one receiver."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core import Array, Extension, WarnOnce, measures

# A sea floor under this elevation in km lies beyond the edge of a shelf.
_OPEN_SEA = -0.2


class Receivers(NamedTuple):
    """The positions of receivers in degrees, and their ground elevation and sensor depth in km."""

    lat: Any
    lon: Any
    elevation: Any
    sensor_depth: Any

    def at(self, rows: Array | slice) -> "Receivers":
        """Return the receivers in these rows."""
        return Receivers(*(values[rows] for values in self))


def find_elevation_doubts(elevation: Array, surface: Array, water_top: Array) -> dict[str, Array]:
    """Return each doubt about the ground's elevation, with a mask of the receivers it concerns."""
    at_sea = (elevation == 0) & (surface < _OPEN_SEA) & (water_top > surface)
    far = ~at_sea & (np.abs(elevation - surface) > measures.FAR_FROM_SURFACE)
    return {
        "an elevation of 0 in the open sea: the water was taken for rock": at_sea,
        f"an elevation over {measures.FAR_FROM_SURFACE:g} km from the cell's surface": far,
    }


def warn_of_doubtful_elevations(
    say: WarnOnce, elevation: Array, surface: Array, water_top: Array
) -> None:
    """Warn of elevations that are 0 in the open sea, or far from the model's surface."""
    for doubt, receivers in find_elevation_doubts(elevation, surface, water_top).items():
        if receivers.any():
            say(f"Some receivers have {doubt}. Leave out an elevation that is unknown.")


def depths_under_receiver(
    top: Array,
    kinds: Sequence[str],
    elevation: Array | None,
    sensor_depth: Array | float,
    extend: Extension,
) -> Array:
    """Return the depths in km of the solid layers' tops under a sensor, with layers last.

    Ground that stands above the cell's surface thickens one layer, and lifts those over it. With
    `extend="rock"` that is the ice, or without ice the top crystalline layer: a station above its
    cell is on a hill or an island, not on more mud. Whatever lies above the sensor is cut off.
    The depths are below sea level, while `top` and `elevation` are above it.
    """
    surface = top[..., :1]
    ground = surface if elevation is None else np.asarray(elevation)[..., None]
    can_grow = top > np.concatenate([top[..., 1:], np.full_like(surface, -np.inf)], axis=-1)
    if extend == "rock":
        can_grow &= np.array(kinds) != "sediments"
    lifted = np.arange(len(kinds)) <= can_grow.argmax(axis=-1)[..., None]
    raised = top + lifted * np.maximum(ground - surface, 0)
    return np.maximum(-raised, np.asarray(sensor_depth)[..., None] - ground)
