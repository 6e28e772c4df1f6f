"""Build regional crustal models from a user's own observations."""

from ._plot_fit import plot_fit
from .arrivals import invert_first_arrivals
from .cubes import from_cube
from .dispersion import describe_dispersion_fit, invert_dispersion
from .moho import grid_moho, layered_model

__all__ = [
    "from_cube",
    "grid_moho",
    "invert_dispersion",
    "invert_first_arrivals",
    "layered_model",
    "plot_fit",
]
