"""Other people's 3-D grids."""

from ._open import CubeLike, as_cube, open_cube
from ._values import FASTEST_WATER, SLOWEST_MANTLE, Variables
