"""Maps in NetCDF, as GMT, GDAL, EMC and rioxarray write them."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ..core import InputError
from .placement import FOR_A_CUBE, LARGE_CELLS, find_axes, is_position, with_mapping

_DEFAULT_FILL = 9.9e36
_CITATION_KEYS = ("reference", "reference_pid", "references", "citation")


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
    rows_a_chunk = max(1, LARGE_CELLS * values.sizes[dim] // values.size)
    return values.copy(data=values.variable.chunk({dim: rows_a_chunk}).data)


def check_whole(path: Path) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros."""
    from scipy.io import netcdf_file

    try:
        with warnings.catch_warnings(action="ignore"), netcdf_file(path, mmap=True):
            pass
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(f"{path} is cut short or damaged. Fetch it again.") from error


def grids_in(file: xr.Dataset) -> dict[str, xr.DataArray]:
    """The variables that hold numbers on two dimensions or more, with their positions."""
    bounds = {v.attrs.get("bounds") for v in file.variables.values()} | {"lat_bnds", "lon_bnds"}
    # Positions may be stored as variables, beside axes of row numbers or none.
    positions = [name for name, v in file.data_vars.items() if v.ndim == 1 or is_position(v)]
    return {
        str(name): values
        for name, values in file.set_coords(positions).data_vars.items()
        if values.ndim >= 2 and name not in bounds and values.dtype.kind in "fiub"
    }


def citation_of(file: xr.Dataset) -> str:
    attrs = {key.lower(): str(text).strip() for key, text in file.attrs.items()}
    return " ".join(dict.fromkeys(attrs[key] for key in _CITATION_KEYS if key in attrs))


def map_in(file: xr.Dataset, label: str, variable: str | None, preferred: str = "") -> xr.DataArray:
    """One variable of a Dataset, still on its own axes, with the file's citation."""
    if {"x_range", "y_range", "spacing", "dimension", "z"} <= set(file.variables):
        return _old_gmt(file)
    grids = grids_in(file)
    if variable is None and len(grids) > 1 and _are_cubes(grids):
        raise InputError(f"{label} holds no map, but values in three dimensions. {FOR_A_CUBE}")
    values = with_mapping(grids[choose(label, list(grids), variable, preferred)], file, label)
    citation = citation_of(file)
    return values.assign_attrs(references=citation) if citation else values


def _are_cubes(grids: dict[str, xr.DataArray]) -> bool:
    """But for positions on a projection, which some cubes carry."""
    roles = {name: str(values.attrs.get("standard_name")) for name, values in grids.items()}
    own = [values for name, values in grids.items() if not roles[name].startswith("projection_")]
    return bool(own) and all(values.squeeze().ndim > 2 for values in own)


def read_or_chunked(values: xr.DataArray) -> xr.DataArray:
    """A variable of an open file, with gaps where it has no value: lazy if it is large."""
    if values.chunks:
        return _masked(values)
    return _masked(_in_rows(values)) if values.size > LARGE_CELLS else _masked(values).load()


def read_netcdf(
    file: xr.Dataset, label: str, variable: str | None, preferred: str = ""
) -> xr.DataArray:
    """`map_in` an open file: lazy if it is large, else read, with the file closed."""
    try:
        values = map_in(file, label, variable, preferred)
    except InputError:
        file.close()
        raise
    values = read_or_chunked(values)
    if not values.chunks:
        file.close()
    return values
