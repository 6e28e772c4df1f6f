"""Draw maps of grids and points, with their projections and coasts."""

from ._coast import coastlines_over
from ._locator import add_locator
from ._maps import height_over_width, latitude_stretch, plot_map, plot_panels, plot_points
from ._projections import add_graticule, box_around, projected_limits, resolve_projection
