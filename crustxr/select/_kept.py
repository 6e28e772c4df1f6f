"""Small lazy arrays, read once and kept: a loop over points then pays for dask only once."""

import weakref
from typing import Any

import xarray as xr

from ..model import FIELDS, Array, is_lazy

_MOST_BYTES, _MOST_ARRAYS = 16e6, 16
# By the array's identity: two dask arrays of one name may come from a file before and after a
# change. The name is kept too, since assigning into an array renames it.
_kept: dict[int, tuple[str, Array]] = {}


def _is_small(array: Any) -> bool:
    return is_lazy(array) and array.npartitions == 1 and array.nbytes <= _MOST_BYTES


def _values(arrays: list[Any]) -> list[Array]:
    import dask

    found = [_kept.get(id(array)) for array in arrays]
    known = [one[1] for one, a in zip(found, arrays, strict=True) if one and one[0] == a.name]
    if len(known) == len(arrays):
        return known
    computed = list(dask.compute(*arrays))
    for array, values in zip(arrays, computed, strict=True):
        weakref.finalize(array, _kept.pop, id(array), None)
        _kept[id(array)] = array.name, values
    for oldest in list(_kept)[:-_MOST_ARRAYS]:
        _kept.pop(oldest, None)
    return computed


def with_small_arrays_read(model: xr.Dataset) -> xr.Dataset:
    """The model, with NumPy in place of each field that is one small dask chunk."""
    arrays = {name: model.variables[name].data for name in FIELDS if model.variables[name].chunks}
    small = {name: array for name, array in arrays.items() if _is_small(array)}
    if not small:
        return model
    model = model.copy()
    for name, values in zip(small, _values(list(small.values())), strict=True):
        model.variables[name].data = values
    return model
