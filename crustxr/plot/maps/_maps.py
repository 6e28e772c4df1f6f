"""Draw maps of grids and of points."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...core import Attrs, InputError
from ...geometry import Grid, with_ascending_axes, without_repeated_meridian, wrap_longitude
from ..style import Drawing, colour_key, colour_style, new_axes, title_of
from ._coast import coastlines, coastlines_over
from ._projections import Box, add_graticule, box_around, projected_limits, resolve_projection

_MAX_PIXELS = 2000
_COAST: Attrs = {"colors": "black", "linewidths": 0.5, "zorder": 3}
# In inches: the room for a row of panels.
_PAGE_WIDTH = 14.0
_ROW_HEIGHT = 4.2
_MIN_HEIGHT = 1.7
_MIN_WIDTH = 0.3
# In inches: a panel lower than this has a smaller label on its colour bar.
_SHORT_PANEL = 2.5
# In inches: what a panel needs for its labels.
_LEFT_MARGIN = 0.75
_RIGHT_MARGIN = 1.1
_MERIDIAN_LABELS = 0.45
_BOTTOM_MARGIN = 0.55
_TOP_MARGIN = 0.35


def latitude_stretch(box: Box) -> float:
    """Return how many times longer a degree of latitude is drawn than one of longitude."""
    _, _, south, north = box
    # The floor keeps a map near a pole from becoming a thin strip.
    return 1 / max(np.cos(np.radians((south + north) / 2)), 0.3)


def height_over_width(box: Box) -> float:
    """Return the shape of a box as it is drawn without a projection."""
    west, east, south, north = box
    return (north - south) * latitude_stretch(box) / (east - west)


def _map_axes(ax: Any, box: Box, projection: Any) -> tuple[Axes, Attrs]:
    """Return axes with limits, labels and coasts, and the keywords to draw degrees on them."""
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


def plot_map(
    values: xr.DataArray, ax: Axes | None, projection: Any = None, **style: Any
) -> Drawing:
    """Draw a grid as coloured cells. A very large grid is thinned first."""
    values = without_repeated_meridian(with_ascending_axes(values)).transpose("lat", "lon")
    grid = Grid.of(values)
    step = math.ceil(max(grid.shape) / _MAX_PIXELS)
    values = values[::step, ::step]
    lon, lat = (np.r_[edges[:-1:step], edges[-1]] for edges in (grid.lon_edges, grid.lat_edges))
    if projection is not None:
        # What a polar view leaves out takes none of its colours.
        _, (_, _, south, north) = resolve_projection(projection, grid.box)
        rows = np.flatnonzero((lat[1:] > south) & (lat[:-1] < north))
        values = values[rows]
        lat = lat[rows[0] : rows[-1] + 2]
    values = values.compute()
    style = {"rasterized": True} | colour_style(values, style)
    ax, in_degrees = _map_axes(ax, grid.box, projection)
    mesh = ax.pcolormesh(lon, lat, values.to_numpy().astype(float), **style | in_degrees)
    ax.set_title(title_of(values))
    return Drawing(ax, mesh, values)


def plot_points(
    values: xr.DataArray, ax: Axes | None, projection: Any = None, **style: Any
) -> Drawing:
    """Draw values at scattered positions as coloured dots on a map."""
    lon, lat, shown = (
        v.to_numpy().ravel() for v in xr.broadcast(values["lon"], values["lat"], values)
    )
    box = box_around(lat, lon)
    lon = wrap_longitude(lon, box[0])
    if projection is not None:
        _, (_, _, south, north) = resolve_projection(projection, box)
        lon, lat, shown = (v[(lat >= south) & (lat <= north)] for v in (lon, lat, shown))
    style = {"s": 12} | colour_style(values, style)
    ax, in_degrees = _map_axes(ax, box, projection)
    dots = ax.scatter(lon, lat, c=shown.astype(float), **style | in_degrees)
    ax.set_title(title_of(values))
    return Drawing(ax, dots, values)


def _row_lengths(count: int, shape: float) -> list[int]:
    """Return the number of panels in each row, for maps whose height over width is `shape`."""
    if shape < 0.8:
        per_row = 2
    elif shape < 1.8:
        per_row = 3
    else:
        per_row = 6
    # No panel stands alone in a row, and the longer rows come last.
    row_count = max(min(math.ceil(count / per_row), count // 2), 1)
    return sorted(len(row) for row in np.array_split(np.arange(count), row_count))


def _lay_out_panels(
    count: int, shape: float, right_margin: float
) -> tuple[tuple[float, float], list[tuple[float, float, float, float]]]:
    """Return the figure's size in inches, and each panel's left, bottom, width and height.

    The panels' places are fractions of the figure. They are worked out here because matplotlib's
    layouts shrink axes of a fixed shape to leave room for labels.
    """
    rows = _row_lengths(count, shape)
    width = min(_PAGE_WIDTH, rows[0] * (_ROW_HEIGHT / shape + _LEFT_MARGIN + right_margin))
    widths = [max(width / length - _LEFT_MARGIN - right_margin, _MIN_WIDTH) for length in rows]
    heights = [max(shape * panel_width, _MIN_HEIGHT) for panel_width in widths]
    height = sum(heights) + len(rows) * (_BOTTOM_MARGIN + _TOP_MARGIN)
    places = []
    row_bottom = height
    for length, panel_width, panel_height in zip(rows, widths, heights, strict=True):
        row_bottom -= _TOP_MARGIN + panel_height + _BOTTOM_MARGIN
        bottom = (row_bottom + _BOTTOM_MARGIN) / height
        for column in range(length):
            left = column / length + _LEFT_MARGIN / width
            places.append((left, bottom, panel_width / width, panel_height / height))
    return (width, height), places


def plot_panels(panels: Sequence[tuple[xr.DataArray, Attrs]], projection: Any = None) -> Figure:
    """Return a figure with several maps of one region, each drawn with its own style."""
    box = Grid.of(panels[0][0]).box
    shape = height_over_width(box)
    right_margin = _RIGHT_MARGIN
    if projection is not None:
        projection, box = resolve_projection(projection, box)
        _, _, south, north = box
        panels = [(values.sel(lat=slice(south, north)), style) for values, style in panels]
        right_margin += _MERIDIAN_LABELS
        xlim, ylim = projected_limits(projection, box)
        shape = float(np.ptp(ylim) / np.ptp(xlim))
    size, places = _lay_out_panels(len(panels), shape, right_margin)
    figure = plt.figure(figsize=size, layout="none")
    for (values, style), place in zip(panels, places, strict=True):
        ax = figure.add_axes(place, projection=projection)
        if projection is not None:
            add_graticule(ax, box)
        colour_key(plot_map(values, ax, **style), owns_figure=False, settings={})
        *_, height = place
        is_short = height * figure.get_figheight() < _SHORT_PANEL
        for bar in ax.child_axes:
            bar.yaxis.label.set_fontsize(8 if is_short else 10)
    return figure
