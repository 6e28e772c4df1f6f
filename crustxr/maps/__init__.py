"""Other people's maps and cubes: their files, axes and units."""

from ._axes import FOR_A_CUBE, find_axes
from ._cube_values import FASTEST_WATER, SLOWEST_MANTLE, Variables
from ._cubes import CubeLike, as_cube, open_cube
from ._open import NETCDF_MARKS, MapLike, as_map, open_map, path_and_variable, start_of
from ._scattered import grid_of_rows
from ._units import as_kilometres, as_moho
