"""The block of crust that the wave fronts of one call share, and their times through it."""

from dataclasses import dataclass
from functools import cached_property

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
from ...model import FIELDS, first_of_kind, usable_tops
from ...select import values_at_points
from ._delay import Shell, reference_shells
from ._eikonal import Stack, march
from ._projection import unproject
from ._receiver import depths_under_receiver, warn_of_doubtful_elevations
from ._vertical import WAVE_FIELDS

# Beyond this distance from the centre, km, neither a flat grid nor a plane wave will do.
MAX_RADIUS = 2000.0
# For sizing a grid before any value is read: its height in km, and bytes a node and a column.
_ASSUMED_HEIGHT = 90.0
_NODE_BYTES = 8
_COLUMN_BYTES = 1200
# Room on every side, km, for rays that the structure bends.
_MARGIN = 30.0
# No grid reaches this depth in km.
_DEEPEST_SHELL = 400.0
# Of the angle of incidence in the mantle: a teleseism's, and the most that a grid is padded for.
_USUAL_SINE = 0.6
_LARGEST_SINE = 0.94


@dataclass(frozen=True)
class Block:
    """Everything that the events of one call share, but for the model's values."""

    grid: Grid
    kinds: list[str]
    wave: BodyWave
    reference: ReferenceEarth
    own_lid: bool
    method: Sampling
    spacing: float
    centre: tuple[float, float]
    x: Array
    y: Array
    elevation: Array | None
    sensor_depth: Array
    extend: Extension
    say: WarnOnce

    @cached_property
    def mantle(self) -> list[Shell]:
        shells = reference_shells(self.reference.mantle, self.wave)
        return [shell for shell in shells if shell.top < _DEEPEST_SHELL]

    def bounding_box(self, p: float, back_azimuth: float) -> tuple[float, ...]:
        """West, east, south and north in km: the receivers, and room for the wave to enter."""
        sine = min(p * self.mantle[0].velocity, _LARGEST_SINE)
        reach = _ASSUMED_HEIGHT * sine / np.sqrt(1 - sine**2)
        toward = np.radians(back_azimuth)
        edges = []
        for values, shift in ((self.x, reach * np.sin(toward)), (self.y, reach * np.cos(toward))):
            margin = _MARGIN + 2 * self.spacing
            edges += [values.min() + min(shift, 0) - margin, values.max() + max(shift, 0) + margin]
        return tuple(edges)

    def sample_columns(self, fields: tuple[Array, ...], x: Array, y: Array) -> tuple[Array, Array]:
        """Solid tops and velocities, layers first. Past its edge, a region's edge goes on."""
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
        """Crustal layers, then the mantle from each Moho down to `base`."""
        tops = list(depth[:-1])
        velocities = list(velocity[:-1])
        start = depth[-1]
        if own_lid:
            tops = [*tops, start]
            velocities = [*velocities, velocity[-1]]
            start = np.maximum(start, LID_DEPTH)
        for shell in self.mantle:
            if shell.top < base:
                tops.append(np.maximum(start, shell.top))
                velocities.append(np.full(start.shape, shell.velocity))
        return Stack(np.array(tops), np.array(velocities))

    def extent(self, events: Array) -> Array:
        """The first and the last column east, then north, of a grid with a column at the centre."""
        edges = (
            np.array([self.bounding_box(*event) for event in np.nan_to_num(events)]) / self.spacing
        )
        low, high = np.floor(edges.min(axis=0)), np.ceil(edges.max(axis=0))
        return np.where([True, False] * 2, low, high).astype(int)

    def build_medium(self, events: Array, *fields: Array) -> "Medium | None":
        """All that does not depend on the event. None if the model is one gap."""
        top = usable_tops(*(np.moveaxis(field, 0, -1) for field in fields))
        fields = np.moveaxis(top, -1, 0), *fields[1:]
        gaps = np.isnan(fields[0][-1])
        if gaps.all():
            return None
        if gaps.any():
            # As at a region's edge, the nearest column goes on. A receiver in a gap gets nothing.
            from scipy.ndimage import distance_transform_edt

            rows, columns = distance_transform_edt(
                gaps, return_distances=False, return_indices=True
            )
            fields = tuple(field[:, rows, columns] for field in fields)
        cells, _ = self.grid.locate(*unproject(self.centre, self.x, self.y))
        in_gap = gaps.ravel()[cells]
        if self.elevation is not None:
            water_top, surface = fields[0][[0, first_of_kind(self.kinds, "ice")]].reshape(2, -1)
            warn_of_doubtful_elevations(self.say, self.elevation, surface[cells], water_top[cells])

        step = self.spacing
        extent = self.extent(events)
        x, y = np.meshgrid(*(step * np.arange(extent[i], extent[i + 1] + 1) for i in (0, 2)))
        top, velocity = self.sample_columns(fields, x, y)
        own_top, own_velocity = self.sample_columns(fields, self.x, self.y)
        solid = self.kinds[first_of_kind(self.kinds, "ice") :]
        own_depth = depths_under_receiver(
            own_top.T, solid, self.elevation, self.sensor_depth, self.extend
        ).T
        deepest = max(-top.min(), own_depth.max(), self.reference.moho)
        if self.own_lid:
            deepest = max(deepest, LID_DEPTH)
        base = (np.ceil(deepest / step) + 1) * step
        levels = np.arange(base, min(-top.max(), 0) - step, -step)
        crust = self.make_stack(-top, velocity, self.own_lid, base)
        shells = reference_shells(self.reference.crust_nodes, self.wave)
        reference_depth = np.array([*(shell.top for shell in shells), self.reference.moho])
        reference_velocity = np.array([*(shell.velocity for shell in shells), np.nan])
        return Medium(
            crust.squared_slowness(levels, _USUAL_SINE / float(self.mantle[0].velocity)),
            extent,
            levels,
            self.make_stack(own_depth, own_velocity, self.own_lid, base),
            self.make_stack(-own_top, own_velocity, self.own_lid, base),
            self.make_stack(reference_depth, reference_velocity, False, base),
            in_gap,
        )

    def delays(self, medium: "Medium | None", p: float, back_azimuth: float) -> Array:
        """The time at the last level under each receiver, carried up through its own column.

        That column differs from the one in the cube where the ground stands above the model's.
        """
        below = np.full(self.x.size, np.nan)
        if medium is None or np.isnan(p + back_azimuth):
            return below
        levels = medium.levels
        own = medium.own
        in_cube = medium.in_cube
        extent = self.extent(np.array([[p, back_azimuth]]))
        first, last, lowest, highest = extent - medium.extent[[0, 0, 2, 2]]
        cube = medium.cube[..., lowest : highest + 1, first : last + 1]
        x, y = self.x / self.spacing - extent[0], self.y / self.spacing - extent[2]
        ground = np.maximum(own.top[0], in_cube.top[0])
        level = np.maximum(np.searchsorted(-levels, -ground, side="right") - 1, 0)
        for k, times in zip(
            range(level.max() + 1), march(cube, levels, p, back_azimuth), strict=False
        ):
            below[level == k] = _interpolate_bilinear(times, y[level == k], x[level == k])
        delays = (
            below + own.delay(own.top[0], levels[0], p) - in_cube.delay(levels[level], levels[0], p)
        )
        delays -= medium.reference.delay(medium.reference.top[0], levels[0], p)
        if np.isnan(delays).any():
            self.say("Some wave fronts are too flat to cross the crust or mantle; they give NaN.")
        return np.where(medium.in_gap, np.nan, delays)


