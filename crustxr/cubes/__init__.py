"""Other people's cubes: velocities on the nodes of a 3-D grid.

`_open` reads NetCDF or text as `maps` does. `_variables` finds vp, vs and density, and `_values`
converts and checks them. `_depths` makes depths of the vertical axis, and finds their datum. The
placement of maps then brings the cube onto latitude and longitude.
"""

from ._open import CubeLike, CubeReading, as_cube, open_cube
from ._values import FASTEST_WATER, SLOWEST_MANTLE
from ._variables import Variables
