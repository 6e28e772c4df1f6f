"""A model on another grid, one band of latitude a task."""

from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from ..core import (
    CELLS_PER_CHUNK,
    Array,
    InputError,
    Sampling,
    apply,
    choice,
    concatenate,
    is_lazy,
    positive,
)
from ..geometry import Grid, ascending, check_box, overlap_weights
from ..model import (
    FIELDS,
    Categories,
    blend_categories,
    blend_columns,
    blend_values,
    dtype_with_blanks,
    find_categories,
)
from ._gather import gridded_variables, require_one_model, with_new_grid
from ._sample import values_at_points

MAX_EAGER_BYTES = 4e9
Regridding = Sampling | Literal["area"]


def regrid(
    data: xr.Dataset,
    spacing: float,
    *,
    method: Sampling = "cell",
    west: float | None = None,
    east: float | None = None,
    south: float | None = None,
    north: float | None = None,
    categories: Categories = None,
) -> xr.Dataset:
    """The values on cells of another size.

    A coarser grid keeps each layer's volume, mass and vertical travel time, and takes the commonest
    crustal type. A cell that takes in a gap is a gap.

    Parameters
    ----------
    spacing : float
        Degrees. It must divide the extent.
    method : str
        How a finer grid is sampled: "cell" or "linear", as in `sample`.
    west, east, south, north : float, optional
        Edges in degrees; by default the grid's own.
    categories : bool or list of str, optional
        The variables that hold categories, which are never averaged; for one map, True or False.
        By default their attributes decide, or else their names.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> ds.crust.regrid(10).top.shape
    (8, 18, 36)
    """
    box = west, east, south, north
    source = Grid.of(data)
    edges = [own if given is None else given for own, given in zip(source.box, box, strict=True)]
    target = Grid.covering(check_box(*edges), positive("spacing", spacing))
    method = choice("method", method, Sampling)
    coarser = target.dlat > 1.000001 * source.dlat or target.dlon > 1.000001 * source.dlon
    return onto_grid(data, target, "area" if coarser else method, categories)


def _regrid_band(
    source: Grid, target: Grid, method: Regridding, category: bool, names: list[str], *arrays: Array
) -> Array:
    """One band of the named variables, stacked."""
    if method == "area":
        weights = overlap_weights(source, target)
        flat = np.array([array.reshape(*array.shape[:-2], -1) for array in arrays])
        if tuple(names) == FIELDS:
            values = blend_columns(flat, weights, conserve=True)
        else:
            values = (blend_categories if category else blend_values)(flat, weights)
    else:
        lat = np.repeat(target.lat, target.nlon)
        lon = np.tile(target.lon, target.nlat)
        variables = {
            name: xr.Variable([f"dim{i}" for i in range(array.ndim)], array)
            for name, array in zip(names, arrays, strict=True)
        }
        found = values_at_points(variables, source, lat, lon, "cell" if category else method)
        values = np.array([found[name] for name in names])
    return values.reshape(*values.shape[:-1], *target.shape)


def onto_grid(
    data: xr.Dataset, target: Grid, method: Regridding, categories: Categories = None
) -> xr.Dataset:
    data = ascending(data)
    source = Grid.of(data)
    variables = gridded_variables(data)
    size = sum(8 * v.size / source.nlat / source.nlon for v in variables.values())
    size *= target.nlat * target.nlon
    if size > MAX_EAGER_BYTES and not any(is_lazy(v.data) for v in variables.values()):
        raise InputError(
            f"The result would take {size * 1e-9:,.1f} GB; the limit for a model in memory is "
            f"{MAX_EAGER_BYTES * 1e-9:g} GB. Call .chunk() first, to work lazily."
        )
    corner_lat, corner_lon = np.meshgrid(target.box[2:], target.lon_edges)
    covered = source.offsets(corner_lat, corner_lon)[2].all()

    width = max(target.nlon, source.nlon * target.dlat / source.dlat)
    step = max(1, int(CELLS_PER_CHUNK / 2 / width))
    bands = [target.rows(i, min(i + step, target.nlat)) for i in range(0, target.nlat, step)]
    together = method != "cell" and set(FIELDS) <= set(variables)
    groups = [[name] for name in variables]
    if together:
        require_one_model(variables["top"], "Regridding")
        groups = [list(FIELDS), *([name] for name in variables if name not in FIELDS)]

    # Where no cells are mixed, nothing hangs on a name.
    unmixed = find_categories(variables, False if method == "cell" else categories)
    result = {}
    for names in groups:
        first = variables[names[0]]
        is_category = names[0] in unmixed
        keeps_type = covered and (is_category or (method == "cell" and first.dtype.kind != "f"))
        dtype = first.dtype if keeps_type else dtype_with_blanks(first.dtype)
        pieces = []
        for band in bands:
            near = source.rows_around(band)
            rows = source.rows(near.start, near.stop)
            work = partial(_regrid_band, rows, band, method, is_category, names)
            shape = (len(names), *first.shape[:-2], *band.shape)
            arrays = [variables[name].data[..., near, :] for name in names]
            pieces.append(apply(work, shape, dtype, *arrays))
        joined = concatenate(pieces, axis=-2)
        for i, name in enumerate(names):
            result[name] = xr.Variable(first.dims, joined[i], variables[name].attrs)
    return with_new_grid(data, result, target.coords())
