"""Draw the fit to dispersion at one place."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ... import plot
from ...core import InputError
from ...geometry import Grid, check_position, distance_and_azimuth, is_gridded
from ...model import FIELDS
from ...select import column_at
from ._block import STATUSES
from ._result import PERIOD, curve_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In degrees: a scattered curve further away than this is not the one that the user means.
_NEAR = 1.0


def _column_near(model: xr.Dataset, lat: float | None, lon: float | None) -> xr.Dataset:
    """Return the cell that holds a place, or the nearest of scattered points."""
    dims = model["status"].dims
    if lat is None or lon is None:
        if dims:
            raise InputError("Give the lat and lon of the curve to draw.")
        return model
    check_position(np.array(lat), np.array(lon))
    if is_gridded(model):
        if not Grid.of(model).locate(np.array(lat), np.array(lon))[1]:
            raise InputError(f"lat {lat:g}, lon {lon:g} is outside the model: {Grid.of(model)}.")
        return column_at(model, lat, lon)
    distance, _ = distance_and_azimuth(lat, lon, model["lat"].to_numpy(), model["lon"].to_numpy())
    if distance.min() > _NEAR:
        raise InputError(f"There is no curve within {_NEAR:g}° of lat {lat:g}, lon {lon:g}.")
    return model.isel(
        dict(zip(dims, np.unravel_index(distance.argmin(), distance.shape), strict=True))
    )


def plot_dispersion_fit(model: xr.Dataset, lat: float | None, lon: float | None) -> "Figure":
    """Return a figure of one column's curves, and of its vs with the uncertainty."""
    column = _column_near(model, lat, lon).compute()
    place = f"lat {float(column['lat']):g}, lon {float(column['lon']):g}"
    status = STATUSES[int(column["status"])].replace("_", " ")
    if column[FIELDS[0]].isnull().any():
        raise InputError(f"There is no model at {place}: {status}.")
    curves = {
        name.replace("_", " ").capitalize(): [
            column[f"{name}_{part}"].to_numpy() for part in ("observed", "uncertainty", "predicted")
        ]
        for name in curve_names(model)
    }
    title = f"{place}: {status}, RMS {float(column['misfit_percent']):.2f}%"
    return plot.plot_dispersion_fit(column[PERIOD].to_numpy(), curves, column, title)
