"""Turn the colour keywords of xarray's `plot` into matplotlib's colour map and norm."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, to_rgba_array
from matplotlib.ticker import MaxNLocator

from ...core import Array, Attrs, InputError

SCALE_KEYWORDS = ("robust", "center", "levels", "colors")
# `robust` leaves this share of the values outside the scale at each end, as in xarray.
_ROBUST_PERCENT = 2


def _find_limits(numbers: Array, style: Attrs, centre: float | None) -> tuple[float, float]:
    """Return the user's limits, completed from the values, and about the centre if there is one."""
    percent = _ROBUST_PERCENT if style.get("robust") else 0
    low, high = np.percentile(numbers, [percent, 100 - percent]) if numbers.size else (0, 1)
    given = [style[key] for key in ("vmin", "vmax") if key in style]
    if centre is not None and len(given) < 2:
        reach = max(abs(limit - centre) for limit in given or (low, high)) or 1
        return centre - reach, centre + reach
    limits = {"vmin": low, "vmax": high} | style
    return limits["vmin"], limits["vmax"]


def _level_edges(levels: object, low: float, high: float, are_fixed: bool) -> Array:
    """Return the edges of the colours' steps, from a list of them or from their number."""
    if isinstance(levels, int | np.integer) and levels >= 2:
        if are_fixed:
            return np.linspace(low, high, levels)
        return np.asarray(MaxNLocator(int(levels) - 1).tick_values(low, high))
    edges = np.unique(np.asarray(levels, float))
    if edges.size < 2 or not np.isfinite(edges).all():
        raise InputError(f"levels must be a count of 2 or more, or a list of edges; got {levels}.")
    return edges


def _in_steps(cmap: Colormap, colors: object, edges: Array, numbers: Array) -> Attrs:
    """Return a colour for each step, and one more for each end that the values pass."""
    below = int((numbers < edges[0]).any())
    above = int((numbers > edges[-1]).any())
    count = len(edges) - 1 + below + above
    if colors is None:
        shades = cmap(np.linspace(0, 1, count))
    else:
        shades = to_rgba_array(colors)  # type: ignore[arg-type]
        if len(shades) == len(edges) - 1:
            below = above = 0
            count = len(shades)
        shades = np.resize(shades, (count, 4))
    steps = ListedColormap(shades[below : count - above])
    with_ends = steps.with_extremes(under=shades[0], over=shades[-1])
    return {"cmap": with_ends, "norm": BoundaryNorm(edges, steps.N)}


def apply_scale_keywords(values: xr.DataArray, style: Attrs, centre: float | None) -> Attrs:
    """Return the style with limits or a norm in place of the SCALE_KEYWORDS.

    `centre` is the value in the middle of the scale, if it has one.
    """
    if "norm" in style:
        raise InputError("Give norm, or robust, center and levels; not both.")
    if "colors" in style and "levels" not in style:
        raise InputError("colors goes with levels. For a smooth scale, give cmap.")
    numbers = np.ma.masked_invalid(values.to_numpy().astype(float)).compressed()
    low, high = _find_limits(numbers, style, centre)
    plain = {k: v for k, v in style.items() if k not in (*SCALE_KEYWORDS, "vmin", "vmax")}
    if "levels" not in style:
        return plain | {"vmin": low, "vmax": high}
    edges = _level_edges(style["levels"], low, high, {"vmin", "vmax"} <= set(style))
    return plain | _in_steps(colormaps.get_cmap(style["cmap"]), style.get("colors"), edges, numbers)
