"""Invert Pg and Pn first arrivals for a crustal model.

`_first_arrivals` reads the picks (`_picks`), makes the cells (`_cells`), fits each one, and
assembles the model (`_result`). A cell is fitted by one of two methods. The paper's random search
is in `_search`. The robust fit starts in `_robust_cell` and iterates in `_robust`; `_expectations`
states its statistical model. Both trace rays with `_traveltimes`.
"""

from ._first_arrivals import invert_first_arrivals
from ._plot_fit import plot_arrivals_fit
