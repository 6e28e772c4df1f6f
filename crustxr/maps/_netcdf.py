"""Maps in NetCDF, as GMT, GDAL, EMC and rioxarray write them."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ..core import InputError
from ._axes import find_axes, is_position

# Larger maps are opened lazily.
LARGE_CELLS = 1_000_000
_DEFAULT_FILL = 9.9e36
_CITATION_KEYS = ("references", "reference", "citation")


def choose(label: str, names: Sequence[str], variable: str | None, preferred: str = "") -> str:
    """The map that the user names; else the one of the `preferred` name, or the only one."""
    if variable is not None:
        variable = str(variable)
        if variable not in names:
            raise InputError(f"{label} has no map {variable!r}; it has {', '.join(names)}.")
        return variable
    if preferred in names or len(names) == 1:
        return preferred if preferred in names else names[0]
    if not names:
        raise InputError(f"{label} holds no map: no variable has two dimensions.")
    raise InputError(
        f"{label} holds the maps {', '.join(names)}. Choose one with variable=, or as "
        f"'{label}?{names[0]}'."
    )


def _old_gmt(file: xr.Dataset) -> xr.DataArray:
    """GMT 3's form: one row of values, north first, with the extent in other variables."""
    nx, ny = map(int, file["dimension"].to_numpy())
    of_cells = int(file["z"].attrs.get("node_offset", file.attrs.get("node_offset", 0)))
    coords = {}
    for name, count, size in zip("xy", (nx, ny), file["spacing"].to_numpy(), strict=True):
        low, high = file[f"{name}_range"].to_numpy() + np.array([0.5, -0.5]) * size * of_cells
        coords[name] = (name, np.linspace(low, high, count), {"cell_size": float(size)})
    units = file["z_range"].attrs.get("units", "z")
    attrs = {} if units in ("z", "user_z_unit") else {"units": units}
    return xr.DataArray(file["z"].to_numpy().reshape(ny, nx)[::-1], coords, ("y", "x"), "z", attrs)


def _masked(values: xr.DataArray) -> xr.DataArray:
    """With gaps outside a stated valid range, and where NetCDF left its default fill."""
    attrs = values.attrs
    packing = values.encoding
    stated = attrs.get(
        "valid_range", [attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)]
    )
    if (
        values.dtype.kind == "b"
        or np.shape(stated) != (2,)
        or np.asarray(stated).dtype.kind not in "fiu"
    ):
        return values
    limits = np.asarray(stated, dtype=float)
    if np.asarray(stated).dtype.kind in "iu":
        limits = limits * packing.get("scale_factor", 1) + packing.get("add_offset", 0)
    low, high = np.sort(limits).clip(-_DEFAULT_FILL, _DEFAULT_FILL)
    slack = 1e-6 * min(high - low, max(abs(low), abs(high)), 1e4)
    return values.where((values >= low - slack) & (values <= high + slack))


def _in_rows(values: xr.DataArray) -> xr.DataArray:
    dim = values[rows].dims[0] if (rows := find_axes(values).get("lat")) else values.dims[-2]
    return values.chunk({dim: max(1, LARGE_CELLS * values.sizes[dim] // values.size)})


def check_whole(path: Path) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros."""
    from scipy.io import netcdf_file

    try:
        with warnings.catch_warnings(action="ignore"), netcdf_file(path, mmap=True):
            pass
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(f"{path} is cut short or damaged. Fetch it again.") from error


def map_in(file: xr.Dataset, label: str, variable: str | None, preferred: str = "") -> xr.DataArray:
    """One variable of a Dataset, still on its own axes, with the file's citation."""
    if {"x_range", "y_range", "spacing", "dimension", "z"} <= set(file.variables):
        return _old_gmt(file)
    bounds = {v.attrs.get("bounds") for v in file.variables.values()} | {"lat_bnds", "lon_bnds"}
    # Positions may be stored as variables, beside axes of row numbers or none.
    positions = [name for name, v in file.data_vars.items() if v.ndim == 1 or is_position(v)]
    file = file.set_coords(positions)
    names = [
        str(n)
        for n, v in file.data_vars.items()
        if v.ndim >= 2 and n not in bounds and v.dtype.kind in "fiub"
    ]
    values = file[choose(label, names, variable, preferred)]
    mapping = file.variables.get(
        values.attrs.get("grid_mapping", values.encoding.get("grid_mapping"))
    )
    if mapping is not None and "rotated" in str(mapping.attrs.get("grid_mapping_name")):
        raise InputError(f"{label} is on a rotated pole. Reproject it to EPSG:4326.")
    # GMT's has a dimension, and does not say how the grid was scaled and shifted.
    if mapping is not None and not mapping.ndim:
        values = values.assign_coords(crs=mapping)
    citation = [file.attrs[key] for key in _CITATION_KEYS if key in file.attrs]
    return values.assign_attrs(references=str(citation[0])) if citation else values


def read_netcdf(
    file: xr.Dataset, label: str, variable: str | None, preferred: str = ""
) -> xr.DataArray:
    """`map_in` an open file: lazy if it is large, else read, with the file closed."""
    try:
        values = map_in(file, label, variable, preferred)
    except InputError:
        file.close()
        raise
    if values.size > LARGE_CELLS:
        return _masked(_in_rows(values))
    with file:
        return _masked(values).load()
