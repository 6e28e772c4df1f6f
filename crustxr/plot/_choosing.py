"""Choose the picture that suits a selection, and draw it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr

from ..core import Attrs, InputError, ProjectionName, Property, check_choice
from ..files import PathLike
from ..geometry import CrsLike, is_gridded
from ..model import mask_with_nan_gaps, model_title, with_model_title
from ..select import column_at, column_title, layer_table

if TYPE_CHECKING:
    from cartopy.crs import Projection
    from matplotlib.axes import Axes


def plot_model(
    model: xr.Dataset,
    variable: Property = "vp",
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
    **style: Any,
) -> "Axes":
    """Draw a section with its layer boundaries, or one column.

    Parameters
    ----------
    variable : str
        What colours a section: "vp", "vs" or "rho".
    ax : Axes, optional
        Without it, a section has a map of its line beside it.
    title : str, optional
        A title to replace the model's name and the position.
    **style
        Passed to matplotlib, as `cmap`, `vmin` and `vmax` are. Without limits, the colours span
        the crystalline crust.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = ds.crust.section(start_lat=0, start_lon=90, end_lat=45, end_lon=90).crust.plot("vs")
    """
    from .columns import plot_profile, plot_section

    variable = check_choice("variable", variable, Property)
    if set(model["top"].dims) == {"layer", "distance"}:
        if "projection" in style:
            raise InputError("A projection is for a map, and this is a section.")
        return _override_title(plot_section(model, variable, ax, **style), title)
    if model["top"].size == model.sizes["layer"]:
        column = column_at(model, None, None)
        place = column_title(column)
        return _override_title(plot_profile(layer_table(column, place), place, ax), title)
    raise InputError(
        "A whole model is drawn as a section or one column. For a map, choose a quantity: "
        "ds.crust.moho().crust.plot()."
    )


def plot_values(
    values: xr.DataArray,
    *,
    ax: "Axes | None" = None,
    projection: "ProjectionName | CrsLike | Projection | None" = None,
    title: str | None = None,
    observed: "PathLike | xr.DataArray | Sequence[PathLike | xr.DataArray] | None" = None,
    **style: Any,
) -> "Axes":
    """Draw a map, a section or a curve, whichever the dimensions call for.

    Parameters
    ----------
    ax : Axes, optional
        The axes to draw in, which may be Cartopy's.
    projection : str or cartopy.crs.Projection, optional
        For a map: "equal-earth", "mollweide", "robinson", "lambert", "north-polar", "south-polar",
        "auto" for one that suits the region, or a code such as "EPSG:3031". It needs the `maps`
        extra.
    title : str, optional
        A title to replace the model's name and the slice.
    observed : path or DataArray, or a list of them, optional
        Traces to draw over a receiver function: SAC files, text of times and amplitudes, or
        values along `time` after direct P.
    **style
        Passed to matplotlib, as `cmap`, `vmin` and `vmax` are.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = ds.crust.moho().crust.plot(cmap="magma")
    """
    return _override_title(_draw(values, ax, projection, observed, style), title)


def _override_title(ax: "Axes", title: str | None) -> "Axes":
    """Give the axes the user's title, if there is one, and return them."""
    from .style import escape_math

    if title is not None:
        ax.set_title(escape_math(title))
    return ax


def _squeeze_for_drawing(values: xr.DataArray) -> xr.DataArray:
    """Return the values without dimensions of length one, refusing what no picture can show."""
    keep = ("lat", "lon") if is_gridded(values) else ()
    values = values.squeeze([d for d in values.dims if values.sizes[d] == 1 and d not in keep])
    if values.dtype.kind not in "fiub" or values.ndim not in (1, 2):
        raise InputError(
            f"Cannot draw {values.name}, of dimensions {values.dims}: select numbers along one "
            "or two dimensions first, such as one layer, depth or period."
        )
    return values


def _is_receiver_function(values: xr.DataArray) -> bool:
    """Tell whether the values are one or more synthetic receiver functions."""
    return "time" in values.dims and "gaussian" in values.attrs


def _is_at_points(values: xr.DataArray) -> bool:
    """Tell whether there is one value for each position, and the positions are not a section."""
    if not {"lat", "lon"} <= set(values.coords) or "distance" in values.dims:
        return False
    return {*values["lat"].dims, *values["lon"].dims} == set(values.dims)


def _draw(
    values: xr.DataArray,
    ax: "Axes | None",
    projection: "ProjectionName | CrsLike | Projection | None",
    observed: object,
    style: Attrs,
) -> "Axes":
    """Draw the kind of picture that suits the values' dimensions, and return its axes."""
    from .maps import plot_map, plot_points

    values = _squeeze_for_drawing(with_model_title(mask_with_nan_gaps(values), model_title(values)))
    takes_observed = _is_receiver_function(values) and "distance" not in values.dims
    if observed is not None and not takes_observed:
        raise InputError("observed goes with the receiver function of one place.")
    if is_gridded(values):
        return plot_map(values, ax, projection, **style)
    values = values.compute()
    if _is_at_points(values):
        return plot_points(values, ax, projection, **style)
    if projection is not None:
        raise InputError(f"A projection is for a map, and {values.name} runs along {values.dims}.")
    return _draw_section_or_curves(values, ax, observed, style)


def _draw_section_or_curves(
    values: xr.DataArray, ax: "Axes | None", observed: object, style: Attrs
) -> "Axes":
    """Draw values that are not a map, and return the axes."""
    from .columns import plot_curves, plot_depth_slice, plot_trace_section, plot_traces

    if _is_receiver_function(values):
        if "distance" in values.dims:
            return plot_trace_section(values, ax, **style)
        return plot_traces(values, ax, observed, **style)
    if set(values.dims) == {"depth", "distance"}:
        return plot_depth_slice(values, ax, **style)
    return plot_curves(values, ax, **style)
