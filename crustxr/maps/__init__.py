"""Other people's grids: their files, axes and units."""

from ._axes import find_axes
from ._open import NETCDF_MARKS, MapLike, as_map, open_map, path_and_variable, start_of
from ._scattered import grid_of_rows
from ._units import as_kilometres, as_moho

__all__ = [
    "NETCDF_MARKS",
    "MapLike",
    "as_kilometres",
    "as_map",
    "as_moho",
    "find_axes",
    "grid_of_rows",
    "open_map",
    "path_and_variable",
    "start_of",
]
