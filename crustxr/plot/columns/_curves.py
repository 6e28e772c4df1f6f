"""Profiles and other curves."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from ...core import Attrs, InputError
from ...model import PROPERTIES
from ...output import band_names
from ..style import escape_math, label_of, new_axes, title_of
from ._sections import FLOOR_FACTOR


def plot_profile(table: pd.DataFrame, title: str, ax: Axes | None) -> Axes:
    ax = new_axes(ax, (4.8, 5.5))
    tops = table["top_depth"].to_numpy()
    edges = np.r_[tops, tops[-1] + 100]
    floor = tops[0] + FLOOR_FACTOR * (tops[-1] - tops[0])
    for name, units in zip(PROPERTIES, ("km/s", "km/s", "g/cm³"), strict=True):
        ax.plot(np.repeat(table[name], 2), np.repeat(edges, 2)[1:-1], label=f"{name} ({units})")
    ax.set(xlabel="velocity (km/s), density (g/cm³)", ylabel="depth below sea level (km)")
    ax.set(ylim=(floor, tops[0]), title=escape_math(title))
    ax.set_xlim(left=0)
    ax.legend(loc="lower left")
    return ax


def plot_curves(values: xr.DataArray, ax: Axes | None, **style: Any) -> Axes:
    dim = next((d for d in ("depth", "distance", "degree") if d in values.dims), values.dims[-1])
    values = values.transpose(..., dim)
    x = values[dim].to_numpy()
    curves = np.atleast_2d(values.to_numpy().astype(float))
    names = band_names(values.expand_dims("spare", -1)) if values.ndim == 2 else [None]
    if "cmap" in style:
        raise InputError(f"{values.name} is drawn as a curve, which takes no colour map.")
    limits = style.pop("vmin", None), style.pop("vmax", None)
    ax = new_axes(ax, (4.8, 5.5) if dim == "depth" else (7, 4))
    for curve, name in zip(curves, names, strict=True):
        named: Attrs = {"label": name} | style
        if dim == "depth":
            ax.plot(curve, x, **named)
        elif dim == "degree":
            ax.loglog(x[1:], curve[1:], **named)
        elif values.name == "histogram":
            ax.step(x, curve, where="mid", **named)
        else:
            ax.plot(x, curve, **named)
    labels = [label_of(values[dim]), textwrap.fill(label_of(values), 50)]
    xlabel, ylabel = labels[::-1] if dim == "depth" else labels
    ax.set(xlabel=xlabel, ylabel=ylabel, title=title_of(values))
    if limits != (None, None):
        (ax.set_xlim if dim == "depth" else ax.set_ylim)(*limits)
    if (dim == "depth" or str(values.name).endswith("moho")) and not ax.yaxis_inverted():
        ax.invert_yaxis()
    if values.ndim == 2:
        ax.legend()
    return ax
