"""Undoing what ordinary xarray calls do to a dataset or a map."""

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


def unbroadcast(data: xr.Dataset) -> xr.Dataset:
    """Each variable on its own dimensions again, after `to_dataframe().to_xarray()`."""
    if data.variables["layer_kind"].ndim <= 1:
        return data
    data = data.drop_vars(["lat_bnds", "lon_bnds", "crs"], errors="ignore")
    data = data.isel(bnds=0, drop=True, missing_dims="ignore")
    columns = {dim: 0 for dim in data.variables["layer_kind"].dims if dim != "layer"}
    labels = {name: data.variables[name].isel(columns) for name in ("layer_name", "layer_kind")}
    by_column = {
        name: data.variables[name].isel(layer=0, missing_dims="ignore")
        for name in ("lat", "lon", "crust_type")
        if name in data.data_vars
    }
    data = data.drop_vars(list(labels)).assign_coords(labels).assign(by_column)
    return data.set_coords([name for name in ("lat", "lon") if name in by_column])
