"""Compute a lazy result a piece at a time, so that memory use stays low."""

from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr

from ..geometry import Data

_BAND_BYTES = 32e6


def pieces_along(data: Data, dim: Hashable) -> Iterator[tuple[slice, Data]]:
    """Yield a slice of `dim` and the computed data in it, for each piece in order.

    A piece is a whole number of chunks, and grows until it holds about _BAND_BYTES.
    """
    size = data.sizes[dim]
    piece_length = max(1, _BAND_BYTES * size / max(data.nbytes, 1))
    arrays = [data] if isinstance(data, xr.DataArray) else list(data.data_vars.values())
    largest = max(arrays, key=lambda array: array.size).variable
    start = 0
    for stop in np.cumsum(largest.chunksizes.get(dim, [1] * size)).tolist():
        if stop - start >= piece_length or stop == size:
            yield slice(start, stop), data.isel({dim: slice(start, stop)}).compute()
            start = stop


def latitude_bands(data: Data) -> Iterator[tuple[slice, Data]]:
    """Yield a slice of rows and the computed data in it, for each band along `lat`."""
    return pieces_along(data, "lat")
