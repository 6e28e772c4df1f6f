"""Make axes, colour bars and legends, and save figures."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.colors import to_hex
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation, blended_transform_factory, offset_copy

from ...core import Array, Attrs, InputError
from ...files import PathLike, replacing
from ._categories import categories_shown, has_legend, legend_rows
from ._labels import escape_math, label_of

_LEGEND_LINE_WIDTH = 44
# The room that a figure gains for a legend, beyond the legend's own height.
_SLACK_INCHES = 0.5
_PLACING_KEYWORDS = {
    "ax",
    "orientation",
    "location",
    "shrink",
    "pad",
    "fraction",
    "aspect",
    "anchor",
}


class Drawing(NamedTuple):
    """A drawing has its axes, the artist that holds its colours if it has any, and the values.

    `others` are more numbers that were drawn in the same colours.
    """

    ax: Axes
    artist: Any
    values: xr.DataArray
    others: Array = np.empty(0)


def new_axes(ax: Axes | None, size: tuple[float, float], projection: Any = None) -> Axes:
    """Return `ax`, or if it is None the axes of a new figure of `size` inches."""
    return ax or plt.figure(figsize=size, layout="constrained").add_subplot(projection=projection)


def add_axes_beside(ax: Axes, gap: float, width: float, **settings: Any) -> Axes:
    """Return new axes of the same height, to the right of `ax`.

    `gap` and `width` are in inches, so that a narrow map still has a colour bar of full width.
    """
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(1, 0, ax.transAxes)  # type: ignore[arg-type]
    transform = blended_transform_factory(inches, ax.transAxes)
    return ax.inset_axes((gap, 0, width, 1), transform=transform, **settings)


def _ends_passed(artist: Any, others: Array) -> str:
    """Return the ends of the colour scale that the artist's values, or the `others`, pass."""
    shown = np.r_[np.ma.masked_invalid(artist.get_array()).compressed(), others]
    under = bool((shown < artist.norm.vmin).any())
    over = bool((shown > artist.norm.vmax).any())
    if under and over:
        return "both"
    if under:
        return "min"
    return "max" if over else "neither"


def colour_bar(drawing: Drawing, settings: Attrs) -> Colorbar:
    """Add a colour bar beside the axes, with an arrow at each end that the values pass.

    `settings` go to matplotlib's `colorbar`, which places the bar itself if they say where.
    """
    ax, artist, values, others = drawing
    label = textwrap.fill(label_of(values), 36)
    settings = {"extend": _ends_passed(artist, others), "label": label} | settings
    if "cax" not in settings and _PLACING_KEYWORDS.isdisjoint(settings):
        # In inches. The wider gap clears the labels around a polar map.
        gap = 0.55 if any(getattr(child, "right_labels", False) for child in ax.artists) else 0.12
        settings["cax"] = add_axes_beside(ax, gap, 0.16)
    settings.setdefault("ax", ax)
    return ax.figure.colorbar(artist, **settings)


def _add_legend(ax: Axes, artist: Any, values: xr.DataArray, owns_figure: bool) -> None:
    """Add a legend of the categories under the picture, in the colours that `artist` drew."""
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


def colour_key(drawing: Drawing, owns_figure: bool, settings: Attrs) -> Colorbar | None:
    """Add and return a colour bar, or add a legend if the values are categories.

    `owns_figure` says that we made the figure, and so may enlarge it to hold the legend.
    """
    if drawing.artist is None:
        return None
    if not has_legend(drawing.values):
        return colour_bar(drawing, settings)
    _add_legend(drawing.ax, drawing.artist, drawing.values, owns_figure)
    return None


def save_figure(draw: Callable[[], Any], path: PathLike) -> None:
    """Call `draw` without opening a window, and write its figure to a picture file."""
    plt.switch_backend("agg")
    figure = draw().figure
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in figure.canvas.get_supported_filetypes():
        raise InputError(f"Cannot tell the picture format of {path}. Use .png, .pdf or .svg.")
    with replacing(path) as temporary:
        figure.savefig(temporary, format=extension, dpi=130, bbox_inches="tight")
    plt.close(figure)
