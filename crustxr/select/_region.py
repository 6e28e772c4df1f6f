"""Cut a box of whole cells out of a grid."""

import numpy as np
import xarray as xr

from ..core import InputError
from ..geometry import Grid, check_box, with_ascending_axes, wrap_longitude

# In cells: a box has to reach this far into a cell to take it in.
_SLIVER = 1e-6


def region(data: xr.Dataset, *, west: float, east: float, south: float, north: float) -> xr.Dataset:
    """Return the whole cells that a box touches.

    Parameters
    ----------
    west, east : float
        Degrees east; west > east crosses the date line.
    south, north : float
        Degrees north.

    Returns
    -------
    Dataset
        Across the date line, `lon` runs on past 180.

    Examples
    --------
    >>> ds.crust.region(west=178, east=-176, south=0, north=2).lon.values
    array([179., 181., 183.])
    """
    west, east, south, north = check_box(west, east, south, north)
    data = with_ascending_axes(data)
    grid = Grid.of(data)
    reach_lat = (0.5 - _SLIVER) * grid.dlat
    reach_lon = (0.5 - _SLIVER) * grid.dlon
    rows = np.flatnonzero((grid.lat > south - reach_lat) & (grid.lat < north + reach_lat))
    lon = wrap_longitude(grid.lon, west - reach_lon)
    columns = np.flatnonzero(lon < east + reach_lon)
    if not rows.size or not columns.size:
        box = f"{west:g}/{east:g}/{south:g}/{north:g}"
        raise InputError(f"The region {box} (W/E/S/N) lies outside the model: {grid}.")
    if columns.size == grid.nlon:
        lon = wrap_longitude(grid.lon) if grid.wraps else grid.lon
    columns = columns[np.argsort(lon[columns])]
    if np.ptp(lon[columns]) > (columns.size - 0.5) * grid.dlon:
        raise InputError(f"The region meets the model ({grid}) in two separate parts.")

    first = round(float(wrap_longitude(lon[columns[0]])) - grid.dlon / 2, 9)
    band = grid.rows(int(rows[0]), int(rows[-1]) + 1)
    cut = Grid(band.south, first, grid.dlat, grid.dlon, rows.size, columns.size)
    in_order = (np.diff(columns) == 1).all()
    selection = slice(columns[0], columns[-1] + 1) if in_order else columns
    return data.isel(lat=slice(rows[0], rows[-1] + 1), lon=selection).assign_coords(cut.coords())
