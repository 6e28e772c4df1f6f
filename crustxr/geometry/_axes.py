"""Tidy the axes of a dataset or a map, however xarray or a file has left them."""

import numpy as np
import xarray as xr

from ..core import warn
from ._grid import Data, coord_variable, is_gridded

_LONG_NAMES = {"latitude": "lat", "longitude": "lon"}
_LIMITS = {"lat": (-90, 90), "lon": (-np.inf, np.inf)}
# As a share of a step. Centres in single precision differ by less.
_SAME_STEP = 0.01


def is_row_numbers(coord: xr.DataArray) -> bool:
    """Tell whether a coordinate only numbers the rows: it counts from 0 or 1, and has no unit."""
    if coord.ndim != 1 or coord.size < 2 or coord.dtype.kind not in "fiu" or "units" in coord.attrs:
        return False
    values = coord.to_numpy()
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _with_short_axis_names(data: Data) -> Data:
    """Return the data with its latitude and longitude named `lat` and `lon`."""
    for long, short in _LONG_NAMES.items():
        has_both = long in data.coords and short in data.dims and data[long].dims == (short,)
        if has_both and is_row_numbers(data[short]):
            # The dimension only counts the rows, and the long name holds the degrees.
            data = data.assign_coords({short: data[long].variable}).drop_vars(long)
    names = {
        long: short
        for long, short in _LONG_NAMES.items()
        if long in data.coords and short not in data.coords
    }
    return data.rename(names) if names else data


def with_usual_axes(data: Data) -> Data:
    """Return the data with `lat` and `lon` so named, indexed, and with their true cell size."""
    data = _with_short_axis_names(data)
    unindexed = [dim for dim in data.dims if dim in data.coords and dim not in data.xindexes]
    if unindexed:
        data = data.assign_coords({dim: data[dim].variable.compute() for dim in unindexed})
    return _with_true_cell_size(data)


def _cell_growth(axis: xr.Variable) -> float:
    """Return how many times wider an even axis's steps are than its `cell_size`, or else 1."""
    if "cell_size" not in axis.attrs or axis.size < 2 or axis.dtype.kind not in "fiu":
        return 1.0
    recorded = float(axis.attrs["cell_size"])
    centres = axis.values
    growth = abs(float(centres[1] - centres[0]) / recorded)
    if abs(growth - 1) < _SAME_STEP:
        return 1.0
    steps = np.diff(centres)
    is_even = np.ptp(steps) < _SAME_STEP * abs(steps[0])
    return abs(float(steps.mean()) / recorded) if is_even else 1.0


def _with_true_cell_size(data: Data) -> Data:
    """Return a grid whose `cell_size` and bounds fit its centres again, as after `coarsen`."""
    if not is_gridded(data):
        return data
    growth = {name: _cell_growth(coord_variable(data, name)) for name in ("lat", "lon")}
    if set(growth.values()) == {1}:
        return data
    coords = {}
    for name, other in (("lat", "lon"), ("lon", "lat")):
        axis = coord_variable(data, name)
        if "cell_size" not in axis.attrs:
            continue
        size = round(axis.attrs["cell_size"] * growth[other if axis.size == 1 else name], 12)
        if axis.size == 1:
            warn(
                f"The cells have changed size along {other}, and {name} has only one. We took it "
                f"as {size:g} degrees wide. If it is not, set the `cell_size` of both axes."
            )
        coords[name] = xr.Variable(name, axis.values, axis.attrs | {"cell_size": size})
        if f"{name}_bnds" in data.coords:
            edges = axis.values[:, None] + np.array([-size, size]) / 2
            coords[f"{name}_bnds"] = xr.Variable((name, "bnds"), edges.clip(*_LIMITS[name]))
    return data.assign_coords(coords)


def without_repeated_meridian(data: Data) -> Data:
    """Return the data without its last column, if that repeats the first one 360 degrees on."""
    if is_gridded(data) and data.sizes["lon"] > 2:
        first, second, last = data.indexes["lon"].to_numpy()[[0, 1, -1]].astype(float)
        if abs(abs(last - first) - 360) < 0.01 * abs(second - first):
            return data.isel(lon=slice(None, -1))
    return data
