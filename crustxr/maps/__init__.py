"""Other people's maps: grids of one quantity, in any file.

`_open` tells the format, and `_netcdf`, `_rasters` or `_text` reads the values on their own axes.
Text is first a table, whose rows `_scattered` puts on a grid. `placement/` then brings the grid
onto latitude and longitude. Where a map must be a Moho or another length, `_units` converts it.
"""

from ._netcdf import citation_of, grids_in, read_or_chunked
from ._open import (
    NETCDF_MARKS,
    MapLike,
    as_map,
    netcdf_at,
    open_map,
    path_and_variable,
    start_of,
    unpacked,
)
from ._scattered import grid_of_rows
from ._text import read_nodes
from ._units import as_kilometres, as_moho
from .placement import (
    FOR_A_CUBE,
    LARGE_CELLS,
    Placing,
    as_slice,
    find_axes,
    in_degrees,
    with_mapping,
)
