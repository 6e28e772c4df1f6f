"""Arrange a table of dispersion measurements by place: on a grid, at points, or at one place."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core import Array, InputError, remark
from ...geometry import Grid, tidy_axis, unit_vectors, unwrap_longitudes

# In percent: the uncertainty of a velocity that has none.
DEFAULT_ERRORS = {"phase": 0.5, "group": 1.0}
MOST_VALUES = 500
MOST_COLUMNS = 5_000_000
# Places that fill less of a grid than this are scattered points.
_LEAST_FILLED = 0.1
# Places are on a grid if each is within this share of a step from a node.
_OFF_NODE = 0.02


class Curves(NamedTuple):
    """These are (place..., value) velocities and uncertainties in km/s, with NaN in gaps.

    `values` has the wave, kind and period of each. The places are the cells of `grid`, or else they
    are at `lat` and `lon`, which have no dimension for a single curve.
    """

    values: pd.DataFrame
    velocity: xr.Variable
    uncertainty: xr.Variable
    grid: Grid | None
    lat: Array
    lon: Array


def _even_axis(values: Array) -> tuple[float, float, int] | None:
    """Return the first edge, the step and the count of the nodes that the values lie on, if any."""
    distinct = np.unique(values)
    if distinct.size < 2:
        return None
    steps = np.diff(distinct)
    counts = steps / np.sort(steps)[(steps.size - 1) // 2]
    if (abs(counts - np.rint(counts).clip(1)) > _OFF_NODE).any():
        return None
    count = int(np.rint(counts).sum()) + 1
    return *tidy_axis(distinct[0], distinct[-1], count), count


def _own_grid(lat: Array, lon: Array) -> Grid | None:
    """Return the grid whose cell centres the places are, or None if they are scattered."""
    rows, columns = _even_axis(lat), _even_axis(lon)
    if rows is None or columns is None:
        return None
    grid = Grid(rows[0], columns[0], rows[1], columns[1], rows[2], columns[2])
    is_a_line = lat.size <= max(grid.shape) + 1
    return None if is_a_line or lat.size < _LEAST_FILLED * grid.nlat * grid.nlon else grid


def _grid_around(lat: Array, lon: Array, spacing: float) -> Grid:
    """Return the smallest grid that holds the places, with its edges at multiples of `spacing`."""
    south, north, west, east = (
        spacing * (np.floor(end(values) / spacing) + extra)
        for values in (lat, lon)
        for end, extra in ((np.min, 0), (np.max, 1))
    )
    if east - west > 360 - 2 * spacing:
        west, east = -180, 180
    return Grid.covering((west, east, max(south, -90), min(north, 90)), spacing, MOST_COLUMNS)


def _mean_by_place(place: Array, value: Array, numbers: Array, shape: tuple[int, int]) -> Array:
    """Return the mean of the numbers at each (place, value), or NaN where there is none."""
    flat = place * shape[1] + value
    total, count = (np.bincount(flat, w, shape[0] * shape[1]) for w in (numbers, None))
    return np.asarray(total / np.where(count > 0, count, np.nan)).reshape(shape)


def _nearest_places(grid: Grid, lat: Array, lon: Array, cells: Array) -> tuple[Array, Array]:
    """Return those of the cells that are within a cell's height of a place, and those places."""
    from scipy.spatial import KDTree

    centres = unit_vectors(grid.lat[cells // grid.nlon], grid.lon[cells % grid.nlon])
    distance, nearest = KDTree(unit_vectors(lat, lon)).query(centres)
    is_near = distance < 0.999 * np.radians(grid.dlat)
    return cells[is_near], nearest[is_near]


def arrange(table: pd.DataFrame, spacing: float | None, error_percent: float | None) -> Curves:
    """Return the curves of a table from `open_dispersion`. Repeated measurements are averaged."""
    groups = table.groupby(["wave", "kind", "period"], observed=True)
    values, value = groups.size().index.to_frame(index=False), groups.ngroup().to_numpy()
    if len(values) > MOST_VALUES:
        raise InputError(
            f"The curves have {len(values):,} different periods, counting each wave and kind; the "
            f"limit is {MOST_VALUES}. Round the periods, or interpolate the curves to common ones."
        )
    velocity = table["velocity"].to_numpy()
    usual = error_percent or np.array([DEFAULT_ERRORS[kind] for kind in values["kind"]])[value]
    stated = table["uncertainty"].to_numpy()
    uncertainty = np.where(np.isnan(stated), velocity * usual / 100, stated)

    position = table["lat"].to_numpy().round(6) + 1j * unwrap_longitudes(
        table["lon"].to_numpy().round(6)
    )
    place, positions = pd.factorize(position)
    lat, lon = positions.real, positions.imag
    grid = _own_grid(lat, lon) if spacing is None else _grid_around(lat, lon, spacing)
    count = lat.size if grid is None else grid.nlat * grid.nlon
    if count > MOST_COLUMNS:
        raise InputError(f"The curves make {count:,} columns; the limit is {MOST_COLUMNS:,}.")
    cell = np.arange(count) if grid is None else grid.locate(lat, lon)[0]
    arrays = [
        _mean_by_place(cell[place], value, numbers, (count, len(values)))
        for numbers in (velocity, uncertainty)
    ]

    if grid is None:
        if count > 1:
            remark(f"The {count:,} places are on no grid. For a grid, give spacing= (--spacing).")
        places = {"point": count} if count > 1 else {}
        lat, lon = (axis.reshape(tuple(places.values())) for axis in (lat, lon))
    else:
        places = {"lat": grid.nlat, "lon": grid.nlon}
    if grid is not None and spacing is not None:
        empty, nearest = _nearest_places(grid, lat, lon, np.setdiff1d(np.arange(count), cell))
        for array, numbers in zip(arrays, (velocity, uncertainty), strict=True):
            array[empty] = _mean_by_place(place, value, numbers, (lat.size, len(values)))[nearest]
    shape = *places.values(), len(values)
    observed, sigma = (xr.Variable((*places, "value"), array.reshape(shape)) for array in arrays)
    return Curves(values, observed, sigma, grid, lat, lon)
