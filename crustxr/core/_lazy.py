"""Helpers that work on both NumPy arrays and lazy dask arrays."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from ._types import Array

CELLS_PER_CHUNK = 200_000


def is_lazy(array: object) -> bool:
    """Tell whether the array is a dask array, without importing dask."""
    return hasattr(array, "dask")


def _call_and_cast(dtype: DTypeLike, function: Callable[..., Array], *arrays: Array) -> Array:
    """Return `function(*arrays)` as an array of the given type."""
    return np.asarray(function(*arrays), dtype)


def apply_lazily(
    function: Callable[..., Array], shape: tuple[int, ...], dtype: DTypeLike, *arrays: Array
) -> Array:
    """Return `function(*arrays)`, computed now, or as one dask task if any array is lazy.

    `shape` and `dtype` are those of the result. The function always gets whole NumPy arrays.
    """
    function = partial(_call_and_cast, dtype, function)
    if not any(map(is_lazy, arrays)):
        return function(*arrays)
    import dask
    import dask.array

    # Given an array, delayed would optimise its graph apart, and shared tasks would run again.
    whole = [
        dask.array.rechunk(a, -1).to_delayed(optimize_graph=False).item() if is_lazy(a) else a
        for a in arrays
    ]
    task = dask.delayed(function)(*whole)
    return dask.array.from_delayed(task, shape, meta=np.empty((0,) * len(shape), dtype))


def concatenate(pieces: list[Array], axis: int) -> Array:
    """Join the pieces along an axis. A single piece is returned without a copy."""
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=axis)


def is_chunked(variable: xr.Variable) -> bool:
    """Tell whether a variable holds a dask array, without reading it. `.chunks` is slower."""
    return variable.__dask_graph__() is not None
