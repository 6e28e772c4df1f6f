"""Build regional crustal models from a user's own observations."""

from .arrivals import invert_first_arrivals, plot_fit
from .cubes import from_cube
from .moho import grid_moho, layered_model

__all__ = ["from_cube", "grid_moho", "invert_first_arrivals", "layered_model", "plot_fit"]
