"""Draw a small map that shows where a section runs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from ...core import Array
from ...geometry import distance_and_azimuth
from ..style import add_axes_beside
from ._coast import coastlines

# In degrees of arc: enough around a short line to recognise the place by its coasts.
_MIN_RADIUS = 25.0


def add_locator(ax: Axes, lat: Array, lon: Array) -> None:
    """Add a map of the line beside a section, and mark its ends A and B on both.

    The map is azimuthal equidistant about the line's middle, so that a pole or the date line is not
    an edge.
    """
    centre = lat[lat.size // 2], lon[lon.size // 2]

    def on_map(lat: Array, lon: Array) -> Array:
        distance, azimuth = distance_and_azimuth(*centre, lat, lon)
        # A coast near the antipode would be drawn across the whole map.
        distance = np.where(distance < 150, distance, np.nan)
        return np.c_[np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))] * distance[:, None]

    line = on_map(lat, lon)
    radius = max(1.45 * np.nanmax(np.hypot(*line.T)), _MIN_RADIUS)
    inset = add_axes_beside(ax, 1.15, 1.6, aspect="equal", label="locator")
    inset.set(xlim=(-1.02 * radius, 1.02 * radius), ylim=(-1.02 * radius, 1.02 * radius))
    inset.set_axis_off()
    rim = inset.add_patch(Circle((0, 0), radius, facecolor="0.96", edgecolor="0.4", linewidth=0.6))
    coast = [on_map(part[:, 1], part[:, 0]) for part in coastlines()]
    inset.add_collection(LineCollection(coast, colors="0.3", linewidths=0.4), autolim=False)
    inset.collections[0].set_clip_path(rim)
    inset.plot(*line.T, color="C3", linewidth=1.8)
    outward = line[-1] / max(np.hypot(*line[-1]), 1e-9)
    for letter, end, side in (("A", 0, -1), ("B", -1, 1)):
        place = line[end] + 0.14 * radius * side * outward
        inset.text(place[0], place[1], letter, ha="center", va="center", color="C3", weight="bold")
        ax.text(
            0 if letter == "A" else 1,
            1.01,
            letter,
            transform=ax.transAxes,
            ha="center",
            va="bottom",
            color="C3",
            weight="bold",
        )
