"""Tomographic models: velocities on the nodes of a 3-D grid."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xarray as xr

from ..core import Array, Attrs, Datum, InputError, first_few, measures, read_label, remark, warn
from ..files import PathLike, TextFile, is_path
from ..geometry import CrsLike
from ..maps import (
    LARGE_CELLS,
    as_slice,
    citation_of,
    grids_in,
    in_degrees,
    netcdf_at,
    on_our_grid,
    read_nodes,
    read_or_chunked,
    unpacked,
    with_mapping,
)
from ..tables import Columns
from ._depths import DATUM_NAMES, check_levels, datum_of, depths_of, vertical_dimension
from ._values import (
    SLOWEST_MANTLE,
    Variables,
    divisor_of,
    isotropic,
    property_attrs,
    ratio_in,
    roles_in,
    with_possible_nodes,
)

CubeLike: TypeAlias = xr.Dataset | xr.DataArray | PathLike

# In km. A cube that starts below this has no crust.
_DEEPEST_CRUST = 90
# In km. One that spans less may be in km, and say metres.
_THINNEST_CUBE = 0.5
# Under each of these depths in km, nothing is so slow in km/s.
_SLOWEST_UNDER = {100: {"vp": 5.5, "vs": 3.0}, 25: {"vp": 3.5, "vs": 2.0}}
# Where a large cube is looked at, as shares of its length.
_ROWS_TO_SAMPLE = (0.25, 0.5, 0.75)


def _text_as_dataset(path: Path, columns: Columns, has_crs: bool) -> xr.Dataset:
    file = TextFile.read(path)
    nodes = read_nodes(file, columns, has_crs)
    header = nodes.table.header
    vertical = nodes.vertical_columns()
    plainly = [i for i in vertical if read_label(header[i]).name in ("depth", "dep")]
    if len(plainly or vertical) != 1:
        raise InputError(
            f"{path} needs one column of depth; it has {first_few(header, most=20)}. Name them "
            "with columns= (--columns), as in lon,lat,depth,vp,vs. A map opens with open_map."
        )
    (position,) = plainly or vertical
    attrs = {"long_name": header[position]} | nodes.attrs_of(position)
    nodes = nodes.stacked_along(nodes.table.label(position).name, position, attrs)
    if nodes.is_scattered:
        raise InputError(f"{path} holds scattered points: its columns do not share their depths.")
    grids = {}
    for i in nodes.columns():
        if i != position and header[i] not in nodes.axes:
            grids[header[i]] = nodes.gridded(i)
    nodes.table.remarks.append(f"the depths are {header[position]!r}")
    nodes.table.announce()
    nodes.warn_of_gaps()
    taken = {name for values in grids.values() for name in values.coords}
    return xr.Dataset(
        {n: v for n, v in grids.items() if n not in taken}, attrs=nodes.table.dialect.file_attrs
    )


def _sample(values: xr.DataArray, depth: str) -> Array:
    """Columns, depth first, with NaN for what is no value. A dask array is not looked at."""
    if values.chunks:
        return np.empty((values.sizes[depth], 0))
    parts = [values.variable]
    if values.size > LARGE_CELLS:
        dim = next(dim for dim in values.dims if dim != depth and values.sizes[dim] > 1)
        parts = [parts[0].isel({dim: int(share * values.sizes[dim])}) for share in _ROWS_TO_SAMPLE]
    columns = [part.load().transpose(depth, ...).data for part in parts]
    sample = np.hstack([part.reshape(len(part), -1) for part in columns]).astype(float)
    is_blank = measures.is_among(sample, (0, *measures.PLACEHOLDERS)) | (
        abs(sample) > measures.HUGE
    )
    return np.where(is_blank, np.nan, sample)


def _check_depths(depths: Array, velocities: Mapping[str, Array], label: str) -> None:
    """Against samples of the velocities, in km/s."""
    known = {name: sample for name, sample in velocities.items() if np.isfinite(sample).any()}
    is_mantle = [np.nanmin(abs(sample)) >= SLOWEST_MANTLE[name] for name, sample in known.items()]
    top = depths.min()
    if top > _DEEPEST_CRUST or (is_mantle and all(is_mantle)):
        raise InputError(f"{label} holds no crust: it starts in the mantle, at {top:g} km.")
    if 0 < np.ptp(depths) < _THINNEST_CUBE:
        warn(f"{label} spans only {np.ptp(depths):g} km in depth. Check the unit of that axis.")
    for (depth, slowest), name in product(_SLOWEST_UNDER.items(), known):
        deep = known[name][depths > depth]
        if np.isfinite(deep).any() and np.nanmedian(deep) < slowest[name]:
            raise InputError(
                f"{label} has a {name} of {np.nanmedian(deep):.1f} km/s below {depth} km. Are its "
                "depths in metres, its columns in another order, or its values ratios?"
            )


def _attrs(file: xr.Dataset, source: str, datum: Datum) -> Attrs:
    """EMC's own title is a sentence, so its short name is ours."""
    title = file.attrs.get("model") or file.attrs.get("id") or file.attrs.get("title")
    attrs = {"title": str(title or source or "A cube"), "references": citation_of(file)}
    return attrs | {"source": source or str(file.attrs.get("source", "a cube")), "datum": datum}


