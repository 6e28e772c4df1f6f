"""Where the nodes of a grid lie, and how they get onto our grid of latitude and longitude.

`_crs` attaches whatever a file says of its projection, and `_cf` reads CF's grid mappings.
`_deciding` chooses between that, any 2-D latitudes and the user's word, and gives one of the
classes in `_nodes`. `_warp` resamples a grid that is not in degrees. `_axes` then finds the two
axes, and makes them ascending and even.
"""

from ._axes import FOR_A_CUBE, as_slice, find_axes, is_position
from ._crs import with_mapping
from ._deciding import Placing
from ._warp import LARGE_CELLS, in_degrees
