"""CRUST1.0's own four files, as its readme defines them.

A line a cell of 1°, from 89.5°N 179.5°W with longitude running fastest, and a column a layer.
"""

import numpy as np
import xarray as xr

from ...combine import Layering, relayer
from ...core import InputError
from ...files import PathLike, replacing_in
from ...geometry import Grid
from ...model import FIELDS, PROPERTIES
from ...select import regrid
from .._text_rows import text_rows

_THIRDS = ("upper", "middle", "lower")
_LAYERING = Layering(
    [
        "water",
        "ice",
        *(f"{n}_sediments" for n in _THIRDS),
        *(f"{n}_crust" for n in _THIRDS),
        "mantle",
    ],
    ["water", "ice", *["sediments"] * 3, *["crystalline"] * 3, "mantle"],
)


def to_crust1(model: xr.Dataset, folder: PathLike) -> None:
    """Write a global model as `crust1.bnds`, `.vp`, `.vs` and `.rho`.

    It is regridded to 1°, and its layers are merged or cut into CRUST1.0's nine by their kind.

    Parameters
    ----------
    folder : str or path

    Examples
    --------
    >>> ds.crust.to_crust1("as_crust1")
    """
    if not Grid.of(model).is_global:
        raise InputError("CRUST1.0's files hold the globe. Embed this model in a global one first.")
    globe = regrid(model[list(FIELDS)], 1, west=-180, east=180, south=-90, north=90)
    layered = relayer(globe, _LAYERING).transpose("lat", "lon", "layer", ...).compute()
    top, *properties = (
        layered[name].to_numpy()[::-1].reshape(-1, 9).round(2) + 0.0 for name in FIELDS
    )
    present = ~(np.diff(top, append=-np.inf) == 0)
    if np.isnan(top).any() or (present & np.isnan(sum(properties))).any():
        raise InputError("The model has gaps, which CRUST1.0's files cannot hold.")
    with replacing_in(folder, [f"crust1.{name}" for name in ("bnds", *PROPERTIES)]) as paths:
        for path, values in zip(paths, (top, *properties), strict=True):
            # Programs read these in free format, so a space must be left before -100 km.
            form = b"%6.2f" if values is not top else b" %6.2f"
            path.write_bytes(text_rows(form * 9 + b"\n", *np.nan_to_num(values).T))
