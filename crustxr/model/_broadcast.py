"""Line up a user's numbers with a model's columns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..core import Array, InputError, warn
from ..geometry import with_usual_axes, without_repeated_meridian
from ._schema import FIELDS

# People type out an axis of up to this many values.
_LONGEST_TYPED_LIST = 12


def column_dims(model: xr.Dataset) -> list[str]:
    """Return the model's dimensions other than `layer`, such as lat and lon, or point."""
    return [str(dim) for dim in model["top"].dims if dim != "layer"]


def along_axis(keyword: str, values: ArrayLike, attrs: dict[str, str]) -> xr.DataArray:
    """Return a number or a list as a DataArray. A list gets a dimension named as the keyword."""
    if isinstance(values, xr.DataArray):
        values = values.astype(float).assign_attrs(attrs)
        if values.dims == (keyword,) and keyword not in values.coords:
            # Or the result would be labelled by row numbers.
            values = values.assign_coords({keyword: values.variable.compute()})
        return values
    numbers = _as_floats(keyword, values)
    if numbers.ndim > 1 or numbers.size == 0:
        raise InputError(f"{keyword} must be a number, a list of numbers or a DataArray.")
    dims = (keyword,) if numbers.ndim else ()
    variable = xr.Variable(dims, numbers, attrs)
    return xr.DataArray(variable, coords={keyword: variable})


def _in_order_of(labels: pd.Index, series: pd.Series) -> pd.Series:
    """Return the series at the points' labels if it has them all, as pandas would align it."""
    if series.index.is_unique and labels.is_unique and labels.isin(series.index).all():
        return series.loc[labels]
    return series


def _could_be_an_axis(given: ArrayLike, numbers: Array) -> bool:
    """Tell whether values that match the points in number may be meant as a new dimension.

    A Series is a table's column, and a long list in uneven steps can only be measurements.
    """
    if isinstance(given, pd.Series) or numbers.ndim != 1 or numbers.size < 2:
        return False
    steps = np.diff(numbers)
    is_a_range = steps[0] != 0 and np.allclose(steps, steps[0])
    return numbers.size <= _LONGEST_TYPED_LIST or bool(is_a_range)


def _warn_of_two_meanings(keyword: str, dim: str, count: int) -> None:
    """Warn that a plain list was taken as one value a point, and not as a new dimension."""
    warn(
        f"{keyword} has {count:,} values and there are {count:,} points, so we gave each point "
        f"its own. To say so, pass a pandas Series or xr.DataArray(values, dims={dim!r}). For "
        f"every value at every point, pass xr.DataArray(values, dims={keyword!r})."
    )


def per_column(
    model: xr.Dataset, keyword: str, values: ArrayLike, new_axis: dict[str, str] | None = None
) -> xr.DataArray:
    """Return `values` as a DataArray that broadcasts against the model's columns.

    A plain array of the model's shape gives one value a column. Any other list becomes a new
    dimension with the attributes `new_axis`, if that is given. Where a list could be either, it
    is the first, with a warning.
    """
    if isinstance(values, xr.DataArray):
        if new_axis is not None and values.dims == (keyword,) and keyword not in model.dims:
            return along_axis(keyword, values, new_axis)
        return align_to_model(model, keyword, values)
    dims = column_dims(model)
    if isinstance(values, pd.Series) and len(dims) == 1 and dims[0] in model.indexes:
        values = _in_order_of(model.indexes[dims[0]], values)
    numbers = _as_floats(keyword, values)
    shape = tuple(model.sizes[dim] for dim in dims)
    if numbers.ndim == 0:
        return xr.DataArray(numbers)
    if numbers.shape == shape:
        if new_axis is not None and _could_be_an_axis(values, numbers):
            _warn_of_two_meanings(keyword, dims[0], numbers.size)
        return xr.DataArray(numbers, dims=dims)
    if new_axis is None:
        raise InputError(f"{keyword} has shape {numbers.shape}, but the model's is {shape}.")
    return along_axis(keyword, numbers, new_axis)


