"""Computing a lazy result a piece at a time, to keep memory flat."""

from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr

from ..geometry import Data

_BAND_BYTES = 32e6


def pieces_along(data: Data, dim: Hashable) -> Iterator[tuple[slice, Data]]:
    """Computed pieces in order, cut where the chunks are, each with its part of `dim`."""
    size = data.sizes[dim]
    wanted = max(1, _BAND_BYTES * size / max(data.nbytes, 1))
    arrays = [data] if isinstance(data, xr.DataArray) else list(data.data_vars.values())
    largest = max(arrays, key=lambda array: array.size).variable
    start = 0
    for stop in np.cumsum(largest.chunksizes.get(dim, [1] * size)).tolist():
        if stop - start >= wanted or stop == size:
            yield slice(start, stop), data.isel({dim: slice(start, stop)}).compute()
            start = stop


def bands(data: Data) -> Iterator[tuple[slice, Data]]:
    """Computed pieces from south to north, with their rows."""
    return pieces_along(data, "lat")
