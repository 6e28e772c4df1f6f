"""Maps as text, with a row a node."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Array, Duplicates, InputError, warn
from ..files import TextFile, is_number
from ..geometry import places_of
from ..tables import Columns, NoHeaderError, Reading, Table, name_and_unit, parse_table
from ._netcdf import choose
from ._scattered import UnevenSpacingError, place_rows, refuse_disagreement

# With fewer of its nodes than this, a table is scattered points and no grid with gaps.
_LEAST_FILLED = 0.1


def _bare_columns(file: TextFile) -> str:
    """The columns of a file with no header, where its numbers or its format leave no doubt."""
    rows = [re.split(r"[\s,;]+", line.strip()) for _, line in file.lines]
    pairs = np.array(
        [row[:2] for row in rows if len(row) == 3 and all(map(is_number, row[:2]))], float
    )
    beyond = (
        (np.abs(pairs) > 90).any(axis=0).tolist()
        if len(pairs) and len(pairs) > 0.9 * len(rows) - 1
        else []
    )
    if beyond == [False, True]:
        return "lat,lon,z"
    # The XYZ format itself says that longitude comes first.
    if beyond == [True, False] or (
        beyond and file.name.lower().removesuffix(".gz").endswith(".xyz")
    ):
        return "lon,lat,z"
    raise InputError(
        f"{file.name}: no header names latitude and longitude. Name the columns in order with "
        "columns= (--columns), as in lon,lat,moho, or in a first line of the file."
    )


def _table(file: TextFile, columns: Columns) -> Table:
    if columns is not None:
        return parse_table(file, Reading(columns), free_text=False)
    for use in (None, {"lat": "y", "lon": "x"}):
        with suppress(NoHeaderError):
            return parse_table(file, Reading(use=use), free_text=False)
    return parse_table(file, Reading(_bare_columns(file)), free_text=False)


def _placed(table: Table) -> tuple[Array, Array, Array, Array]:
    """The grid's latitudes and longitudes, and the cell of each row in use, with those rows."""
    try:
        grid, cells, rows = place_rows(table, None, at_nodes=True)
        return grid.lat, grid.lon, cells, rows
    except UnevenSpacingError:
        (lat, row), (lon, column) = (
            np.unique(table.coordinate(role), return_inverse=True) for role in ("lat", "lon")
        )
        cells = row * lon.size + column
        rows = np.argsort(cells, kind="stable")
        return lat, lon, cells[rows], rows


def _one_value_a_cell(cells: Array, values: Array, duplicates: Duplicates) -> tuple[Array, Array]:
    """For `cells` in ascending order. A row without a value does not count."""
    if (np.diff(cells) > 0).all():
        return cells, values
    merged = pd.Series(values).groupby(cells).agg("first" if duplicates == "error" else duplicates)
    return merged.index.to_numpy(), merged.to_numpy()


def read_text(
    path: Path, variable: str | None, columns: Columns, preferred: str, duplicates: Duplicates
) -> xr.DataArray:
    table = _table(TextFile.read(path), columns)
    others = [
        i for i in range(len(table.header)) if i not in (table.require("lat"), table.require("lon"))
    ]
    names = {
        table.header[i] if variable in table.header else name_and_unit(table.header[i])[0]: i
        for i in others
        if table.holds_numbers(i) and table.header[i]
    }
    position = names[choose(str(path), list(names), variable, preferred)]
    lat, lon, cells, rows = _placed(table)
    given = table.numbers_at(position)
    if duplicates == "error":
        mend = " Settle it with open_map's duplicates='mean', 'first' or 'last'."
        refuse_disagreement(table, cells, rows, [given], mend)
    cells, given = _one_value_a_cell(cells, given[rows], duplicates)
    size = lat.size * lon.size
    if cells.size < _LEAST_FILLED * size or (
        cells.size < size and cells.size <= max(lat.size, lon.size) + 1 > 3
    ):
        raise InputError(
            f"{path} holds scattered points, not a grid. To grid Moho depths, use grid-moho."
        )
    values = np.full(size, np.nan)
    values[cells] = given
    table.remarks.append(f"the values are {table.header[position]!r}")
    table.announce()
    if cells.size < size:
        absent = np.setdiff1d(np.arange(size), cells)
        places = places_of(lat[absent // lon.size], lon[absent % lon.size])
        warn(f"{path} has {absent.size:,} gap(s), where it has no row; first {places}.")
    name, unit = name_and_unit(table.header[position])
    attrs = {"units": unit} if unit else {}
    return xr.DataArray(
        values.reshape(lat.size, lon.size), {"lat": lat, "lon": lon}, ("lat", "lon"), name, attrs
    )