def _comparable_labels(data: xr.Dataset | xr.DataArray, dim: str) -> pd.Index:
    """Return a dimension's labels, with degrees rounded and wrapped so that equal ones match."""
    if dim not in ("lat", "lon"):
        return data.indexes[dim]
    return pd.Index((data[dim].to_numpy().astype(float).round(9) % 360).round(9))


def _matching_rows(model: xr.Dataset, keyword: str, values: xr.DataArray, dim: str) -> Array:
    """Return the position in `values` of each of the model's labels along a dimension."""
    own = _comparable_labels(values, dim)
    wanted = _comparable_labels(model, dim)
    if own.is_unique:
        rows = own.get_indexer_for(wanted)
        if (rows >= 0).all():
            return rows
    raise InputError(f"{keyword} lacks some of the model's {dim} values, or repeats one.")


def align_to_model(model: xr.Dataset, keyword: str, values: xr.DataArray) -> xr.DataArray:
    """Return `values` in the order of the model's labels, and refuse it if it lacks any.

    xarray's own alignment would drop those cells without a word.
    """
    values = with_usual_axes(values).reset_coords(drop=True)
    if values.sizes.get("lon") != model.sizes.get("lon"):
        values = without_repeated_meridian(values)
    for dim in map(str, values.dims):
        if dim not in model.dims:
            if dim in ("lat", "lon"):
                raise InputError(f"{keyword} is a grid and the model is not. Sample it first.")
        elif dim in values.indexes and dim in model.indexes:
            if not values.indexes[dim].equals(model.indexes[dim]):
                values = values.isel({dim: _matching_rows(model, keyword, values, dim)})
            values = values.drop_vars(dim)
        elif values.sizes[dim] != model.sizes[dim]:
            raise InputError(f"{keyword} and the model differ in length along {dim}.")
    return values


def map_columns(
    kernel: Callable[..., Any],
    model: xr.Dataset,
    fields: Sequence[str],
    *others: xr.DataArray,
    outputs: int = 1,
) -> Any:
    """Apply a NumPy function, lazily, to fields with layers last and to per-column values."""
    results = xr.apply_ufunc(
        kernel,
        *(model[name].astype(float, copy=False) for name in fields),
        *others,
        input_core_dims=[["layer"]] * len(fields) + [[]] * len(others),
        output_core_dims=[[]] * outputs,
        dask="parallelized",
        output_dtypes=[float] * outputs,
        keep_attrs="override",
    )
    dims = column_dims(model)
    if outputs == 1:
        return results.transpose(..., *dims)
    return [result.transpose(..., *dims) for result in results]


def in_small_chunks(model: xr.Dataset, columns: float) -> xr.Dataset:
    """Return a lazy model in chunks of at most about so many columns, and any other as it is.

    Small chunks keep every core busy and memory low in heavy work.
    """
    dims = column_dims(model)
    if not model["top"].chunks or not dims:
        return model
    chunks = model["top"].variable.chunksizes
    across = int(np.prod([max(chunks[dim]) for dim in dims[1:]]))
    size = max(1, int(columns / max(across, 1)))
    if size >= max(chunks[dims[0]]):
        return model
    return model.assign({name: model[name].variable.chunk({dims[0]: size}) for name in FIELDS})


def masked_as_nan(values: ArrayLike) -> ArrayLike:
    """Return the values with NaN for masked ones, since most of NumPy ignores a mask."""
    return (
        np.ma.filled(values.astype(float), np.nan)
        if isinstance(values, np.ma.MaskedArray)
        else values
    )


def _as_floats(keyword: str, values: ArrayLike) -> Array:
    """Return an argument as an array of floats, and refuse anything that is not numeric."""
    try:
        if values is None:
            raise TypeError
        return np.asarray(masked_as_nan(values), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{keyword} must be numeric; got {values!r}.") from None
