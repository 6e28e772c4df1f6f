"""Axes, colour bars and files."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..files import PathLike, replacing
from ..model import InputError
from ._labels import label_of


def new_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return ax or plt.subplots(figsize=size, layout="constrained")[1]


def colour_bar(ax: Axes, artist: Any, values: xr.DataArray) -> None:
    bar = ax.figure.colorbar(artist, cax=ax.inset_axes((1.02, 0, 0.025, 1)))
    label = label_of(values)
    bar.set_label(textwrap.fill(label, 40))
    if "flag_meanings" in values.attrs:
        names = values.attrs["flag_meanings"].split()
        step = -(-len(names) // 18)
        bar.set_ticks(
            np.atleast_1d(values.attrs["flag_values"])[::step].tolist(), labels=names[::step]
        )
        bar.minorticks_off()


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