@dataclass(frozen=True)
class Medium:
    """The cube, and the receivers' columns: their own, the cube's, and the reference's."""

    cube: Array
    extent: Array
    levels: Array
    own: Stack
    in_cube: Stack
    reference: Stack
    in_gap: Array


def _interpolate_bilinear(values: Array, y: Array, x: Array) -> Array:
    row, column = y.astype(int), x.astype(int)
    south, north = (
        values[i, column] * (1 - x % 1) + values[i, column + 1] * (x % 1) for i in (row, row + 1)
    )
    return south + (north - south) * (y % 1)


def refuse_large_grid(block: Block, events: Array, limit_gb: float) -> None:
    radius = np.hypot(block.x, block.y).max()
    if radius > MAX_RADIUS:
        raise InputError(
            f"The area reaches {radius:,.0f} km from its centre; a plane wave front on a flat "
            f"grid holds to {MAX_RADIUS:,.0f} km. Select a smaller region, or give stations."
        )
    west, east, south, north = block.extent(events) * block.spacing
    area = (east - west) * (north - south)

    def gigabytes(spacing: float) -> float:
        column = _COLUMN_BYTES + _NODE_BYTES * (_ASSUMED_HEIGHT / spacing + 4)
        return 1e-9 * column * area / spacing**2

    if gigabytes(block.spacing) > limit_gb:
        # The margin grows with the spacing, hence a little to spare.
        fits = next(
            (
                s
                for s in np.arange(1, 500) / 10
                if gigabytes(s) * (1 + 8 * s / area**0.5) ** 2 <= limit_gb
            ),
            None,
        )
        advice = f"spacing_km={fits:g} would fit" if fits else "Raise memory_limit_gb"
        raise InputError(
            f"At {block.spacing:g} km the grid needs {gigabytes(block.spacing):,.1f} GB, and "
            f"memory_limit_gb is {limit_gb:g}. {advice}."
        )
