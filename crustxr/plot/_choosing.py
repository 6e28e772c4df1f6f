"""Choosing the picture that suits a selection."""

from typing import TYPE_CHECKING, Any

import xarray as xr

from ..model import PROPERTIES, InputError, choice, is_gridded
from ..select import column_at, column_title, layer_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_model(
    model: xr.Dataset, variable: str = "vp", *, ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """Draw a section with its layer boundaries, or one column.

    Parameters
    ----------
    variable : str
        What colours a section: "vp", "vs" or "rho".
    ax : Axes, optional
    **style
        Passed to matplotlib.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = ds.crust.section(start_lat=0, start_lon=90, end_lat=45, end_lon=90).crust.plot("vs")
    """
    from ._curves import plot_profile
    from ._sections import plot_section

    variable = choice("variable", variable, PROPERTIES)
    if set(model["top"].dims) == {"layer", "distance"}:
        return plot_section(model, variable, ax, **style)
    if model["top"].size == model.sizes["layer"]:
        column = column_at(model, None, None)
        title = column_title(column)
        return plot_profile(layer_table(column, title), title, ax)
    raise InputError(
        "A whole model is drawn as a section or one column. For a map, choose a quantity: "
        "ds.crust.moho().crust.plot()."
    )


def plot_values(values: xr.DataArray, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw a map, a section or a curve, whichever the dimensions call for.

    Parameters
    ----------
    ax : Axes, optional
        It may be Cartopy's.
    **style
        Passed to matplotlib.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = ds.crust.moho().crust.plot(cmap="magma")
    """
    from ._curves import plot_curves
    from ._maps import plot_map, plot_points
    from ._sections import plot_depth_slice

    keep = ("lat", "lon") if is_gridded(values) else ()
    values = values.squeeze([d for d in values.dims if values.sizes[d] == 1 and d not in keep])
    if values.dtype.kind not in "fiub" or values.ndim not in (1, 2):
        raise InputError(
            f"Cannot draw {values.name}, of dimensions {values.dims}: select numbers along one "
            "or two dimensions first, such as one layer, depth or period."
        )
    if is_gridded(values):
        return plot_map(values, ax, **style)
    values = values.compute()
    if set(values.dims) == {"depth", "distance"}:
        return plot_depth_slice(values, ax, **style)
    located = {"lat", "lon"} <= set(values.coords) and "distance" not in values.dims
    if located and {*values["lat"].dims, *values["lon"].dims} == set(values.dims):
        return plot_points(values, ax, **style)
    return plot_curves(values, ax, **style)
