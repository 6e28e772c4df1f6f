"""Writing a lazy Dataset to NetCDF from this process, a piece at a time.

Left to xarray, each dask worker would open the file and write its own chunks. On a cluster with
several threads a worker, that hangs or fails.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends import NetCDF4DataStore

from ..core import Array, is_lazy
from ._bands import pieces_along
from ._deflate import fill_in_bands, is_in_bands
from ._netcdf_lock import NETCDF_LOCK

# With this many values in one variable, a quicker compressor repays its import.
_LARGE = 1e7


class _Writer:
    """Takes each encoded variable from xarray. The lazy ones wait until the lock is free."""

    def __init__(self) -> None:
        self.waiting: dict[str, tuple[Any, Any]] = {}

    def add(self, source: Any, target: Any, region: Any = None) -> None:
        if is_lazy(source):
            self.waiting[target.variable_name] = source, target
        else:
            target[...] = source


def _pieces(lazy: xr.Dataset) -> Iterator[tuple[dict[Any, slice], xr.Dataset]]:
    """Variables are computed together, so that the tasks that they share run once."""
    while lazy:
        largest = max(lazy.variables.values(), key=lambda variable: variable.size)
        if not largest.ndim or not largest.size:
            yield {}, lazy.compute()
            return
        blocks = {dim: len(sizes) for dim, sizes in largest.chunksizes.items()}
        dim = "lat" if "lat" in blocks else max(blocks, key=blocks.__getitem__)
        names = [name for name, variable in lazy.variables.items() if dim in variable.dims]
        yield from (({dim: part}, piece) for part, piece in pieces_along(lazy[names], dim))
        lazy = lazy.drop_vars(names)


def _one_ahead(items: Iterator[Any]) -> Iterator[Any]:
    """The next piece is computed while the last is compressed."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


def _computed(sources: dict[str, Any]) -> Iterator[tuple[dict[Any, slice], dict[str, Array]]]:
    # Numbered, so that a lazy variable cannot be taken for a dimension's index.
    names, lazy = list(sources), xr.Dataset(dict(enumerate(sources.values())))
    for where, piece in _one_ahead(_pieces(lazy)):
        yield where, {name: piece[i].to_numpy() for i, name in enumerate(names) if i in piece}


def _worth_deflating(data: xr.Dataset, lazy: Iterable[str]) -> list[str]:
    # NetCDF stores a variable that has a dimension's name under another.
    names = [name for name in lazy if name not in data.dims and is_in_bands(data.variables[name])]
    return names if any(data[name].size >= _LARGE for name in names) else []


def stream_netcdf(data: xr.Dataset, path: Path, form: Any = "NETCDF4") -> None:
    """Write `data` with the encoding of its variables."""
    data, writer = data.copy(), _Writer()
    for variable in data.variables.values():
        # xarray reads these as it encodes them, which it must not do under the lock.
        if not variable.chunks or variable.dtype.kind not in "fiub":
            variable.load()
    with NETCDF_LOCK:
        store = NetCDF4DataStore.open(str(path), "w", form, lock=NETCDF_LOCK)
    try:
        with NETCDF_LOCK:
            data.dump_to_store(store, writer=writer)
        banded = _worth_deflating(data, writer.waiting) if form == "NETCDF4" else []
        sources = {name: (data[name].dims, source) for name, (source, _) in writer.waiting.items()}
        for where, piece in _computed({n: v for n, v in sources.items() if n not in banded}):
            for name, values in piece.items():
                region = tuple(where.get(dim, slice(None)) for dim in data[name].dims)
                with NETCDF_LOCK:
                    writer.waiting[name][1][region] = values
    finally:
        with NETCDF_LOCK:
            store.close()
    if banded:
        fill_in_bands(path, (piece for _, piece in _computed({n: sources[n] for n in banded})))
