"""Maps through GDAL: GeoTIFF, Surfer and ESRI grids, and any map on a projection."""

import itertools
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from ..core import Array, Attrs, InputError, warn
from ..geometry import Grid
from ._axes import find_axes
from ._netcdf import LARGE_CELLS, choose

_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"dsaa", b"dsbb", b"dsrb", b"ncols")
_SUFFIXES = (".tif", ".tiff", ".asc", ".flt", ".bil", ".adf", ".img")


def is_raster(path: Path, start: bytes) -> bool:
    """By its first bytes or its name: left to itself, GDAL would take text and much else."""
    marked = start.startswith(_MARKS) or start.lstrip().lower().startswith(_MARKS)
    return marked or (
        path.suffix.lower() in _SUFFIXES and (path.suffix.lower() != ".asc" or b"\0" in start)
    )


def _read_rows(path: Path, band: int, start: int, stop: int) -> Array:
    import rasterio

    # As doubles: GDAL would round the text of an ESRI grid to single precision.
    with rasterio.Env(AAIGRID_DATATYPE="Float64"), rasterio.open(path) as file:
        values = file.read(band, window=((start, stop), (0, file.width)), masked=True)
        return values.astype(float).filled(np.nan) * file.scales[band - 1] + file.offsets[band - 1]


def _values(path: Path, band: int, height: int, width: int) -> Array:
    if height * width <= LARGE_CELLS:
        return _read_rows(path, band, 0, height)
    import dask
    import dask.array

    edges = [*range(0, height, max(1, LARGE_CELLS // width)), height]
    return dask.array.concatenate(
        [
            dask.array.from_delayed(
                dask.delayed(_read_rows)(path, band, a, b), (b - a, width), float
            )
            for a, b in itertools.pairwise(edges)
        ]
    )


def read_raster(path: Path, variable: str | None, preferred: str = "") -> xr.DataArray:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
            shift = file.transform
            crs = file.crs
            shape = file.shape
            names = [text or str(number) for number, text in enumerate(file.descriptions, 1)]
            band = names.index(choose(str(path), names, variable, preferred))
            attrs = {"units": file.units[band]} if file.units[band] else {}
            attrs |= {
                key: text
                for key, text in file.tags().items()
                if key == "long_name" and len(names) == 1
            }
            name = file.descriptions[band] or "z"
        if shift.is_identity or shift.b or shift.d:
            raise InputError(
                f"{path} does not say where it lies, or is rotated. Warp it to EPSG:4326."
            )
        values = _values(path.resolve(), band + 1, *shape)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"Cannot read {path} as a raster: {error}") from error
    coords: Attrs = {
        "y": ("y", shift.f + shift.e * (np.arange(shape[0]) + 0.5), {"cell_size": abs(shift.e)}),
        "x": ("x", shift.c + shift.a * (np.arange(shape[1]) + 0.5), {"cell_size": abs(shift.a)}),
    }
    if crs:
        coords["crs"] = ((), 0, {"crs_wkt": crs.to_wkt()})
    return xr.DataArray(values, coords, ("y", "x"), name, attrs)


def _positions(wkt: str, bounds: list[float]) -> tuple[Array, Array]:
    """Longitudes and latitudes of those points of a lattice inside the bounds that have any."""
    from rasterio import warp

    found = []
    xs, ys = (np.linspace(bounds[i], bounds[i + 2], 7)[1:-1] for i in (0, 1))
    for x, y in itertools.product(xs, ys):
        # GDAL's own errors share no public base class.
        with suppress(Exception):
            found.append(np.ravel(warp.transform(wkt, "EPSG:4326", [x], [y])))
    points = np.reshape(found, (-1, 2))
    lon, lat = points[np.isfinite(points).all(axis=1)].T
    return lon, lat


def in_degrees(values: xr.DataArray, label: str) -> xr.DataArray:
    """The map as it is or, if it names a projection, interpolated onto latitude and longitude."""
    marks = [c.attrs.get("crs_wkt", c.attrs.get("spatial_ref")) for c in values.coords.values()]
    wkt = next((text for text in marks if re.search(r"PROJCR?S\[", str(text))), None)
    axes = find_axes(values)
    if wkt is None or len(axes) != 2:
        return values
    from rasterio import Affine, warp

    y, x = (values[axes[role]] for role in ("lat", "lon"))
    dy, dx = (float(axis[-1] - axis[0]) / (axis.size - 1) for axis in (y, x))
    source = Affine(dx, 0, float(x[0]) - dx / 2, 0, dy, float(y[0]) - dy / 2)
    bounds = [
        float(f(axis)) + sign * abs(d) / 2
        for f, sign in ((np.min, -1), (np.max, 1))
        for axis, d in ((x, dx), (y, dy))
    ]
    west, south, east, north = warp.transform_bounds(wkt, "EPSG:4326", *bounds, densify_pts=101)
    if east < west:
        east += 360
    # The corners of a map of the world lie off the Earth, so its rim alone says too little.
    lon, lat = _positions(wkt, bounds)
    if lon.size and not (south <= lat.min() and lat.max() <= north and np.isfinite(east - west)):
        west, east, south, north = -180, 180, -90, 90
    # As many cells again as a turned or polar grid needs to lose no detail.
    shape = 2 * y.size, 2 * x.size
    grid = Grid(south, west, (north - south) / shape[0], (east - west) / shape[1], *shape)
    result = np.full(shape, np.nan)
    warp.reproject(
        values.squeeze().transpose(*y.dims, *x.dims).to_numpy().astype(float),
        result,
        src_transform=source,
        src_crs=wkt,
        src_nodata=np.nan,
        dst_transform=Affine(grid.dlon, 0, west, 0, -grid.dlat, north),
        dst_crs="EPSG:4326",
        dst_nodata=np.nan,
        resampling=warp.Resampling.bilinear,
    )
    warn(f"{label} is on a projection. It was interpolated onto {grid}.")
    coords = {"lat": grid.lat, "lon": grid.lon}
    return xr.DataArray(result[::-1], coords, ("lat", "lon"), values.name, values.attrs)
