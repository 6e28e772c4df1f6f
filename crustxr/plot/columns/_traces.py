"""Draw receiver functions: traces with their phases marked, and images along a section."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ...core import Array, Attrs, InputError
from ..style import Drawing, colour_style, has_limits, label_of, new_axes, title_of
from ._curves import plot_curves
from ._sections import frame_section, section_axes

# The converted phases, and the style of each one's line on a section.
_PHASES = {"Ps": "-", "PpPs": "--", "PpSs": ":"}
_POSITIVE_COLOUR = "#d6604d"
_NEGATIVE_COLOUR = "#4393c3"
_OBSERVED_COLOUR = "#1b7837"
# Direct P would take all of an image's colours, so they span this share of the amplitudes.
_SHOWN_PERCENT = 97


def _shade_and_mark_phases(ax: Axes, trace: xr.DataArray) -> None:
    """Fill a trace's positive and negative lobes, and mark the converted phases on it."""
    time = trace["time"].to_numpy()
    amplitude = trace.to_numpy()
    ax.fill_between(time, amplitude.clip(min=0), color=_POSITIVE_COLOUR, alpha=0.6, linewidth=0)
    ax.fill_between(time, amplitude.clip(max=0), color=_NEGATIVE_COLOUR, alpha=0.6, linewidth=0)
    for phase in _PHASES:
        if phase in trace.coords and time[0] <= (delay := trace[phase].item()) <= time[-1]:
            ax.axvline(delay, color="0.4", linewidth=0.7, linestyle=":")
            place: Attrs = {"xycoords": ("data", "axes fraction"), "ha": "center", "va": "top"}
            ax.annotate(phase, (delay, 0.97), backgroundcolor="white", fontsize=9, **place)


def _draw_observed(ax: Axes, traces: list[tuple[Array, Array]], start: float, end: float) -> None:
    """Draw the observed traces between two times in s, fainter the more there are."""
    alpha = max(0.9 / len(traces) ** 0.5, 0.15)
    for number, (time, amplitude) in enumerate(traces):
        inside = (time >= start) & (time <= end)
        label = "observed" if number == 0 else None
        ax.plot(
            time[inside],
            amplitude[inside],
            color=_OBSERVED_COLOUR,
            lw=0.9,
            alpha=alpha,
            label=label,
        )
    ax.legend(loc="upper right")


def plot_traces(
    values: xr.DataArray, ax: Axes | None, others: list[tuple[Array, Array]], **style: Any
) -> Axes:
    """Draw the receiver functions of one place, with any other traces over them."""
    values = values.sortby("time").transpose(..., "time")
    start, end = values["time"].to_numpy()[[0, -1]]
    if values.ndim == 1:
        style = {"color": "black", "linewidth": 1.3} | style
    ax = plot_curves(values, new_axes(ax, (8, 3.8)), **style)
    ax.set_xlim(start, end)
    if values.ndim == 1:
        if others:
            ax.lines[-1].set_label(style.get("label", "synthetic"))
        _shade_and_mark_phases(ax, values)
    if others:
        _draw_observed(ax, others, start, end)
    ax.set_title(title_of(values))
    return ax


def plot_trace_section(values: xr.DataArray, ax: Axes | None, **style: Any) -> Drawing:
    """Draw receiver functions along a section as an image, with the phases as lines."""
    values = values.sortby("time").transpose("time", "distance")
    x = values["distance"].to_numpy()
    time = values["time"].to_numpy()
    if values.isnull().all():
        raise InputError("The section lies outside the model.")
    style = colour_style(values, {"cmap": "RdBu_r", "rasterized": True} | style)
    if not has_limits(style):
        limit = float(np.nanpercentile(abs(values), _SHOWN_PERCENT))
        style |= {"vmin": -limit, "vmax": limit}
    ax = section_axes(ax, values)
    mesh = ax.pcolormesh(x, time, values.to_numpy(), **style)
    marked = [phase for phase in _PHASES if phase in values.coords]
    for phase in marked:
        ax.plot(x, values[phase], _PHASES[phase], color="black", linewidth=0.7, label=phase)
    if marked:
        ax.legend(loc="lower left", ncols=len(marked), fontsize=8)
    frame_section(ax, values, label_of(values["time"]), [time[0], time[-1]])
    return Drawing(ax, mesh, values)
