"""A cell's column as it lies under one receiver."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core import Array, Extension, WarnOnce, measures

# A sea floor under this elevation in km lies beyond the edge of a shelf.
_OPEN_SEA = -0.2


class Receivers(NamedTuple):
    """Degrees, then km: the elevation of the ground, and the sensor's depth under it."""

    lat: Any
    lon: Any
    elevation: Any
    sensor_depth: Any

    def at(self, rows: Array | slice) -> "Receivers":
        return Receivers(*(values[rows] for values in self))


def find_elevation_doubts(elevation: Array, surface: Array, water_top: Array) -> dict[str, Array]:
    """What may be wrong with the elevation of the ground, and where."""
    at_sea = (elevation == 0) & (surface < _OPEN_SEA) & (water_top > surface)
    far = ~at_sea & (np.abs(elevation - surface) > measures.FAR_FROM_SURFACE)
    return {
        "an elevation of 0 in the open sea: the water was taken for rock": at_sea,
        f"an elevation over {measures.FAR_FROM_SURFACE:g} km from the cell's surface": far,
    }


def warn_of_doubtful_elevations(
    say: WarnOnce, elevation: Array, surface: Array, water_top: Array
) -> None:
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
    """Depths of the solid layers' tops, layers last, from the sensor down.

    Ground that stands above the cell's surface thickens one layer, and lifts those over it. With
    `extend="rock"` that is the ice, or without ice the top crystalline layer: a station above its
    cell is on a hill or an island, not on more mud. Whatever lies above the sensor is cut off.
    """
    surface = top[..., :1]
    ground = surface if elevation is None else np.asarray(elevation)[..., None]
    can_grow = top > np.concatenate([top[..., 1:], np.full_like(surface, -np.inf)], axis=-1)
    if extend == "rock":
        can_grow &= np.array(kinds) != "sediments"
    lifted = np.arange(len(kinds)) <= can_grow.argmax(axis=-1)[..., None]
    raised = top + lifted * np.maximum(ground - surface, 0)
    return np.maximum(-raised, np.asarray(sensor_depth)[..., None] - ground)
