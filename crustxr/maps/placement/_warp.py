"""Bringing a grid from a projection, or a curved mesh, onto latitude and longitude."""

import math
from functools import partial

import numpy as np
import xarray as xr

from ...core import Array, InputError, apply, is_lazy, measures, warn
from ...geometry import CrsLike, Grid, distance_and_azimuth, unwrapped
from ...model import find_categories
from ._axes import on_dimensions, with_real_axes
from ._nodes import Placement, placement_of

# Larger maps are opened lazily.
LARGE_CELLS = 1_000_000
# The nodes along each axis from which a grid's extent and spacing are told.
_LATTICE = 201
# The new cells of a map are so many times finer than its own, as far as their count allows.
_REFINEMENTS = (4, 2, 1)
_MOST_REFINED_CELLS = 10_000_000
# Each divides a degree, at any power of ten.
_TIDY_STEPS = (10, 5, 4, 2.5, 2, 1.25, 1)
_TILE_WIDTH = 2000
# A tile finds its part of the source from its rim, and from one cell in so many inside.
_STRIDE = 16


def _rim_and_lattice(shape: tuple[int, ...], rows: Array, columns: Array) -> tuple[Array, Array]:
    """The row and column of each node on the rim, and of those where the lines given cross."""
    pairs = [
        np.meshgrid(rows, columns),
        np.meshgrid([0, shape[0] - 1], np.arange(shape[1])),
        np.meshgrid(np.arange(shape[0]), [0, shape[1] - 1]),
    ]
    row, column = np.concatenate([np.reshape(pair, (2, -1)) for pair in pairs], axis=1)
    return row, column


def _is_inside(shape: tuple[int, ...], row: Array, column: Array) -> Array:
    """A node stands for the cell around it."""
    return (row >= -0.5) & (row < shape[0] - 0.5) & (column >= -0.5) & (column < shape[1] - 0.5)


def _tidy(step: float) -> float:
    power = 10.0 ** math.floor(math.log10(step))
    return min(next(power * tidy for tidy in _TIDY_STEPS if power * tidy <= step * 1.001), 1.0)


def _spacings(placement: Placement, row: Array, column: Array) -> list[float]:
    """In degrees of arc, the usual step from a node to the next along each axis."""
    row = row.clip(max=placement.shape[0] - 2)
    column = column.clip(max=placement.shape[1] - 2)
    here = placement.positions(row, column)
    neighbours = placement.positions(row + 1, column), placement.positions(row, column + 1)
    return [float(np.nanmedian(distance_and_azimuth(*here, *other)[0])) for other in neighbours]


def _grid_around(placement: Placement, label: str, refinements: tuple[int, ...]) -> Grid:
    lines = (np.linspace(0, size - 1, min(size, _LATTICE)).astype(int) for size in placement.shape)
    nodes = _rim_and_lattice(placement.shape, *lines)
    lat, lon = placement.positions(*nodes)
    is_placed = ~np.isnan(lat)
    if is_placed.sum() < 4:
        raise InputError(f"{label} lies off the Earth. Check its projection and its axes' unit.")
    spacings = _spacings(placement, *nodes)
    # Where some nodes have no place, the outline runs somewhere between those of the lattice.
    margin = max(spacings) * (1 if is_placed.all() else 1 + 2 * max(placement.shape) / _LATTICE)
    has_south, has_north = _is_inside(
        placement.shape, *placement.indices(np.array([-90.0, 90.0]), np.zeros(2))
    )
    south = -90 if has_south else max(np.nanmin(lat) - margin, -90)
    north = 90 if has_north else min(np.nanmax(lat) + margin, 90)
    lon = unwrapped(lon[is_placed])
    lon_margin = margin / math.cos(math.radians(max(-south, north)))
    west = lon.min() - lon_margin
    east = lon.max() + lon_margin
    if east - west > 358:
        west, east = -180, 180
    widest = math.cos(math.radians(np.clip(0, south, north)))
    for refinement in refinements:
        dlat = _tidy(min(spacings) / refinement)
        dlon = _tidy(min(spacings) / refinement / widest)
        row, column = (math.floor(round(cells, 6)) for cells in ((south + 90) / dlat, west / dlon))
        nlat = math.ceil(round((north + 90) / dlat, 6)) - row
        nlon = math.ceil(round(east / dlon, 6)) - column
        if nlat * nlon <= _MOST_REFINED_CELLS:
            break
    return Grid(round(row * dlat - 90, 9), round(column * dlon, 9), dlat, dlon, nlat, nlon)


