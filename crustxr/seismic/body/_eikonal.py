"""One plane wave front through a block of crust, by finite differences. Arrays only."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import EARTH_RADIUS, Array

# The sine of the angle by which structure may turn a ray, as far as the step size allows for.
_BENDING = 0.2
# No more steps are taken between two levels, however flat the ray is.
_MOST_STEPS = 20


@dataclass(frozen=True)
class Stack:
    """Layers as (layer, ...) arrays of the depth of each top in km, and the velocity under it."""

    top: Array
    velocity: Array

    def delay(self, upper: Array | float, lower: Array | float, p: float) -> Array:
        """Return the vertical slowness integrated between two depths, for p in s/km at sea level.

        Dividing p by r/R makes this the τ of a sphere, though the solver's grid is flat.
        """
        total = np.zeros(np.broadcast_shapes(self.top.shape[1:], np.shape(upper), np.shape(lower)))
        bottoms = [*self.top[1:], np.inf]
        for top, bottom, velocity in zip(self.top, bottoms, self.velocity, strict=True):
            if np.min(top) >= np.max(lower) or np.max(bottom) <= np.min(upper):
                continue
            start = np.maximum(top, upper)
            end = np.minimum(bottom, lower)
            horizontal = p * EARTH_RADIUS / (EARTH_RADIUS - (start + end) / 2)
            with np.errstate(invalid="ignore"):
                vertical = np.sqrt(1 / velocity**2 - horizontal**2)
            total += np.where(end > start, (end - start) * vertical, 0)
        return total

    def squared_slowness(self, levels: Array, p: float) -> Array:
        """Return the terms a and b, as (2, level, y, x), of the cells between upward `levels`.

        For a ray of horizontal slowness q, a + b q² gives a cell that a boundary cuts the right
        delay: exactly at 0 and at `p`. Above the ground, the ground's own cell is repeated.
        """
        cube = np.empty((2, levels.size - 1, *self.top.shape[1:]), np.float32)
        slowness = np.nan_to_num(1 / self.velocity).astype(np.float32)
        terms = np.stack([slowness, np.sqrt(np.maximum(slowness**2 - p * p, 0))], axis=1)
        tops = self.top.astype(np.float32)
        bottoms = [*tops[1:], np.full_like(tops[0], np.inf)]
        spans = [(top.min(), bottom.max()) for top, bottom in zip(tops, bottoms, strict=True)]
        for k, (lower, upper) in enumerate(itertools.pairwise(levels.tolist())):
            sums = np.zeros_like(cube[:, k])
            solid = np.zeros_like(tops[0])
            for top, bottom, term, span in zip(tops, bottoms, terms, spans, strict=True):
                if span[0] < lower and span[1] > upper:
                    inside = bottom.clip(upper, lower) - top.clip(upper, lower)
                    sums += inside * term
                    solid += inside
            upright, slanted = (sums / np.maximum(solid, 1e-9)) ** 2
            cube[:, k] = np.where(
                solid > 1e-4, [upright, (slanted - upright) / p**2 + 1], cube[:, k - 1]
            )
        return cube


def _upwind_squared(times: Array, axis: int, slope: float) -> Array:
    """Return Godunov's squared upwind difference of the (y, x) times along one axis.

    `slope` is the plane wave's own change in s from cell to cell, which `times` leaves out.
    """
    edges = [(1, 1) if i == axis else (0, 0) for i in range(2)]
    steps = np.pad(np.diff(times, axis=axis), edges).swapaxes(0, axis)
    steps += slope
    larger = np.maximum(steps[:-1], -steps[1:])
    return np.square(np.maximum(larger, 0, out=larger), out=larger).swapaxes(0, axis)


def march(cube: Array, levels: Array, p: float, back_azimuth: float) -> Iterator[Array]:
    """Yield the (y, x) times in s at each level, less the plane wave's time at the base.

    `cube` is from `Stack.squared_slowness`, and p is in s/km.

    A teleseismic front only travels upward, so dT/dz = √(s² - ‖∇T‖²) gives each level from the
    one under it. At a level that is too fast for the wave anywhere, it yields NaN and stops.
    """
    spacing = float(levels[0] - levels[1])
    toward = math.radians(back_azimuth)
    north_slope = -p * math.cos(toward)
    east_slope = -p * math.sin(toward)
    times = np.zeros(cube.shape[2:], np.float32)
    yield times
    for k, depth in enumerate((levels[:-1] - spacing / 2).tolist()):
        # Dividing p by r/R makes this the delay of a sphere, though the grid is flat.
        horizontal = (p * EARTH_RADIUS / (EARTH_RADIUS - depth)) ** 2
        squared = cube[0, k] + (cube[1, k] - 1) * horizontal + p * p
        least = float(squared.min())
        if not least > p * p:
            yield np.full_like(times, np.nan)
            return
        # For stability, no ray may cross more than a cell sideways in one step.
        sideways = abs(north_slope) + abs(east_slope) + _BENDING * least**0.5
        steps = min(math.ceil(sideways / (least - p * p) ** 0.5), _MOST_STEPS)
        squared *= spacing**2
        for _ in range(steps):
            rise = squared - _upwind_squared(times, 0, north_slope * spacing)
            rise -= _upwind_squared(times, 1, east_slope * spacing)
            times = times + np.sqrt(np.maximum(rise, 0, out=rise), out=rise) / steps
        yield times
