"""Regional crustal models from a user's own observations."""

from ._first_arrivals import invert_first_arrivals, plot_fit
from ._grid_moho import grid_moho
from ._layered import layered_model

__all__ = ["grid_moho", "invert_first_arrivals", "layered_model", "plot_fit"]
