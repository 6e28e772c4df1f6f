"""Arrays, and running a NumPy function on them at once or as one dask task."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from ._types import Array

CELLS_PER_CHUNK = 200_000


def is_lazy(array: object) -> bool:
    return hasattr(array, "dask")


def _call_and_cast(dtype: DTypeLike, function: Callable[..., Array], *arrays: Array) -> Array:
    return np.asarray(function(*arrays), dtype)


def apply(
    function: Callable[..., Array], shape: tuple[int, ...], dtype: DTypeLike, *arrays: Array
) -> Array:
    """`function(*arrays)` at once for NumPy arrays, or as one task if any is lazy."""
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
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=axis)
