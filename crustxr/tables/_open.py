"""Users' tables: the one reader behind every command that takes one."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr

from ..core import InputError
from ..files import PathLike, TextFile, is_path
from .columns import FDSN, Columns, Reading, Table, Use, frame_table, table_frame
from .picks import catalogue_picks, read_phase_file, table_picks
from .stations import inventory_rows, locator_stations, read_with_obspy, sensor_table, text_rows
from .text import (
    HEAD_LINES,
    NoHeaderError,
    Text,
    all_rows,
    checked_tables,
    file_and_sheet,
    is_workbook,
    layout_of,
    read_sheet,
    table_in_blocks,
)

if TYPE_CHECKING:
    from obspy import Catalog, Inventory

TableLike: TypeAlias = Table | pd.DataFrame | PathLike
StationsLike: TypeAlias = "TableLike | Inventory"
PicksLike: TypeAlias = "TableLike | Catalog"


def _locator_table(text: Text, reading: Reading) -> Table | None:
    if not locator_stations(text.name, text.sample[:HEAD_LINES]):
        return None
    lines = [line for block in text.blocks() for line in block.at(np.arange(block.numbers.size))]
    program, stations = cast(tuple[str, pd.DataFrame], locator_stations(text.name, lines))
    table = frame_table(stations.reset_index(drop=True), reading, text.name)
    table.lines = stations.index.to_numpy()
    table.row_word = "line"
    table.remarks.append(f"it is a station list of {program}")
    return table


def parse_table(
    file: TextFile, reading: Reading, sheet: str | None = None, free_text: bool = True
) -> Table:
    """With `free_text`, a last column of text between spaces takes the rest of its line."""
    source = (
        read_sheet(file, sheet, reading) if is_workbook(file) else Text.of(file, reading.encoding)
    )
    try:
        layout = layout_of(file.name, source.sample, reading, free_text)
    except NoHeaderError:
        if isinstance(source, Text) and (stations := _locator_table(source, reading)):
            return stations
        raise
    (table,) = checked_tables(file.name, layout, [all_rows(source, layout)], reading)
    return table


def as_table(table: TableLike, reading: Reading) -> Table:
    if isinstance(table, Table):
        return table
    if isinstance(table, pd.DataFrame):
        return frame_table(table, reading)
    if isinstance(table, xr.Dataset) and len(table.dims) == 1:
        return frame_table(table.to_dataframe(), reading)
    if not is_path(table):
        raise InputError(f"A table must be a file or a DataFrame; got {type(table).__name__}.")
    file, sheet = file_and_sheet(table)
    return parse_table(file, reading, sheet)


def read_table(
    path: PathLike, columns: Columns = None, *, encoding: str | None = None, use: Use = None
) -> pd.DataFrame:
    """Read a table of positions, however it was saved.

    A bad row raises an error that gives its line.

    Parameters
    ----------
    path : str or path
        Text or a workbook.
    columns : str or list of str, optional
        Names for the columns of a file that has no header.
    encoding : str, optional
        The file's code page, if it is not UTF-8 or UTF-16.
    use : dict, optional
        The header of the column that has a role, as in `{"uncertainty": "err_moho"}`.

    Returns
    -------
    DataFrame
        Positions are floats named `lat` and `lon` (and `event_lat`, `event_lon`). Known
        measurements, such as elevation and Moho depth, are floats under their own headers. A unit
        in their cells moves to the header, and what follows a ± to a column of its own. All else
        stays text.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("stations.csv").write_text("Code;Latitude;LONG\\nNAN;33,5S;+04,10\\n")
    >>> crustxr.read_table("stations.csv")
      Code   lat  lon
    0  NAN -33.5  4.1
    """
    table = as_table(path, Reading(columns, encoding, use))
    frame = table_frame(table)
    table.announce()
    return frame


def stations_or_table(given: Any, reading: Reading, epochs: bool = False) -> Table:
    """A table, or the sensors of an ObsPy Inventory or of a file that holds one."""
    if hasattr(given, "networks") and not isinstance(given, pd.DataFrame):
        return sensor_table("the inventory", *inventory_rows(given), reading, epochs)
    if not is_path(given) or reading.columns is not None:
        return as_table(given, reading)
    file, sheet = file_and_sheet(given)
    try:
        if file.head().startswith(("<?xml", "<FDSN", "000001V")):
            raise NoHeaderError(f"{given} is not a table.")
        table = parse_table(file, reading, sheet)
    except NoHeaderError as error:
        inventory = read_with_obspy("inventory", file, error)
        return sensor_table(file.name, *inventory_rows(inventory), reading, epochs)
    # As a web service sends it, the text is a list of channels and not the user's own table.
    as_sent = table.dialect.name == FDSN and file.head().startswith("#")
    if epochs or not as_sent:
        return table
    rows = text_rows(table)
    table.announce()
    return sensor_table(f"the sensors of {file.name}", rows, [], reading, epochs)


def stations_in_blocks(path: str, reading: Reading, whole: bool = False) -> Iterable[Table]:
    """The same for a file, in flat memory where its form allows. One read `whole` is a list."""
    blocks = None if whole else table_in_blocks(path, reading)
    return blocks or [stations_or_table(path, reading)]


def catalogue_or_table(given: Any, reading: Reading | None = None) -> pd.DataFrame:
    """A `pick_frame` of a table, a phase file, or a catalogue that ObsPy holds or reads."""
    reading = reading or Reading()
    if not isinstance(given, pd.DataFrame) and hasattr(given, "events"):
        return catalogue_picks(given)
    if not isinstance(given, pd.DataFrame) and hasattr(given, "origins"):
        return catalogue_picks([given])
    if not is_path(given) or reading.columns is not None:
        return table_picks(as_table(given, reading))
    file, sheet = file_and_sheet(given)
    if (picks := read_phase_file(file, reading.encoding)) is not None:
        return picks
    try:
        if file.head().startswith(("<?xml", "<q:")):
            raise NoHeaderError(f"{given} is not a table.")
        table = parse_table(file, reading, sheet)
        table.require("event_lat")
    except InputError as error:
        return catalogue_picks(read_with_obspy("event", file, error))
    return table_picks(table)
