"""ASPECT's ASCII data in 3-D, for a spherical shell or a chunk.

After the manual's "ascii data" and "ascii data layered" models, and `structured_data.cc`: radius
in metres, longitude and colatitude in radians, each ascending, with the first running fastest.
"""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import EARTH_RADIUS, Array, InputError, remark
from ...files import PathLike, pieces_along, replacing, replacing_in
from ...geometry import Grid
from ...model import FIELDS
from ...select import AllCubeOptions, sample
from .._csv import text_rows
from ._solver_cube import refuse_options, solver_cube, whole_bands

_VALUES = b" %.2f %.2f %.2f\n"
_BYTES_A_NODE = 70


def _header(values: xr.Dataset, dims: Sequence[str], columns: str) -> bytes:
    title = " ".join(str(values.attrs.get("title", "A crustal model")).split())
    counts = " ".join(str(values.sizes[dim]) for dim in dims)
    # ASPECT looks for POINTS: in every comment.
    title = title.replace("POINTS:", "points:")
    lines = f"# {title}, in SI\n# POINTS: {counts}\n{columns} vp vs density\n"
    return lines.encode()


def _angles(values: xr.Dataset, rows: slice) -> tuple[Array, Array]:
    return np.radians(values["lon"].to_numpy()), np.radians(
        90 - values["lat"].to_numpy()[rows, None]
    )


def _write_volume(values: xr.Dataset, path: PathLike) -> None:
    radius = 1e3 * (EARTH_RADIUS - values["depth"].to_numpy()[::-1])
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(_header(values, ("depth", "lon", "lat"), "r phi theta"))
        for rows, numbers in whole_bands(values):
            phi, theta = _angles(values, rows)
            for row, in_si in zip(theta, 1e3 * numbers[:, ::-1].transpose(2, 0, 3, 1), strict=True):
                file.write(
                    text_rows(b"%.2f %.10f %.10f" + _VALUES, radius, phi[:, None], row, *in_si)
                )


def _write_layers(columns: xr.Dataset, folder: PathLike) -> None:
    labels = [re.sub(r"\W+", "_", name) for name in columns["layer_name"].to_numpy()[::-1]]
    names = [f"{i}_{label}.txt" for i, label in enumerate(labels, 1)]
    with replacing_in(folder, names) as paths, ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for file in files:
            file.write(_header(columns, ("lon", "lat"), "phi theta r"))
        for rows, band in pieces_along(columns, "lat"):
            phi, theta = _angles(columns, rows)
            fields = np.array([band[name].transpose("layer", "lat", "lon") for name in FIELDS])
            fields[0] += EARTH_RADIUS
            for i, file in zip(reversed(range(len(files))), files, strict=True):
                if i < len(files) - 1:
                    # ASPECT interpolates, so an absent layer needs values: those under it.
                    absent = fields[0, i] <= fields[0, i + 1]
                    fields[1:, i] = np.where(
                        absent & np.isnan(fields[1:, i]), fields[1:, i + 1], fields[1:, i]
                    )
                if np.isnan(fields[:, i]).any():
                    raise InputError("Some nodes are outside the model, or in a gap of it.")
                file.write(
                    text_rows(b"%.10f %.10f %.2f" + _VALUES, phi, theta, *1e3 * fields[:, i])
                )
    remark(f"Data file names = {', '.join(names)}; Interpolation scheme = piecewise constant")


def to_aspect(
    model: xr.Dataset,
    path: PathLike,
    depth: ArrayLike | None = None,
    **options: Unpack[AllCubeOptions],
) -> None:
    """Write vp, vs and density as ASPECT's ASCII data: a volume, or the top of each layer.

    Parameters
    ----------
    path : str or path
        The file of a volume, or the folder of the layers.
    depth : list, optional
        Km below sea level, in even steps. Without it, each layer gets a file, the deepest first.
    **options
        As in `cube`. `fill` is on by default. Layers take the region, `spacing` and `method`.

    Examples
    --------
    >>> ds.crust.to_aspect("shell.txt", [0, 20, 40], spacing=10)
    >>> ds.crust.to_aspect("layers", spacing=10)
    """
    refuse_options("ASPECT, whose grid is in degrees", options, "spacing_km")
    grid = Grid.of(model)
    if not any(options.get(edge) is not None for edge in ("west", "east")) and grid.wraps:
        # A shell's longitudes run from 0 to 2π, with a node at both ends.
        options = {"spacing": grid.dlat} | options | {"west": 0, "east": 360}
    if depth is None:
        refuse_options("layers", options, "fill", "min_vs", "reference", "average")
    values = solver_cube(model, path, [0, 1] if depth is None else depth, _BYTES_A_NODE, options)
    values = values.isel(lat=slice(None, None, -1))
    if depth is not None:
        _write_volume(values, path)
        return
    lat, lon = (xr.DataArray(values[n].to_numpy(), dims=f"along_{n}") for n in ("lat", "lon"))
    columns = sample(
        model[list(FIELDS)].chunk(), lat=lat, lon=lon, method=options.get("method", "cell")
    )
    columns = columns.drop_vars(["lat", "lon"]).rename(along_lat="lat", along_lon="lon")
    _write_layers(columns.assign_coords(lat=lat.to_numpy(), lon=lon.to_numpy()), path)
