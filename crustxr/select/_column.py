"""Take one column of a model, and list its layers in a table."""

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Array, InputError, Sampling, is_lazy
from ..geometry import Grid, check_position, is_gridded, with_ascending_axes
from ..model import (
    CROSSED_LAYERS,
    FIELDS,
    LACKS_VALUES,
    PROPERTIES,
    estimates_of,
    is_crossed,
    without_slivers,
)
from ._sample import sample


def column_at(
    model: xr.Dataset, lat: float | None, lon: float | None, method: Sampling = "cell"
) -> xr.Dataset:
    """Return the column at a position or, with no position, the only column that the model has."""
    if lat is None and lon is None and model.variables["top"].size == model.sizes["layer"]:
        return model.squeeze()
    if lat is None or lon is None or np.ndim(lat) or np.ndim(lon):
        raise InputError("Give one position, as lat= and lon=. For several, use sample().")
    column = _index_column(model, lat, lon) if method == "cell" else None
    return sample(model, lat=lat, lon=lon, method=method) if column is None else column


def _index_column(model: xr.Dataset, lat: float, lon: float) -> xr.Dataset | None:
    """Return the column of the cell that holds a position, or None if no cell does.

    Indexing reads one column of a file, where sampling would read the chunk around it.
    """
    if not is_gridded(model):
        return None
    grid = Grid.of(model)
    cell, inside = grid.locate(*check_position(lat, lon))
    if not inside:
        return None
    lat_index, lon_index = divmod(int(cell), grid.nlon)
    column = with_ascending_axes(model).isel(lat=lat_index, lon=lon_index)
    for name, degrees in (("lat", lat), ("lon", lon)):
        # This does what assign_coords would, without its slow merge.
        column.variables[name].data = np.asarray(degrees)
        column.variables[name].attrs = {}
    return column


def _read_fields(column: xr.Dataset) -> list[Array]:
    """Return top, vp, vs and rho as 1-D arrays in memory, and refuse more than one column."""
    arrays = [column.variables[name].data for name in FIELDS]
    if any(map(is_lazy, arrays)):
        import dask

        arrays = dask.compute(*arrays)
    fields = [np.squeeze(array).astype(float) for array in arrays]
    if fields[0].ndim > 1:
        others = column["top"].squeeze().dims[1:]
        raise InputError(f"A profile is one column; select one along {others}.")
    return fields


def column_title(column: xr.Dataset) -> str:
    """Return the model's title with the column's position, as in "CRUST2.0 at lat 33, lon 91"."""
    place = ", ".join(
        f"{n} {float(column.variables[n].values.item()):g}"
        for n in ("lat", "lon")
        if n in column.coords
    )
    return f"{column.attrs.get('title', 'the model')} at {place or 'one column'}"


def layer_table(column: xr.Dataset, title: str) -> pd.DataFrame:
    """Read a column, and return a row for each layer that is present.

    Depths are in km below sea level. `title` names the column in errors.
    """
    top, *properties = _read_fields(column)
    if is_crossed(top):
        raise InputError(f"In {title}, {CROSSED_LAYERS}")
    # Subtracting from 0.0 gives no negative zero, which would print as -0.
    depth = 0.0 - without_slivers(top)
    if np.isnan(depth).any():
        raise InputError(f"There is no data for {title}: it is outside the model or in a gap.")
    bottom = np.r_[depth[1:], np.nan]
    names, kinds = (column.variables[n].to_numpy() for n in ("layer_name", "layer_kind"))
    columns = {"kind": kinds, "top_depth": depth}
    columns |= {"bottom_depth": bottom, "thickness": np.round(bottom - depth, 9)}
    columns |= dict(zip(PROPERTIES, properties, strict=True))
    marks = estimates_of(column)
    estimated = [" ".join(n for n in PROPERTIES if layer in marks[n]) for layer in names]
    if any(estimated):
        columns["estimated"] = np.array(estimated)
    present = columns["thickness"] != 0
    if np.isnan(np.array(properties)[:, present]).any():
        raise InputError(f"A layer has no values in {title}. {LACKS_VALUES}")
    index = pd.Index(names[present], name="layer")
    return pd.DataFrame({name: values[present] for name, values in columns.items()}, index)
