"""The axes of a dataset or a map, however xarray or a file has left them."""

import numpy as np
import xarray as xr

from ._grid import Data, is_gridded

_LONG_NAMES = {"latitude": "lat", "longitude": "lon"}


def is_row_numbers(coord: xr.DataArray) -> bool:
    """Whether it counts from 0 or 1, and has no unit."""
    if coord.ndim != 1 or coord.size < 2 or coord.dtype.kind not in "fiu" or "units" in coord.attrs:
        return False
    values = coord.to_numpy()
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def with_usual_axes(data: Data) -> Data:
    """`lat` and `lon` by those names, and an index on each dimension that has labels."""
    for long, short in _LONG_NAMES.items():
        has_both = long in data.coords and short in data.dims and data[long].dims == (short,)
        if has_both and is_row_numbers(data[short]):
            data = data.assign_coords({short: data[long].variable}).drop_vars(long)
    coords = data.coords
    if names := {a: b for a, b in _LONG_NAMES.items() if a in coords and b not in coords}:
        data = data.rename(names)
    bare = [dim for dim in data.dims if dim in data.coords and dim not in data.xindexes]
    if bare:
        data = data.assign_coords({dim: data[dim].variable.compute() for dim in bare})
    return data


def without_repeated_meridian(data: Data) -> Data:
    """A global grid of nodes has its first meridian again as its last."""
    if is_gridded(data) and data.sizes["lon"] > 2:
        first, second, last = data.indexes["lon"].to_numpy()[[0, 1, -1]].astype(float)
        if abs(abs(last - first) - 360) < 0.01 * abs(second - first):
            return data.isel(lon=slice(None, -1))
    return data
