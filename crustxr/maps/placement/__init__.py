"""Where the nodes of a grid lie."""

from ._axes import FOR_A_CUBE, as_slice, find_axes, is_position, on_our_grid
from ._crs import with_mapping
from ._warp import LARGE_CELLS, in_degrees
