"""Sections, by layer or by depth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap

from ...core import Array, Attrs, InputError
from ...model import PROPERTIES, kinds_of, model_title, whole_of, with_model_title
from ..maps import add_locator
from ..style import (
    colour_bar,
    colour_key,
    colour_style,
    has_limits,
    join_title,
    label_of,
    new_axes,
    place_of,
)

FLOOR_FACTOR = 1.2
# What is not coloured by its value, and what lies below and above the crystalline crust's range.
COVER_COLOURS = {"water": "#add8e6", "ice": "#eef6fb"}
# In letters, and in points.
_SHORT_TITLE = 55
_LONG_TITLE_PAD = 20
UNDER_COLOUR, OVER_COLOUR = "#e3c998", "#a9a9a9"
_MIN_COLOUR_RANGE = 0.2


def _crust_style(values: xr.DataArray, crystalline: Array, style: Attrs) -> Attrs:
    """Unless the user gives limits, all the colours go to the crystalline crust."""
    style = colour_style(values, style)
    crystalline = crystalline[np.isfinite(crystalline)]
    if has_limits(style) or not crystalline.size:
        return style
    low, high = crystalline.min(), crystalline.max()
    spare = max(_MIN_COLOUR_RANGE - (high - low), 0) / 2
    ramp = colormaps.get_cmap(style["cmap"]).with_extremes(under=UNDER_COLOUR, over=OVER_COLOUR)
    return style | {"cmap": ramp, "vmin": low - spare, "vmax": high + spare}


def section_axes(ax: Axes | None, values: xr.DataArray) -> Axes:
    """The user's axes as they are, or new ones with a map of the line beside them."""
    if ax is None:
        ax = new_axes(None, (10.5, 4))
        add_locator(ax, values["lat"].to_numpy(), values["lon"].to_numpy())
    return ax


def frame_section(ax: Axes, data: xr.DataArray, depth_label: str, limits: Sequence[float]) -> None:
    ends = [place_of(data.isel(distance=i)) for i in (0, -1)]
    ax.set(xlabel=label_of(data["distance"]), ylabel=depth_label)
    title = join_title(model_title(data), " to ".join(ends))
    # The letters of the ends stand at the corners, where a long title would reach.
    ax.set_title(title, pad=_LONG_TITLE_PAD if len(title) > _SHORT_TITLE else None)
    ax.set(xlim=data["distance"].to_numpy()[[0, -1]], ylim=(max(limits), min(limits)))


def _layers_with_top_line(names: Array | Sequence[str]) -> list[int]:
    """The layers with a line on top. The parts of one layer have none between them."""
    return [i for i in range(len(names)) if not i or whole_of(names[i]) != whole_of(names[i - 1])]


def plot_section(section: xr.Dataset, field: str, ax: Axes | None, **style: Any) -> Axes:
    """Each layer between its own boundaries, coloured by `field`."""
    section = with_model_title(section[["top", field]]).compute().transpose("layer", "distance")
    # Interpolation leaves equal values a hair to either side of a colour limit.
    section[field] = section[field].copy(data=section[field].to_numpy().round(9))
    depth = -section["top"].to_numpy()
    x = section["distance"].to_numpy()
    if np.isnan(depth).all():
        raise InputError("The section lies outside the model.")
    floor = FLOOR_FACTOR * np.nanmax(depth)
    depth = np.vstack([depth, np.where(np.isnan(depth[0]), np.nan, floor)])
    # Each point owns the strip out to half way to its neighbours.
    sides = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
    edge_depth = np.c_[depth[:, 0], (depth[:, 1:] + depth[:, :-1]) / 2, depth[:, -1]]
    layer, point = np.nonzero(np.diff(depth, axis=0) > 0)
    corners = []
    for level, side in ((0, 0), (0, None), (0, 1), (1, 1), (1, None), (1, 0)):
        if side is None:
            corners.append(np.c_[x[point], depth[layer + level, point]])
        else:
            corners.append(np.c_[sides[point + side], edge_depth[layer + level, point + side]])
    shapes = np.stack(corners, axis=1)
    colours = section[field].to_numpy()[layer, point]
    kinds = np.array(kinds_of(section))[layer]
    is_cover = np.isin(kinds, list(COVER_COLOURS))

    style = _crust_style(section[field], colours[kinds == "crystalline"], style)
    limits = style.pop("vmin", None), style.pop("vmax", None)
    ax = section_axes(ax, section[field])
    cover = [COVER_COLOURS[kind] for kind in kinds[is_cover]]
    ax.add_collection(PolyCollection(list(shapes[is_cover]), color=cover, antialiased=False))
    rock = PolyCollection(
        list(shapes[~is_cover]),
        array=colours[~is_cover],
        edgecolors="face",
        antialiased=False,
        linewidths=0.3,
        **style,
    )
    rock.set_clim(*limits)
    ax.add_collection(rock)
    ax.plot(
        x,
        depth[_layers_with_top_line(section["layer_name"].to_numpy())[:-1]].T,
        color="black",
        linewidth=0.4,
    )
    ax.plot(x, depth[-2], color="black", linewidth=1.4)
    frame_section(ax, section[field], "depth below sea level (km)", [np.nanmin(depth) - 2, floor])
    colour_bar(ax, rock, section[field])
    return ax


def _layer_kinds(values: xr.DataArray) -> Array:
    """The kind of layer at each node of vp, vs or rho from `at_depth`; "" where it is unknown."""
    kinds = np.full(values.shape, "", dtype=object)
    if "layer_number" in values.coords and values.name in PROPERTIES:
        number = values["layer_number"].transpose(*values.dims)
        flags = number.attrs.get("flag_values", [])
        names = number.attrs.get("layer_kinds", "")
        for flag, kind in zip(flags, names.split(), strict=False):
            kinds[number == flag] = kind
    return kinds


def plot_depth_slice(values: xr.DataArray, ax: Axes | None, **style: Any) -> Axes:
    values = values.sortby("depth").transpose("depth", "distance")
    x, depth = values["distance"].to_numpy(), values["depth"].to_numpy()
    shown = values.to_numpy()
    kinds = _layer_kinds(values)
    owns_figure = ax is None
    covers = {} if has_limits(style) else COVER_COLOURS
    style = {"rasterized": True} | _crust_style(values, shown[kinds == "crystalline"], style)
    ax = section_axes(ax, values)
    mesh = ax.pcolormesh(x, depth, shown, **style)
    for kind, colour in covers.items():
        if (kinds == kind).any():
            where = np.where(kinds == kind, 0, np.nan)
            ax.pcolormesh(x, depth, where, cmap=ListedColormap([colour]), rasterized=True)
    if "layer_number" in values.coords and depth.size > 1:
        number = values["layer_number"].fillna(0).to_numpy()
        if names := values["layer_number"].attrs.get("flag_meanings", "").split():
            starts = np.asarray(values["layer_number"].attrs["flag_values"])[
                _layers_with_top_line(names)
            ]
            number = np.searchsorted(starts, number, "right")
        levels = np.arange(number.min(), number.max()) + 0.5
        number = np.where(number.any(axis=0), number, np.nan)
        ax.contour(x, depth, number, levels, colors="black", linewidths=0.5)
    frame_section(ax, values, label_of(values["depth"]), [depth[0], depth[-1]])
    colour_key(ax, mesh, values, owns_figure)
    return ax
