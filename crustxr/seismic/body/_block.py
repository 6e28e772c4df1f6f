"""The block of crust that the wave fronts of one call share, and their times through it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import (
    Array,
    BodyWave,
    Extension,
    InputError,
    Sampling,
    WarnOnce,
)
from ...earth import LID_DEPTH, ReferenceEarth
from ...geometry import Grid
from ...model import FIELDS, first_of_kind, moho_layer, usable_tops
from ...select import values_at_points
from ._delay import Shell, reference_shells
from ._eikonal import Stack, march
from ._projection import unproject
from ._receiver import depths_under_receiver, warn_of_doubtful_elevations
from ._vertical import WAVE_FIELDS

# Beyond this distance from the centre, km, neither a flat grid nor a plane wave will do.
MAX_RADIUS = 2000.0
# These size a grid before any value is read: its height in km, and bytes per node and column.
_ASSUMED_HEIGHT = 90.0
_NODE_BYTES = 8
_COLUMN_BYTES = 1200
# Rounding adds levels under the Moho and over the ground.
_SPARE_LEVELS = 4
# Room on every side, km, for rays that the structure bends.
_MARGIN = 30.0
# No grid reaches this depth in km.
_DEEPEST_SHELL = 400.0
# Sines of the incidence in the mantle: a teleseism's, and the most that a grid is padded for.
_USUAL_SINE = 0.6
_LARGEST_SINE = 0.94


class Extent(NamedTuple):
    """The first and last nodes of a grid, counted east and north from a node at the centre."""

    west: int
    east: int
    south: int
    north: int


@dataclass(frozen=True)
class Medium:
    """The velocities that every wave front of one call passes through."""

    # The (2, level, y, x) terms that `Stack.squared_slowness` returns.
    cube: Array
    extent: Extent
    # The depths of the grid's levels in km, from the bottom up.
    levels: Array
    # The depth in km under which the model and the reference are the same.
    base: float
    # The receivers' columns: up to each sensor, as the cube has them, and in the reference.
    own: Stack
    in_cube: Stack
    reference: Stack
    # Whether each receiver stands where the model has no values.
    in_gap: Array


@dataclass(frozen=True)
class Block:
    """The receivers and the settings that all the wave fronts of one call share."""

    grid: Grid
    kinds: list[str]
    wave: BodyWave
    reference: ReferenceEarth
    own_lid: bool
    method: Sampling
    spacing: float
    centre: tuple[float, float]
    # The receivers, in km east and north of the centre.
    x: Array
    y: Array
    elevation: Array | None
    sensor_depth: Array
    extend: Extension
    say: WarnOnce

    @cached_property
    def mantle(self) -> list[Shell]:
        """Return the shells of the reference's mantle that a grid can reach."""
        shells = reference_shells(self.reference.mantle, self.wave)
        return [shell for shell in shells if shell.top < _DEEPEST_SHELL]

    def bounding_box(self, p: float, back_azimuth: float) -> tuple[float, ...]:
        """Return the west, east, south and north in km of the receivers and the rays to them."""
        sine = min(p * self.mantle[0].velocity, _LARGEST_SINE)
        reach = _ASSUMED_HEIGHT * sine / np.sqrt(1 - sine**2)
        toward = np.radians(back_azimuth)
        edges = []
        for values, shift in ((self.x, reach * np.sin(toward)), (self.y, reach * np.cos(toward))):
            margin = _MARGIN + 2 * self.spacing
            edges += [values.min() + min(shift, 0) - margin, values.max() + max(shift, 0) + margin]
        return tuple(edges)

    def sample_columns(self, fields: tuple[Array, ...], x: Array, y: Array) -> tuple[Array, Array]:
        """Return the solid layers' tops and velocities at points in km, with layers first.

        A point outside a regional model takes the values at its edge.
        """
        lat, lon = self.grid.clip(*unproject(self.centre, x.ravel(), y.ravel()))
        variables = {
            n: xr.Variable(("layer", "lat", "lon"), f) for n, f in zip(FIELDS, fields, strict=True)
        }
        found = values_at_points(variables, self.grid, lat, lon, self.method)
        solid = slice(first_of_kind(self.kinds, "ice"), None)
        top, velocity = (
            np.ascontiguousarray(found[n][solid]) for n in ("top", WAVE_FIELDS[self.wave])
        )
        return top.reshape(-1, *x.shape), velocity.reshape(-1, *x.shape)

    def make_stack(self, depth: Array, velocity: Array, own_lid: bool, base: float) -> Stack:
        """Return the crust's layers with the mantle under them, down to the depth `base`."""
        tops = list(depth[:-1])
        velocities = list(velocity[:-1])
        start = depth[-1]
        if own_lid:
            tops.append(start)
            velocities.append(velocity[-1])
            start = np.maximum(start, LID_DEPTH)
        for shell in self.mantle:
            if shell.top < base:
                tops.append(np.maximum(start, shell.top))
                velocities.append(np.full(start.shape, shell.velocity))
        return Stack(np.array(tops), np.array(velocities))

    def extent(self, events: Array) -> Extent:
        """Return the grid that serves all the events, given as rows of p and back azimuth."""
        boxes = np.array([self.bounding_box(*event) for event in np.nan_to_num(events)])
        west, _, south, _ = np.floor(boxes.min(axis=0) / self.spacing).astype(int)
        _, east, _, north = np.ceil(boxes.max(axis=0) / self.spacing).astype(int)
        return Extent(west, east, south, north)

    def build_medium(self, events: Array, *fields: Array) -> Medium | None:
        """Return the medium for the model's (layer, lat, lon) FIELDS; None if it is all gap."""
        top = usable_tops(*(np.moveaxis(field, 0, -1) for field in fields))
        gaps = np.isnan(top[..., -1])
        if gaps.all():
            return None
        fields = _fill_gaps((np.moveaxis(top, -1, 0), *fields[1:]), gaps)
        cells, _ = self.grid.locate(*unproject(self.centre, self.x, self.y))
        solid = first_of_kind(self.kinds, "ice")
        if self.elevation is not None:
            water_top, surface = fields[0][[0, solid]].reshape(2, -1)
            warn_of_doubtful_elevations(self.say, self.elevation, surface[cells], water_top[cells])

        extent = self.extent(events)
        x = self.spacing * np.arange(extent.west, extent.east + 1)
        y = self.spacing * np.arange(extent.south, extent.north + 1)
        top, velocity = self.sample_columns(fields, *np.meshgrid(x, y))
        own_top, own_velocity = self.sample_columns(fields, self.x, self.y)
        own_depth = depths_under_receiver(
            own_top.T, self.kinds[solid:], self.elevation, self.sensor_depth, self.extend
        ).T
        moho = moho_layer(self.kinds) - solid
        levels = self._levels(top[: moho + 1], own_depth[: moho + 1])
        # A layered mantle may reach under the grid. That part is taken under each receiver alone.
        base = max(levels[0], own_depth.max())
        crust = self.make_stack(-top, velocity, self.own_lid, base)
        return Medium(
            cube=crust.squared_slowness(levels, _USUAL_SINE / float(self.mantle[0].velocity)),
            extent=extent,
            levels=levels,
            base=base,
            own=self.make_stack(own_depth, own_velocity, self.own_lid, base),
            in_cube=self.make_stack(-own_top, own_velocity, self.own_lid, base),
            reference=self._reference_stack(base),
            in_gap=gaps.ravel()[cells],
        )

    def _levels(self, top: Array, own_depth: Array) -> Array:
        """Return the depths of the grid's levels, from under every Moho to above all ground."""
        deepest = max(-top.min(), own_depth.max(), self.reference.moho)
        if self.own_lid:
            deepest = max(deepest, LID_DEPTH)
        base = (np.ceil(deepest / self.spacing) + 1) * self.spacing
        return np.arange(base, min(-top.max(), 0) - self.spacing, -self.spacing)

    def _reference_stack(self, base: float) -> Stack:
        """Return the reference's own crust and mantle, down to the depth `base`."""
        shells = reference_shells(self.reference.crust_nodes, self.wave)
        depth = np.array([*(shell.top for shell in shells), self.reference.moho])
        velocity = np.array([*(shell.velocity for shell in shells), np.nan])
        return self.make_stack(depth, velocity, own_lid=False, base=base)

    def delays(self, medium: Medium | None, p: float, back_azimuth: float) -> Array:
        """Return each receiver's correction in s for one wave front, with p in s/km.

        The time at the last level under a receiver is carried up through its own column. That
        column differs from the one in the cube where the ground stands above the model's.
        """
        if medium is None or np.isnan(p + back_azimuth):
            return np.full(self.x.size, np.nan)
        levels = medium.levels
        own = medium.own
        ground = np.maximum(own.top[0], medium.in_cube.top[0])
        level = np.maximum(np.searchsorted(-levels, -ground, side="right") - 1, 0)
        delays = self._times_at_levels(medium, level, p, back_azimuth)
        delays += own.delay(own.top[0], medium.base, p)
        delays -= medium.in_cube.delay(levels[level], levels[0], p)
        delays -= medium.reference.delay(medium.reference.top[0], medium.base, p)
        if np.isnan(delays).any():
            self.say("Some wave fronts are too flat to cross the crust or mantle; they give NaN.")
        return np.where(medium.in_gap, np.nan, delays)

    def _times_at_levels(
        self, medium: Medium, level: Array, p: float, back_azimuth: float
    ) -> Array:
        """Return the front's time under each receiver, at that receiver's `level` of the grid."""
        # One front needs only a part of the cube that all of them share.
        part = self.extent(np.array([[p, back_azimuth]]))
        whole = medium.extent
        rows = slice(part.south - whole.south, part.north - whole.south + 1)
        columns = slice(part.west - whole.west, part.east - whole.west + 1)
        x = self.x / self.spacing - part.west
        y = self.y / self.spacing - part.south
        result = np.full(self.x.size, np.nan)
        fronts = march(medium.cube[..., rows, columns], medium.levels, p, back_azimuth)
        for k, times in zip(range(level.max() + 1), fronts, strict=False):
            result[level == k] = _interpolate_bilinear(times, y[level == k], x[level == k])
        return result


