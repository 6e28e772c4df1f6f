"""Draw a column's dispersion curves beside its fitted profile."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core import Array
from ..model import kinds_of, moho_layer


def plot_dispersion_fit(
    periods: Array, curves: dict[str, list[Array]], column: xr.Dataset, title: str
) -> Figure:
    """Return a figure of the curves, their misfits, and the column's vs and its resolution.

    Each curve has its observed values, their sigmas and the predicted ones, at `periods` in s.
    """
    figure, axes = plt.subplot_mosaic(
        [["curves", "vs", "resolution"], ["misfit", "vs", "resolution"]],
        figsize=(11, 5.5),
        width_ratios=[5, 3, 1.3],
        height_ratios=[3, 1],
        layout="constrained",
    )
    for number, (name, values) in enumerate(curves.items()):
        known = ~np.isnan(values[0])
        if not known.any():
            continue
        period, observed, sigma, predicted = (array[known] for array in (periods, *values))
        style = {"color": f"C{number}", "fmt": "o", "markersize": 4}
        axes["curves"].errorbar(period, observed, sigma, label=f"{name}, observed", **style)  # type: ignore[arg-type]
        axes["curves"].plot(period, predicted, color=f"C{number}", label=f"{name}, predicted")
        percent = 100 * (observed / predicted - 1), 100 * sigma / predicted
        axes["misfit"].errorbar(period, *percent, **style)  # type: ignore[arg-type]
    axes["curves"].set(ylabel="velocity (km/s)", title=title)
    axes["curves"].legend(fontsize="small")
    axes["curves"].tick_params(labelbottom=False)
    axes["misfit"].sharex(axes["curves"])
    axes["misfit"].axhline(0, color="black", linewidth=0.6)
    axes["misfit"].set(xlabel="period (s)", ylabel="observed −\npredicted (%)")
    _draw_profile(axes["vs"], axes["resolution"], column)
    return figure


def _draw_profile(ax: Axes, beside: Axes, column: xr.Dataset) -> None:
    """Draw the fitted layers' vs within two sigma, and beside it their resolution."""
    fitted = column["vs_uncertainty"].notnull().to_numpy()
    edges = -column["top"].to_numpy()
    depth = np.c_[edges[:-1], edges[1:]][fitted[:-1]].ravel()
    vs, sigma, resolution = (
        np.repeat(column[name].to_numpy()[fitted], 2)
        for name in ("vs", "vs_uncertainty", "vs_resolution")
    )
    ax.fill_betweenx(
        depth, (vs - 2 * sigma).clip(0), vs + 2 * sigma, color="0.85", label="two sigma"
    )
    ax.plot(vs, depth, color="black", label="fitted")
    moho = edges[moho_layer(kinds_of(column))]
    ax.axhline(moho, color="C3", linestyle="--", linewidth=0.8, label="Moho, held")
    ax.set(xlabel="vs (km/s)", ylabel="depth below sea level (km)", ylim=(depth[-1], edges[0] - 1))
    ax.legend(loc="lower left", fontsize="small")
    beside.sharey(ax)
    beside.tick_params(labelleft=False)
    beside.plot(resolution, depth, color="black")
    beside.set(xlabel="resolution", xlim=(0, 1))
