"""Sections, by layer or by depth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ..model import InputError, first_of_kind, kinds_of, model_title, with_model_title
from ._colours import colour_style
from ._figures import colour_bar, new_axes
from ._labels import joined, label_of, place_of

MANTLE_SHOWN = 1.2


def _frame_section(ax: Axes, data: xr.DataArray, depth_label: str, limits: Sequence[float]) -> None:
    ends = [place_of(data.isel(distance=i)) for i in (0, -1)]
    ax.set(xlabel=label_of(data["distance"]), ylabel=depth_label)
    ax.set_title(joined(model_title(data), " to ".join(ends)))
    ax.set(xlim=data["distance"].to_numpy()[[0, -1]], ylim=(max(limits), min(limits)))


def plot_section(section: xr.Dataset, field: str, ax: Axes | None, **style: Any) -> Axes:
    """Each layer between its own boundaries, coloured by `field`."""
    section = with_model_title(section[["top", field]]).compute().transpose("layer", "distance")
    depth = -section["top"].to_numpy()
    x = section["distance"].to_numpy()
    if np.isnan(depth).all():
        raise InputError("The section lies outside the model.")
    floor = MANTLE_SHOWN * np.nanmax(depth)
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
    wet = layer < first_of_kind(kinds_of(section), "ice")

    ax = new_axes(ax, (9, 4))
    ax.add_collection(PolyCollection(list(shapes[wet]), color="lightblue", antialiased=False))
    rock = PolyCollection(
        list(shapes[~wet]),
        array=colours[~wet],
        edgecolors="face",
        antialiased=False,
        linewidths=0.3,
        **colour_style(section[field], style),
    )
    ax.add_collection(rock)
    ax.plot(x, depth[:-2].T, color="black", linewidth=0.4)
    ax.plot(x, depth[-2], color="black", linewidth=1.4)
    _frame_section(ax, section[field], "depth below sea level (km)", [np.nanmin(depth) - 2, floor])
    colour_bar(ax, rock, section[field])
    return ax


def plot_depth_slice(values: xr.DataArray, ax: Axes | None, **style: Any) -> Axes:
    values = values.sortby("depth").transpose("depth", "distance")
    x, depth = values["distance"].to_numpy(), values["depth"].to_numpy()
    ax = new_axes(ax, (9, 4))
    mesh = ax.pcolormesh(
        x, depth, values.to_numpy(), rasterized=True, **colour_style(values, style)
    )
    if "layer_number" in values.coords and depth.size > 1:
        number = values["layer_number"].fillna(0).to_numpy()
        levels = np.arange(number.min(), number.max()) + 0.5
        ax.contour(x, depth, number, levels, colors="black", linewidths=0.5)
    _frame_section(ax, values, label_of(values["depth"]), [depth[0], depth[-1]])
    colour_bar(ax, mesh, values)
    return ax
