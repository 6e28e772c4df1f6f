"""Small lazy arrays, read once and kept: a loop over points then pays for dask only once."""

import weakref
from typing import Any

import xarray as xr

from ..model import FIELDS, Array, is_lazy

_MOST_BYTES = 64e6
# By the array's identity: two dask arrays of one name may come from a file before and after a
# change. The name is kept too, since assigning into an array renames it.
_kept: dict[int, tuple[str, Array]] = {}


def _is_small(array: Any) -> bool:
    return is_lazy(array) and array.npartitions == 1 and array.nbytes <= _MOST_BYTES / len(FIELDS)


def _keep(arrays: list[Any]) -> None:
    import dask

    for array, values in zip(arrays, dask.compute(*arrays), strict=True):
        if id(array) not in _kept:
            weakref.finalize(array, _kept.pop, id(array), None)
        _kept[id(array)] = array.name, values


def with_small_arrays_read(model: xr.Dataset) -> xr.Dataset:
    """The model, with NumPy in place of each field that is one small dask chunk."""
    arrays = {name: model.variables[name].data for name in FIELDS if model.variables[name].chunks}
    small = {name: array for name, array in arrays.items() if _is_small(array)}
    if not small:
        return model
    if new := [a for a in small.values() if _kept.get(id(a), [None])[0] != a.name]:
        _keep(new)
    model = model.copy()
    for name, array in small.items():
        model.variables[name].data = _kept[id(array)][1]
    return model