def _may_be_a_mark(values: Array) -> Array:
    """For no value. Such a node must stay as it is, to be known later, and spoil no neighbour."""
    return measures.is_among(values, (0, *measures.PLACEHOLDERS)) | ~(abs(values) < measures.HUGE)


def _bilinear(source: Array, row: Array, column: Array) -> Array:
    """Between those of the four nodes around each point that have values."""
    total = np.zeros(row.shape)
    weights = np.zeros(row.shape)
    for i in (np.floor(row), np.floor(row) + 1):
        for j in (np.floor(column), np.floor(column) + 1):
            values = source[
                i.astype(int).clip(0, source.shape[0] - 1),
                j.astype(int).clip(0, source.shape[1] - 1),
            ]
            is_mark = _may_be_a_mark(values)
            weight = np.where(is_mark, 0, (1 - abs(row - i)) * (1 - abs(column - j)))
            total += weight * np.where(is_mark, 0, values)
            weights += weight
    return total / np.where(weights > 0, weights, np.nan)


def _resampled(
    placement: Placement, lat: Array, lon: Array, corner: list[int], nearest: bool, source: Array
) -> Array:
    """One tile, from the part of the source that starts at `corner`."""
    row, column = placement.indices(*np.meshgrid(lat, lon, indexing="ij"))
    row = row - corner[0]
    column = column - corner[1]
    inside = _is_inside(source.shape[-2:], row, column)
    row = row[inside]
    column = column[inside]
    values = source[..., (row + 0.5).astype(int), (column + 0.5).astype(int)]
    if not nearest:
        values = np.where(_may_be_a_mark(values), values, _bilinear(source, row, column))
    result = np.full((*source.shape[:-2], lat.size, lon.size), np.nan)
    result[..., inside] = values
    return result


def _tile(placement: Placement, source: Array, lat: Array, lon: Array, nearest: bool) -> Array:
    shape = lat.size, lon.size
    row, column = _rim_and_lattice(shape, *(np.arange(0, size, _STRIDE) for size in shape))
    window = []
    for index, size in zip(placement.indices(lat[row], lon[column]), placement.shape, strict=True):
        index = index[~np.isnan(index)].clip(0, size - 1)
        low, high = (index.min(), index.max()) if index.size else (0, size)
        window.append(slice(max(int(low) - _STRIDE, 0), int(high) + _STRIDE))
    work = partial(_resampled, placement, lat, lon, [part.start for part in window], nearest)
    return apply(work, (*source.shape[:-2], *shape), float, source[..., window[0], window[1]])


def in_degrees(
    values: xr.DataArray, label: str, crs: "CrsLike | None" = None, stacked: tuple[str, ...] = ()
) -> xr.DataArray:
    """The grid as it is if its axes are in degrees, and else resampled onto such axes.

    A map of numbers is interpolated. Categories take the nearest node, and so do maps that are
    `stacked` along more dimensions: a cube's columns stay whole, and its water apart from its rock.
    """
    values = with_real_axes(values)
    placement = placement_of(values, label, crs)
    if placement is None:
        return values
    source = on_dimensions(values, placement.dims, label, stacked).variable.astype(float)
    nearest = bool(stacked or find_categories({str(values.name): values.variable}))
    grid = _grid_around(placement, label, (1,) if stacked else _REFINEMENTS)
    levels = math.prod(source.shape[:-2])
    if levels * grid.nlat * grid.nlon > _MOST_REFINED_CELLS and not is_lazy(source.data):
        source = source.chunk()
    width = math.ceil(grid.nlon / math.ceil(grid.nlon / _TILE_WIDTH))
    height = max(LARGE_CELLS // (levels * width), 1)
    tiles = [
        [
            _tile(
                placement, source.data, grid.lat[i : i + height], grid.lon[j : j + width], nearest
            )
            for j in range(0, grid.nlon, width)
        ]
        for i in range(0, grid.nlat, height)
    ]
    how = "resampled, by the nearest node," if nearest else "interpolated"
    warn(f"{label} is {placement.description}. It was {how} onto {grid}.")
    coords = {name: values[name].variable for name in stacked} | {"lat": grid.lat, "lon": grid.lon}
    dims = (*stacked, "lat", "lon")
    return xr.DataArray(np.block(tiles), coords, dims, values.name, values.attrs)
