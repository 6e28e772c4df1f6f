"""One column of a model, and its layers as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from ..core import InputError, Sampling, is_lazy
from ..geometry import Grid, ascending, check_position, is_gridded
from ..model import FIELDS, LACKS_VALUES, PROPERTIES, estimates_of, without_slivers
from ._sample import sample


def column_at(
    model: xr.Dataset, lat: float | None, lon: float | None, method: Sampling = "cell"
) -> xr.Dataset:
    """One column, to be read now: at a position, or the only one that the dataset has."""
    if lat is None and lon is None and model.variables["top"].size == model.sizes["layer"]:
        return model.squeeze()
    if lat is None or lon is None or np.ndim(lat) or np.ndim(lon):
        raise InputError("Give one position, as lat= and lon=. For several, use sample().")
    if method == "cell" and is_gridded(model):
        # Indexing reads one column of a file, where sampling would read the chunk around it.
        grid = Grid.of(model)
        cell, inside = grid.locate(*check_position(lat, lon))
        if inside:
            row, column = divmod(int(cell), grid.nlon)
            one = ascending(model).isel(lat=row, lon=column)
            for name, degrees in (("lat", lat), ("lon", lon)):
                # As assign_coords would, without its merge.
                one.variables[name].data = np.asarray(degrees)
                one.variables[name].attrs = {}
            return one
    return sample(model, lat=lat, lon=lon, method=method)


def column_title(column: xr.Dataset) -> str:
    place = ", ".join(
        f"{n} {float(column.variables[n].values.item()):g}"
        for n in ("lat", "lon")
        if n in column.coords
    )
    return f"{column.attrs.get('title', 'the model')} at {place or 'one column'}"


def layer_table(column: xr.Dataset, title: str) -> pd.DataFrame:
    """A row for each layer that is present, read now. Depths are in km below sea level."""
    arrays = [column.variables[name].data for name in FIELDS]
    if any(map(is_lazy, arrays)):
        import dask

        arrays = dask.compute(*arrays)
    top, *properties = map(np.squeeze, arrays)
    if top.ndim > 1:
        others = column["top"].squeeze().dims[1:]
        raise InputError(f"A profile is one column; select one along {others}.")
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
