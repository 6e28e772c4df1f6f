"""Maps of grids and of points."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...core import Attrs, InputError
from ...geometry import Grid, ascending, without_repeated_meridian, wrap_longitude
from ..style import colour_key, colour_style, new_axes, title_of
from ._coast import coastlines, coastlines_over
from ._projections import Box, add_graticule, box_around, projected_limits, resolve_projection

_MAX_PIXELS = 2000
_COAST: Attrs = {"colors": "black", "linewidths": 0.5, "zorder": 3}
# In inches: the room for a row of panels.
_PAGE_WIDTH = 14.0
_ROW_HEIGHT = 4.2
_MIN_HEIGHT = 1.7
# In inches: what a panel needs for its labels.
_LEFT_MARGIN = 0.75
_RIGHT_MARGIN = 1.1
_MERIDIAN_LABELS = 0.45
_BOTTOM_MARGIN = 0.55
_TOP_MARGIN = 0.35


def latitude_stretch(box: Box) -> float:
    """How much longer a degree of latitude is drawn than one of longitude."""
    return 1 / max(np.cos(np.radians((box[2] + box[3]) / 2)), 0.3)


def height_over_width(box: Box) -> float:
    west, east, south, north = box
    return (north - south) * latitude_stretch(box) / (east - west)


def _map_axes(ax: Any, box: Box, projection: Any) -> tuple[Axes, Attrs]:
    """Axes with their limits, labels and coast; and what artists in degrees need on them."""
    if projection is not None:
        if ax is not None:
            raise InputError("Give ax or projection, not both: axes keep their own projection.")
        crs, box = resolve_projection(projection, box)
        ax = new_axes(None, (9, 5.2), crs)
        add_graticule(ax, box)
    ax = new_axes(ax, (9, 4.8))
    if hasattr(ax, "projection"):
        from cartopy.crs import PlateCarree

        in_degrees = {"transform": PlateCarree()}
        ax.add_collection(LineCollection(coastlines(), **_COAST, **in_degrees), autolim=False)
        xlim, ylim = projected_limits(ax.projection, box)
        ax.set(xlim=xlim, ylim=ylim)
        return ax, in_degrees
    west, east, south, north = box
    ax.add_collection(LineCollection(coastlines_over(west, east), **_COAST), autolim=False)
    ax.set(xlim=(west, east), ylim=(south, north), xlabel="longitude (°E)", ylabel="latitude (°N)")
    ax.set_aspect(latitude_stretch(box))
    return ax, {}


def plot_map(values: xr.DataArray, ax: Axes | None, projection: Any = None, **style: Any) -> Axes:
    values = without_repeated_meridian(ascending(values)).transpose("lat", "lon")
    grid = Grid.of(values)
    step = -(-max(grid.shape) // _MAX_PIXELS)
    values = values[::step, ::step]
    lon, lat = (np.r_[edges[:-1:step], edges[-1]] for edges in (grid.lon_edges, grid.lat_edges))
    if projection is not None:
        # What a polar view leaves out takes none of its colours.
        south, north = resolve_projection(projection, grid.box)[1][2:]
        rows = np.flatnonzero((lat[1:] > south) & (lat[:-1] < north))
        values = values[rows]
        lat = lat[rows[0] : rows[-1] + 2]
    values = values.compute()
    owns_figure = ax is None
    style = {"rasterized": True} | colour_style(values, style)
    ax, in_degrees = _map_axes(ax, grid.box, projection)
    mesh = ax.pcolormesh(lon, lat, values.to_numpy().astype(float), **style | in_degrees)
    colour_key(ax, mesh, values, owns_figure)
    ax.set_title(title_of(values))
    return ax


def plot_points(
    values: xr.DataArray, ax: Axes | None, projection: Any = None, **style: Any
) -> Axes:
    lon, lat, shown = (
        v.to_numpy().ravel() for v in xr.broadcast(values["lon"], values["lat"], values)
    )
    box = box_around(lat, lon)
    lon = wrap_longitude(lon, box[0])
    if projection is not None:
        south, north = resolve_projection(projection, box)[1][2:]
        lon, lat, shown = (v[(lat >= south) & (lat <= north)] for v in (lon, lat, shown))
    style = {"s": 12} | colour_style(values, style)
    owns_figure = ax is None
    ax, in_degrees = _map_axes(ax, box, projection)
    colour_key(
        ax, ax.scatter(lon, lat, c=shown.astype(float), **style | in_degrees), values, owns_figure
    )
    ax.set_title(title_of(values))
    return ax


def plot_panels(panels: Sequence[tuple[xr.DataArray, Attrs]], projection: Any = None) -> Figure:
    """Maps of one region, each with its style. The figure takes their shape; no row has a hole."""
    box = Grid.of(panels[0][0]).box
    shape = height_over_width(box)
    right = _RIGHT_MARGIN
    if projection is not None:
        projection, box = resolve_projection(projection, box)
        panels = [(values.sel(lat=slice(*box[2:])), style) for values, style in panels]
        right += _MERIDIAN_LABELS
        xlim, ylim = projected_limits(projection, box)
        shape = float(np.ptp(ylim) / np.ptp(xlim))
    count = -(-len(panels) // (2 if shape < 0.8 else 3 if shape < 1.8 else 6))
    # An odd one out joins the last row.
    count = max(min(count, len(panels) // 2), 1)
    rows = [row[::-1] for row in np.array_split(np.arange(len(panels))[::-1], count)[::-1]]
    width = min(_PAGE_WIDTH, len(rows[0]) * (_ROW_HEIGHT / shape + _LEFT_MARGIN + right))
    widths = [max(width / len(row) - _LEFT_MARGIN - right, 0.3) for row in rows]
    heights = [max(shape * own, _MIN_HEIGHT) for own in widths]
    height = top = sum(heights) + count * (_BOTTOM_MARGIN + _TOP_MARGIN)
    # Placed by hand: matplotlib's layouts shrink axes of a fixed shape to leave room for labels.
    figure = plt.figure(figsize=(width, height), layout="none")
    for row, own, tall in zip(rows, widths, heights, strict=True):
        top -= _TOP_MARGIN + tall + _BOTTOM_MARGIN
        for place, number in enumerate(row):
            left = place / len(row) + _LEFT_MARGIN / width
            bottom = (top + _BOTTOM_MARGIN) / height
            ax = figure.add_axes((left, bottom, own / width, tall / height), projection=projection)
            if projection is not None:
                add_graticule(ax, box)
            plot_map(panels[number][0], ax, **panels[number][1])
            for bar in ax.child_axes:
                bar.yaxis.label.set_fontsize(8 if tall < 2.5 else 10)
    return figure
