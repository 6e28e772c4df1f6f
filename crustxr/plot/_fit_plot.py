"""A window's travel-time fit beside its best velocity profiles."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..core import Array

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

    floor = 1.2 * depths.max()
    lines = [
        (top, vp, {"color": "0.7", "linewidth": 0.8})
        for top, vp in zip(depths, velocities, strict=True)
    ]
    lines[0][2]["label"] = "ten that fit"
    lines.append(
        (depths.mean(axis=0), velocities.mean(axis=0), {"color": "C4", "label": "their mean"})
    )
    for top, vp, style in lines:
        profiles.plot(np.repeat(vp, 2), np.repeat(np.r_[top, floor], 2)[1:-1], **style)  # type: ignore[arg-type]
    profiles.set(
        xlabel="vp (km/s)", ylabel="depth below sea level (km)", ylim=(floor, depths.min())
    )
    profiles.legend(loc="lower left")
    return figure
