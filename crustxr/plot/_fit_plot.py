"""Draw a window's travel-time fit beside its best velocity profiles."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core import Array

# In km/s: near that of Pn, whose times then plot as a level line.
_REDUCING_VELOCITY = 8.0


def plot_traveltime_fit(
    distance: Array,
    observed: Array,
    predicted: Array,
    is_pn: Array,
    stray: Array,
    depths: Array,
    velocities: Array,
    title: str,
) -> Figure:
    """Return a figure of reduced travel times, and of the profiles that fit them.

    The first five arrays have a value for each pick: its distance in km, its times in s, whether it
    is Pn, and whether it was left out. `depths` (of the layers' tops, in km) and `velocities` have
    the shape (profile, layer).
    """
    figure, (times, profiles) = plt.subplots(
        1, 2, figsize=(10, 4.5), width_ratios=[2, 1], layout="constrained"
    )
    shift = distance / _REDUCING_VELOCITY
    for rows, values, style in (
        (~stray, observed, {"color": "0.7", "s": 16, "label": "observed"}),
        (stray, observed, {"color": "C3", "marker": "x", "s": 16, "label": "left out"}),
        (~stray & ~is_pn, predicted, {"color": "C2", "s": 3, "label": "Pg, fitted"}),
        (~stray & is_pn, predicted, {"color": "C0", "s": 3, "label": "Pn, fitted"}),
    ):
        if rows.any():
            times.scatter(distance[rows], (values - shift)[rows], **style)  # type: ignore[arg-type]
    times.set(
        xlabel="distance (km)",
        ylabel=f"time − distance / {_REDUCING_VELOCITY:g} km/s (s)",
        title=title,
    )
    times.legend()

    _draw_profiles(profiles, depths, velocities)
    return figure


def _draw_profiles(ax: Axes, depths: Array, velocities: Array) -> None:
    """Draw each profile and their mean as steps. Both arrays have the shape (profile, layer)."""
    floor = 1.2 * depths.max()

    def draw_steps(tops: Array, vp: Array, **style: Any) -> None:
        ax.plot(np.repeat(vp, 2), np.repeat(np.r_[tops, floor], 2)[1:-1], **style)

    for tops, vp in zip(depths, velocities, strict=True):
        draw_steps(tops, vp, color="0.7", linewidth=0.8)
    ax.lines[0].set_label("ten that fit")
    draw_steps(depths.mean(axis=0), velocities.mean(axis=0), color="C4", label="their mean")
    ax.set(xlabel="vp (km/s)", ylabel="depth below sea level (km)", ylim=(floor, depths.min()))
    ax.legend(loc="lower left")
