"""Draw pictures that run down into the crust: sections, profiles and other curves."""

from ._curves import plot_curves, plot_profile
from ._sections import (
    COVER_COLOURS,
    FLOOR_FACTOR,
    OVER_COLOUR,
    UNDER_COLOUR,
    plot_depth_slice,
    plot_section,
)
from ._traces import plot_trace_section, plot_traces
