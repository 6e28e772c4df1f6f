"""Maps of one quantity, from any grid file."""

from pathlib import Path
from typing import TypeAlias

import xarray as xr

from ..core import Duplicates, InputError, choice
from ..files import PathLike, open_netcdf
from ..tables import Columns, is_path
from ._axes import on_our_grid
from ._netcdf import check_whole, map_in, read_netcdf
from ._rasters import in_degrees, is_raster, read_raster
from ._text import read_text

MapLike: TypeAlias = xr.DataArray | xr.Dataset | PathLike
NETCDF_MARKS = (b"CDF", b"\x89HDF")


def path_and_variable(given: PathLike, variable: str | None) -> tuple[Path, str | None]:
    """A name such as file.nc?moho chooses a variable, as in GMT."""
    path = Path(given).expanduser()
    (name, mark, suffix) = str(given).rpartition("?")
    if mark and variable is None and not path.exists():
        return Path(name).expanduser(), suffix
    return path, variable


def start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(64)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _read(
    given: PathLike,
    variable: str | None,
    columns: Columns,
    preferred: str,
    duplicates: Duplicates = "error",
) -> xr.DataArray:
    path, variable = path_and_variable(given, variable)
    start = start_of(path)
    if start.startswith((b"CDF\x01", b"CDF\x02")):
        check_whole(path)
    if start.startswith(NETCDF_MARKS):
        values = read_netcdf(open_netcdf(path, decode_times=False), str(path), variable, preferred)
    elif is_raster(path, start):
        values = read_raster(path, variable, preferred)
    else:
        values = read_text(path, variable, columns, preferred, duplicates)
    return as_map(values, str(path)).assign_attrs(source=path.name)


def open_map(
    path: PathLike,
    *,
    variable: str | None = None,
    columns: Columns = None,
    duplicates: Duplicates = "error",
) -> xr.DataArray:
    """Read a grid of one quantity, with its values and units as they are.

    Each node becomes the centre of a cell, and a repeated meridian is dropped. A map on a
    projection is interpolated, and an unevenly spaced one resampled, each with a warning.

    Parameters
    ----------
    path : str or path
        NetCDF from GMT, GDAL, EMC or rioxarray; a GeoTIFF, Surfer or ESRI grid; or text with a row
        a node.
    variable : str, optional
        Which variable, band or column, if there are several.
    columns : str or list of str, optional
        Names for the columns of text that has no header, as in "lon,lat,moho".
    duplicates : str
        For a node that text gives more than once, with other values: "error", or take their "mean",
        the "first" or the "last".

    Returns
    -------
    DataArray
        On ascending `lat` and `lon`, with NaN for gaps. It is lazy from a million cells up, unless
        it is text.

    Examples
    --------
    >>> ds.crust.moho().crust.export("moho.tif")
    >>> float(crustxr.open_map("moho.tif").crust.sample(lat=33, lon=91))
    69.865
    """
    return _read(path, variable, columns, "", choice("duplicates", duplicates, Duplicates))


def as_map(
    given: MapLike, label: str, preferred: str = "", columns: Columns = None
) -> xr.DataArray:
    """A map or its file, in our form. Of several variables, the `preferred` one is meant."""
    if isinstance(given, xr.Dataset):
        given = map_in(given, label, None, preferred)
    if not isinstance(given, xr.DataArray):
        if not is_path(given):
            raise InputError(f"{label} must be a map or the name of its file; got {given!r}.")
        return _read(given, None, columns, preferred)
    return on_our_grid(in_degrees(given, label), label)
