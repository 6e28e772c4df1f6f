"""Grids as stacks of maps, computed a band of latitude at a time to keep memory flat."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..model._errors import InputError
from ..model._grid import Data, ascending

_BAND_BYTES = 32e6


def as_stack(values: xr.DataArray) -> xr.DataArray:
    """(lat, lon) or (band, lat, lon), ascending."""
    values = ascending(values).transpose(..., "lat", "lon")
    if values.ndim > 3:
        raise InputError(
            f"A grid file holds one dimension besides lat and lon; got {values.dims}. "
            "Select along the others first."
        )
    return values


def band_names(stack: xr.DataArray) -> list[str]:
    if stack.ndim == 2:
        return [str(stack.name or "value")]
    if stack.dims[0] == "layer" and "layer_name" in stack.coords:
        return [str(name) for name in stack["layer_name"].to_numpy()]
    axis = stack[stack.dims[0]]
    labels = [f"{v:g}" if axis.dtype.kind == "f" else str(v) for v in axis.to_numpy()]
    return [f"{axis.name} {label} {axis.attrs.get('units', '')}".strip() for label in labels]


def bands(data: Data) -> Iterator[tuple[slice, Data]]:
    """Computed pieces from south to north, cut where the chunks are, with their rows."""
    rows = data.sizes["lat"]
    wanted = max(1, _BAND_BYTES * rows / max(data.nbytes, 1))
    first = data if isinstance(data, xr.DataArray) else next(iter(data.data_vars.values()))
    start = 0
    for stop in np.cumsum(first.variable.chunksizes.get("lat", [1] * rows)).tolist():
        if stop - start >= wanted or stop == rows:
            yield slice(start, stop), data.isel(lat=slice(start, stop)).compute()
            start = stop
