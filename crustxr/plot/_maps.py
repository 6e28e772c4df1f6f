"""Maps of grids and of points."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..model import Array, Grid, ascending, without_repeated_meridian
from ._colours import colour_style
from ._figures import colour_bar, new_axes
from ._labels import title_of

_MOST_PIXELS = 2000


@cache
def _coastlines() -> list[Array]:
    lines = Path(__file__).with_name("coastlines.txt").read_text().splitlines()[1:]
    return [np.array(line.split(), dtype=float).reshape(-1, 2) for line in lines]


def _frame_map(ax: Any, box: Sequence[float]) -> dict[str, Any]:
    """Set the limits, labels and coast; return what artists in degrees need on these axes."""
    west, east, south, north = box
    style: dict[str, Any] = {"colors": "black", "linewidths": 0.5, "zorder": 3}
    if hasattr(ax, "projection"):
        from cartopy.crs import PlateCarree

        in_degrees = {"transform": PlateCarree()}
        ax.add_collection(LineCollection(_coastlines(), **style, **in_degrees), autolim=False)
        if east - west >= 360 and north - south >= 180:
            ax.set_global()
        else:
            centred = PlateCarree(central_longitude=(west + east) / 2)
            ax.set_extent([(west - east) / 2, (east - west) / 2, south, north], centred)
        return in_degrees
    lines = [line + np.array([turn, 0]) for turn in (-360, 0, 360) for line in _coastlines()]
    ax.add_collection(LineCollection(lines, **style), autolim=False)
    ax.set(xlim=(west, east), ylim=(south, north), xlabel="longitude (°E)", ylabel="latitude (°N)")
    ax.set_aspect(1 / max(np.cos(np.radians((south + north) / 2)), 0.3))
    return {}


def plot_map(values: xr.DataArray, ax: Axes | None, **style: Any) -> Axes:
    values = without_repeated_meridian(ascending(values)).transpose("lat", "lon")
    grid = Grid.of(values)
    step = -(-max(grid.shape) // _MOST_PIXELS)
    values = values[::step, ::step].compute()
    shown = values.to_numpy().astype(float)
    lon, lat = (np.r_[edges[:-1:step], edges[-1]] for edges in (grid.lon_edges, grid.lat_edges))
    ax = new_axes(ax, (9, 4.8))
    style = colour_style(values, style) | _frame_map(ax, grid.box)
    colour_bar(ax, ax.pcolormesh(lon, lat, shown, rasterized=True, **style), values)
    ax.set_title(title_of(values))
    return ax


def plot_panels(panels: Sequence[tuple[xr.DataArray, dict[str, Any]]]) -> Figure:
    """Maps, each with its style, two to a row."""
    rows = -(-len(panels) // 2)
    figure = plt.figure(figsize=(13, 3.4 * rows), layout="constrained")
    for number, (values, style) in enumerate(panels, 1):
        plot_map(values, figure.add_subplot(rows, 2, number), **style)
    return figure


def plot_points(values: xr.DataArray, ax: Axes | None, **style: Any) -> Axes:
    lon, lat, shown = (
        v.to_numpy().ravel() for v in xr.broadcast(values["lon"], values["lat"], values)
    )
    box = [
        np.nanmin(lon) - 2,
        np.nanmax(lon) + 2,
        max(np.nanmin(lat) - 2, -90),
        min(np.nanmax(lat) + 2, 90),
    ]
    ax = new_axes(ax, (9, 4.8))
    style = {"s": 12} | colour_style(values, style) | _frame_map(ax, box)
    colour_bar(ax, ax.scatter(lon, lat, c=shown, **style), values)
    ax.set_title(title_of(values))
    return ax
