"""Filling the large variables of a NetCDF-4 file with chunks that we compress ourselves.

The NetCDF library's zlib takes most of the time of a large write. ISA-L makes the same format
about six times faster, and HDF5 stores such a chunk as it is given.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..core import Array
from ._netcdf_lock import NETCDF_LOCK

_LEVEL = 2


def is_in_bands(variable: xr.Variable) -> bool:
    """Whether it is to be stored by zlib alone, in chunks of whole rows of one map."""
    encoding = variable.encoding
    if variable.dims[-2:] != ("lat", "lon") or not encoding.get("zlib"):
        return False
    *leading, _, width = encoding.get("chunksizes", (0, 0))
    plain = not encoding.get("shuffle", True) and not encoding.get("fletcher32")
    return plain and width == variable.shape[-1] and set(leading) <= {1}


class _Bands:
    """One HDF5 dataset, given its rows in order. They wait until they fill a chunk."""

    def __init__(self, dataset: Any) -> None:
        self.dataset, self.dtype, self.height = dataset, dataset.dtype, dataset.chunks[-2]
        self.rows, self.written = dataset.shape[-2], 0
        self.waiting = np.empty((*dataset.shape[:-2], 0, dataset.shape[-1]), self.dtype)

    def add(self, values: Array) -> None:
        self.waiting = np.concatenate([self.waiting, values], axis=-2, dtype=self.dtype)
        while self.written < self.rows:
            count = min(self.height, self.rows - self.written)
            if self.waiting.shape[-2] < count:
                return
            band, self.waiting = np.split(self.waiting, [count], axis=-2)
            self._write(band)
            self.written += count

    def _write(self, band: Array) -> None:
        from isal import isal_zlib

        # The last chunk is whole too, though it reaches past the grid.
        chunk = np.zeros((self.height, band.shape[-1]), self.dtype)
        for index in np.ndindex(band.shape[:-2]):
            chunk[: band.shape[-2]] = band[index]
            packed = isal_zlib.compress(chunk.tobytes(), _LEVEL)
            with NETCDF_LOCK:
                self.dataset.id.write_direct_chunk((*index, self.written, 0), packed)


def fill_in_bands(path: Path, pieces: Iterable[Mapping[str, Array]]) -> None:
    """`pieces` holds the next rows of each variable, by its name. The file must be closed."""
    import h5py

    with NETCDF_LOCK:
        file = h5py.File(path, "r+")
    try:
        targets: dict[str, _Bands] = {}
        for piece in pieces:
            for name, values in piece.items():
                if name not in targets:
                    with NETCDF_LOCK:
                        targets[name] = _Bands(file[name])
                targets[name].add(values)
    finally:
        with NETCDF_LOCK:
            file.close()