def _cube_in(
    file: xr.Dataset,
    label: str,
    source: str,
    variables: Variables,
    crs: "CrsLike | None",
    datum: Datum | None,
) -> xr.Dataset:
    if "top" in file and "layer" in file.dims:
        raise InputError(f"{label} is a model of layers, and no cube. It opens with open_model.")
    grids = {name: values for name, values in grids_in(file).items() if values.ndim > 2}
    if not grids:
        raise InputError(f"{label} holds nothing in three dimensions. A map opens with open_map.")
    roles = roles_in(grids, label, variables)
    remark(f"{label}: took {', '.join(f'{name!r} for {role}' for role, name in roles.items())}")
    first = grids[next(iter(roles.values()))]
    axis = first[vertical_dimension(first, label)]
    (dim,) = map(str, axis.dims)
    check_levels(axis, grids, label)
    depths = depths_of(axis, label)

    found = {}
    velocities = {}
    for role, name in roles.items():
        if set(grids[name].dims) != set(first.dims):
            raise InputError(f"{label}: {name} and {first.name} lie on different grids.")
        sample = _sample(grids[name], dim)
        divisor = divisor_of(role, grids[name], sample[~np.isnan(sample)], label)
        values = read_or_chunked(with_mapping(grids[name], file, label))
        found[role] = values.transpose(*first.dims).astype(float) / divisor
        if role != "rho":
            velocities[role[:2]] = sample / divisor
    if not variables and (name_of_ratio := ratio_in(grids, roles)):
        remark(f"{label}: took vp over {name_of_ratio!r} for vs")
        ratio = read_or_chunked(grids[name_of_ratio]).variable
        found["vs"] = found["vp"] / ratio.where(ratio > 0)
    _check_depths(depths, velocities, label)
    datum = datum_of(axis, depths, file.attrs, label, datum)

    properties = with_possible_nodes(isotropic(found, label), label)
    if not properties.chunks and properties.isnull().all():
        raise InputError(f"{label} has no values. Check its valid range and its fill value.")
    properties = properties.drop_vars([n for n, c in properties.coords.items() if dim in c.dims])
    order = np.argsort(depths)
    attrs = {"long_name": f"depth below {DATUM_NAMES[datum]}", "units": "km", "positive": "down"}
    properties = properties.isel({dim: as_slice(order)}).rename({dim: "depth"})
    properties = properties.assign_coords(depth=("depth", depths[order], attrs))
    stacked = ("property", "depth")
    placed = on_our_grid(in_degrees(properties, label, crs, stacked), label, stacked)
    cube = placed.to_dataset("property")
    for name in map(str, cube.data_vars):
        cube[name].attrs = property_attrs(name, roles)
    cube.attrs = _attrs(file, source, datum)
    return cube


def as_cube(
    given: CubeLike,
    variables: Variables = None,
    columns: Columns = None,
    crs: "CrsLike | None" = None,
    datum: Datum | None = None,
) -> xr.Dataset:
    """A cube or its file, in our form."""
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=given.name or "values")
    if isinstance(given, xr.Dataset):
        cube = _cube_in(given, "The cube", "", variables, crs, datum)
        return cube if any(values.chunks for values in given.values()) else cube.compute()
    if not is_path(given):
        raise InputError(f"A cube must be a Dataset or the name of its file; got {given!r}.")
    path = Path(given).expanduser()
    with unpacked(path) as plain:
        file = netcdf_at(plain)
        is_kept_open = file is not None and plain == path
        if file is None:
            file = _text_as_dataset(path, columns, crs is not None)
        try:
            source = file if is_kept_open else file.load()
            cube = _cube_in(source, str(path), path.name, variables, crs, datum)
            is_kept_open = is_kept_open and bool(cube.chunks)
        finally:
            if not is_kept_open:
                file.close()
    cube.set_close(file.close)
    return cube


def open_cube(
    path: PathLike,
    *,
    variables: Variables = None,
    columns: Columns = None,
    crs: "CrsLike | None" = None,
    datum: Datum | None = None,
) -> xr.Dataset:
    """Read a tomographic model: velocities, and perhaps density, on a 3-D grid.

    Impossible nodes become gaps, with a warning. vsv and vsh become their Voigt mean. A cube on a
    projection is put on latitude and longitude, where each cell takes the nearest column.

    Parameters
    ----------
    path : str or path
        NetCDF as EMC and CRESCENT publish it, GeoCSV, or text with a row a node.
    variables : dict or list of str, optional
        Which variables or columns to take, as in `{"vs": "final"}`; by default those that are
        named as vp, vs, rho, vpv, vph, vsv or vsh.
    columns : str or list of str, optional
        Names for the columns of text that has no header, as in "lon,lat,depth,vp,vs".
    crs : str, int or pyproj.CRS, optional
        The projection, as "EPSG:32610", of a file that states none.
    datum : str, optional
        Whether depth counts from "sea-level" or from the solid "surface". It is needed where the
        file is silent, or contradicts itself.

    Returns
    -------
    Dataset
        Those of vp, vs (km/s) and rho (g/cm3) that the file has, on ascending `depth`, `lat` and
        `lon`. Depth is in km below the file's own datum, which the attribute `datum` names. It is
        lazy from a million nodes up.

    Examples
    --------
    >>> ds.crust.to_emc("cube.nc", [10, 30, 80])
    >>> crustxr.open_cube("cube.nc").vp.sel(lat=33, lon=91).values
    array([6. , 6.4, 8. ])
    """
    return as_cube(path, variables, columns, crs, datum)
