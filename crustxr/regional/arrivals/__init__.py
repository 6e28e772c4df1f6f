"""A crust from Pg and Pn first arrivals."""

from ._first_arrivals import invert_first_arrivals
from ._plot_fit import plot_fit
