"""NonLinLoc's velocity grids, as its own Vel2Grid writes them.

The buffer holds slowness times the cell's size in single precision, with z running fastest and x
slowest. The grid is staggered: each value is that half a cell beyond its node on every axis. So
the last node of an axis only ends its last cell, and holds a copy.
"""

import math
from pathlib import Path
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import InputError, remark
from ...files import PathLike, replacing_in
from ...select import AllCubeOptions
from ._solver_cube import gapless_bands, refuse_options, solver_cube, step_of, travel_time_options


def to_nonlinloc(
    model: xr.Dataset, path: PathLike, depth: ArrayLike, **options: Unpack[AllCubeOptions]
) -> None:
    """Write P and S grids for NonLinLoc's Grid2Time, on a transverse Mercator.

    Parameters
    ----------
    path : str or path
        The root of `.P.mod.hdr`, `.P.mod.buf` and the same for S.
    depth : list
        Of the cells' centres, in km below sea level. Their step is the spacing on all axes.
    **options
        As in `cube`. `average` is on by default, with `fill="ground"`.

    Examples
    --------
    >>> ds.crust.to_nonlinloc("tibet", range(-5, 81, 10), west=90, east=92, south=32, north=34)
    """
    refuse_options("NonLinLoc", options, "crs", "spacing")
    levels = np.sort(np.ravel(depth))
    step = float(np.ptp(levels) / max(levels.size - 1, 1)) or 1.0
    values = solver_cube(
        model, path, depth, 8, {"spacing_km": step} | travel_time_options(options, average=True)
    )
    if not math.isclose(step_of(values["x"]), step, rel_tol=1e-6):
        raise InputError(
            f"Grid2Time needs cubic cells: spacing_km must be the depth step, {step:g}."
        )
    axes = [values[name] for name in ("x", "y", "depth")]
    mapping = values["crs"].attrs
    lat, lon = mapping["latitude_of_projection_origin"], mapping["longitude_of_central_meridian"]
    nx, ny, nz = (axis.size + 1 for axis in axes)
    sizes = " ".join(
        f"{number:.6f}" for number in [*(float(a[0]) - step / 2 for a in axes), *[step] * 3]
    )
    header = (
        f"{nx} {ny} {nz} {sizes} SLOW_LEN FLOAT\n"
        f"TRANSFORM  TRANS_MERC RefEllipsoid WGS-84  LatOrig {lat:.6f}  LongOrig {lon:.6f}  "
        "RotCW 0.000000\n"
    )
    root = Path(path)
    names = [f"{root.name}.{wave}.mod.{kind}" for kind in ("buf", "hdr") for wave in "PS"]
    with (
        replacing_in(root.parent, names) as paths,
        paths[0].open("wb") as p,
        paths[1].open("wb") as s,
    ):
        for rows, numbers in gapless_bands(values):
            if not numbers[1].all():
                raise InputError("No S wave crosses water. Leave fill on.")
            last_row = 1 if rows.stop >= ny - 1 else 0
            padded = np.pad(numbers, [(0, 0), (0, 1), (0, last_row), (0, 1)], "edge")
            for file, velocity in zip((p, s), padded, strict=False):
                for i, plane in enumerate((step / velocity).astype("<f4").T):
                    file.seek(4 * nz * (i * ny + rows.start))
                    file.write(plane.tobytes())
        for temporary in paths[2:]:
            temporary.write_text(header, newline="\n")
    remark(f"In the control file: TRANS TRANS_MERC WGS-84 {lat:.6f} {lon:.6f} 0.0")
