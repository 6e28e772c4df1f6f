"""Tidy the axes of a dataset or a map, however xarray or a file has left them."""

import numpy as np
import xarray as xr

from ._grid import Data, is_gridded

_LONG_NAMES = {"latitude": "lat", "longitude": "lon"}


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
    """Return the data with `lat` and `lon` so named, and an index on each labelled dimension."""
    data = _with_short_axis_names(data)
    unindexed = [dim for dim in data.dims if dim in data.coords and dim not in data.xindexes]
    if unindexed:
        data = data.assign_coords({dim: data[dim].variable.compute() for dim in unindexed})
    return data


def without_repeated_meridian(data: Data) -> Data:
    """Return the data without its last column, if that repeats the first one 360 degrees on."""
    if is_gridded(data) and data.sizes["lon"] > 2:
        first, second, last = data.indexes["lon"].to_numpy()[[0, 1, -1]].astype(float)
        if abs(abs(last - first) - 360) < 0.01 * abs(second - first):
            return data.isel(lon=slice(None, -1))
    return data
