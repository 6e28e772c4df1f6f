"""Axes, colour bars, legends and files."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation, blended_transform_factory, offset_copy

from ...core import Attrs, InputError
from ...files import PathLike, replacing
from ._categories import categories_shown, has_legend, legend_rows
from ._labels import escape_math, label_of

_LEGEND_LINE_WIDTH = 44
_SLACK_INCHES = 0.5


def new_axes(ax: Axes | None, size: tuple[float, float], projection: Any = None) -> Axes:
    return ax or plt.figure(figsize=size, layout="constrained").add_subplot(projection=projection)


def add_axes_beside(ax: Axes, gap: float, width: float, **settings: Any) -> Axes:
    """Axes of the same height to the right. In inches, so that a narrow map has a full bar."""
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(1, 0, ax.transAxes)  # type: ignore[arg-type]
    transform = blended_transform_factory(inches, ax.transAxes)
    return ax.inset_axes((gap, 0, width, 1), transform=transform, **settings)


def colour_bar(ax: Axes, artist: Any, values: xr.DataArray) -> None:
    """Beside the axes, with an arrow at each end that the values pass."""
    shown = np.ma.masked_invalid(artist.get_array()).compressed()
    norm = artist.norm
    under = bool(shown.size and shown.min() < norm.vmin)
    over = bool(shown.size and shown.max() > norm.vmax)
    extend = ("neither", "min", "max", "both")[under + 2 * over]
    # Clear of the labels round a polar map.
    gap = 0.55 if any(getattr(child, "right_labels", False) for child in ax.artists) else 0.12
    bar = ax.figure.colorbar(artist, cax=add_axes_beside(ax, gap, 0.16), extend=extend)
    bar.set_label(textwrap.fill(label_of(values), 36))


def _add_legend(ax: Axes, artist: Any, values: xr.DataArray, owns_figure: bool) -> None:
    shown = categories_shown(values)
    rows = legend_rows([c._replace(colour=to_hex(artist.to_rgba(c.value))) for c in shown])
    if not rows:
        return
    labels = [escape_math(textwrap.fill(text, _LEGEND_LINE_WIDTH)) for text, _ in rows]
    patches = [Patch(facecolor=colour or "none") for _, colour in rows]
    columns = min(len(rows), 3 if max(map(len, labels)) > 20 else 5)
    style: Attrs = {"title": label_of(values), "ncols": columns, "fontsize": 8}
    style |= {"labelspacing": 0.3, "handlelength": 1.2, "columnspacing": 1, "frameon": False}
    figure: Any = ax.get_figure(root=True)
    if owns_figure:
        legend = figure.legend(patches, labels, loc="outside lower center", **style)
        height = legend.get_window_extent().height / figure.dpi
        figure.set_figheight(figure.get_figheight() + height + _SLACK_INCHES)
    else:
        under = {
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": offset_copy(ax.transAxes, figure, y=-0.45),
        }
        legend = ax.legend(patches, labels, loc="upper center", **style | under)
    for text, (_, colour) in zip(legend.get_texts(), rows, strict=True):
        text.set_fontweight("normal" if colour else "bold")


def colour_key(ax: Axes, artist: Any, values: xr.DataArray, owns_figure: bool) -> None:
    """A colour bar, or for categories a legend. A figure that `owns_figure` grows to hold that."""
    if has_legend(values):
        _add_legend(ax, artist, values, owns_figure)
    else:
        colour_bar(ax, artist, values)


def save_figure(draw: Callable[[], Any], path: PathLike) -> None:
    """Draw with no window, and write the picture."""
    plt.switch_backend("agg")
    figure = draw().figure
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in figure.canvas.get_supported_filetypes():
        raise InputError(f"Cannot tell the picture format of {path}. Use .png, .pdf or .svg.")
    with replacing(path) as temporary:
        figure.savefig(temporary, format=extension, dpi=130, bbox_inches="tight")
    plt.close(figure)
