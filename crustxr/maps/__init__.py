"""Other people's maps and cubes: their files, axes and units."""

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
    as_slice,
    find_axes,
    in_degrees,
    on_our_grid,
    with_mapping,
)