def _fill_gaps(fields: tuple[Array, ...], gaps: Array) -> tuple[Array, ...]:
    """Return (layer, lat, lon) fields in which the nearest column fills each gap."""
    if not gaps.any():
        return fields
    from scipy.ndimage import distance_transform_edt

    rows, columns = distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return tuple(field[:, rows, columns] for field in fields)


def _interpolate_bilinear(values: Array, y: Array, x: Array) -> Array:
    """Return the values of a (y, x) array at fractional indices."""
    row = y.astype(int)
    column = x.astype(int)
    south, north = (
        values[i, column] * (1 - x % 1) + values[i, column + 1] * (x % 1) for i in (row, row + 1)
    )
    return south + (north - south) * (y % 1)


def refuse_large_grid(block: Block, events: Array, limit_gb: float) -> None:
    """Refuse a block that is too wide for a flat grid, or that needs too much memory."""
    radius = np.hypot(block.x, block.y).max()
    if radius > MAX_RADIUS:
        raise InputError(
            f"The area reaches {radius:,.0f} km from its centre; a plane wave front on a flat "
            f"grid holds to {MAX_RADIUS:,.0f} km. Select a smaller region, or give stations."
        )
    west, east, south, north = np.array(block.extent(events)) * block.spacing
    area = (east - west) * (north - south)
    needed = _gigabytes(area, block.spacing)
    if needed > limit_gb:
        fits = _finest_spacing(area, limit_gb)
        advice = f"spacing_km={fits:g} would fit" if fits else "Raise memory_limit_gb"
        raise InputError(
            f"At {block.spacing:g} km the grid needs {needed:,.1f} GB, and "
            f"memory_limit_gb is {limit_gb:g}. {advice}."
        )


def _gigabytes(area: float, spacing: float) -> float:
    """Return an estimate of the memory for a grid of this area in km² and spacing in km."""
    levels = _ASSUMED_HEIGHT / spacing + _SPARE_LEVELS
    return 1e-9 * (_COLUMN_BYTES + _NODE_BYTES * levels) * area / spacing**2


def _finest_spacing(area: float, limit_gb: float) -> float | None:
    """Return the finest spacing, in tenths of a km up to 50 km, that fits in memory, or None."""
    for spacing in np.arange(1, 500) / 10:
        # The margin grows with the spacing, so allow for four more nodes on every side.
        growth = (1 + 8 * spacing / area**0.5) ** 2
        if _gigabytes(area, spacing) * growth <= limit_gb:
            return spacing
    return None
