"""SPECFEM3D Cartesian's external tomography model.

The format is that of its user manual, chapter "Changing the model": four lines of header, then x,
y, z, vp, vs and rho in SI, with x running fastest and z, which is up, slowest.
"""

import re
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import Array, InputError, remark
from ...earth import Q_ESTIMATE, quality_factors
from ...files import PathLike, replacing
from ...select import CubeOptions
from .._text_rows import text_rows
from ._solver_cube import gapless_bands, solver_cube, step_of

# Lines of one width, so that each band of rows can go straight to its place in every level.
_LINE = b"%12.2f %12.2f %11.2f %8.2f %8.2f %8.2f\n"
_LINE_WITH_Q = _LINE.replace(b"\n", b" %6.1f %6.1f\n")
_WIDTH = len(_LINE % ((0,) * 6))
# SPECFEM's highest Q, for water.
_WATER_Q = 9000.0


def _append_q(in_si: Array) -> Array:
    vs = in_si[1] / 1e3
    return np.concatenate([in_si, np.where(vs > 0, quality_factors(vs), _WATER_Q)])


def to_specfem(
    model: xr.Dataset,
    path: PathLike,
    depth: ArrayLike,
    *,
    spacing_km: float,
    attenuation: bool = False,
    **options: Unpack[CubeOptions],
) -> None:
    """Write a `tomography_model.xyz` for SPECFEM3D Cartesian, in metres on UTM.

    Parameters
    ----------
    path : str or path
    depth : list
        Km below sea level, in even steps.
    spacing_km : float
        Between nodes. For another zone than the centre's, give its EPSG code as `crs`.
    attenuation : bool
        Add Qp and Qs, estimated from vs by Brocher (2008). Without them nothing attenuates.
    **options
        As in `cube`. `fill` is on by default.

    Examples
    --------
    >>> box = {"west": 90, "east": 92, "south": 32, "north": 34}
    >>> ds.crust.to_specfem("tomography_model.xyz", range(-6, 81, 2), spacing_km=20, **box)
    """
    grid = {"crs": "utm", "spacing_km": spacing_km, **options}
    record = _LINE_WITH_Q if attenuation else _LINE
    width = len(record % ((0,) * record.count(b"%")))
    values = solver_cube(model, path, depth, width, grid)
    x, y, z = 1e3 * values["x"], 1e3 * values["y"], 0 - 1e3 * values["depth"][::-1]
    lines = [
        [float(axis[end]) for end in (0, -1) for axis in (x, y, z)],
        [step_of(axis) for axis in (x, y, z)],
    ]
    header = "".join(" ".join(f"{number:.2f}" for number in line) + "\n" for line in lines)
    header += f"{x.size} {y.size} {z.size}\n"
    if attenuation:
        header = f"# {Q_ESTIMATE}\n{header}"
    start = len(header) + _WIDTH
    low, high = np.full(3, np.inf), np.zeros(3)
    with replacing(path) as temporary, temporary.open("wb") as file:
        for rows, numbers in gapless_bands(values):
            in_si = 1e3 * numbers[:, ::-1]
            low, high = (
                np.minimum(low, in_si.min((1, 2, 3))),
                np.maximum(high, in_si.max((1, 2, 3))),
            )
            if attenuation:
                in_si = _append_q(in_si)
            for level, height in enumerate(z.to_numpy()):
                text = text_rows(
                    record, x.to_numpy(), y.to_numpy()[rows, None], height, *in_si[:, level]
                )
                if len(text) != width * in_si[0, level].size:
                    raise InputError("The coordinates are too large for a mesh in metres.")
                file.seek(start + width * x.size * (level * y.size + rows.start))
                file.write(text)
        file.seek(0)
        file.write(header.encode() + _LINE % tuple(np.c_[low, high].ravel()))
    name = values["crs"].attrs.get("projected_crs_name", "")
    if zone := re.search(r"UTM zone (\d+)([NS])", name):
        number = int(zone[1]) * (1 if zone[2] == "N" else -1)
        remark(f"In Par_file: MODEL = tomo, UTM_PROJECTION_ZONE = {number}")
    else:
        remark("In Par_file: MODEL = tomo, SUPPRESS_UTM_PROJECTION = .true.")
    if attenuation:
        remark(f"{Q_ESTIMATE} In Par_file: ATTENUATION = .true.")
    remark(
        "Its name must be tomography_model.xyz. If the mesh has several materials, link it as "
        "tomography_model_01.xyz, _02 and so on, once for each."
    )
