"""Users' tables: the one reader behind every command that takes one."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Array, InputError, first_few, warn
from ..files import PathLike, TextFile, is_number
from ._cells import MISSING, parse_number
from ._columns import HEIGHTS, name_and_unit, positions_of
from ._dialects import dialect_of
from ._header import SPACES, Layout, NoHeaderError
from ._layout import layout_of
from ._locator_stations import locator_stations
from ._numbers import Faults, cells_of, matches, parse_cells
from ._obspy import is_path
from ._reading import Columns, Reading, Use
from ._records import Problems
from ._rows import Rows, all_rows, read_rows
from ._source import HEAD_LINES, Text
from ._table import Table
from ._workbook import is_workbook, read_sheet

TableLike: TypeAlias = Table | pd.DataFrame | PathLike

_DECIMAL = re.compile(r"[+-]?\d*[.,]\d+")


def _text_columns(table: Table) -> list[int]:
    """Those without a role that start with text, or hold mostly text."""
    known = {*table.roles.measured(), *table.coordinate_columns().values()}
    found = []
    for position in sorted(set(range(len(table.header))) - known) if len(table) else ():
        words = [cell.partition(" ")[0] for cell in table.first_cells(position)]
        is_text = [not is_number(w.replace(",", ".")) and w.lower() not in MISSING for w in words]
        if is_text[0] or np.mean(is_text) >= 0.5:
            found.append(position)
    return found


def _find_shifts(table: Table, text_columns: list[int], problems: Problems) -> None:
    """Spaces cannot mark an empty cell, or one of two words. Either shifts the columns after it,
    which puts text among numbers or a decimal number among text."""
    for position in table.roles.measured():
        problems += table.problems_of(position, table.quantities_at(position).faults)
    for position in text_columns:
        is_decimal = matches(table.cells[position], r"^[+-]?\d+[.,]\d+(\s|$)")
        cause = f"a number among the text of {table.header[position]!r}. Have columns shifted?"
        problems += [(line, cause) for line in table.lines[is_decimal].tolist()]


def _has_decimal_commas(table: Table, separator: str) -> bool:
    """By the coordinates or, where those are whole, by a comma that cannot mark thousands."""
    spelt = "".join("".join(table.first_cells(i)) for i in table.coordinate_columns().values())
    if "," in spelt or "." in spelt:
        return "," in spelt
    measured = " ".join(" ".join(table.first_cells(i)) for i in table.roles.measured())
    return separator == ";" or bool(re.search(r"\d,(\d{1,2}|\d{4,})\b", measured))


def _checked_tables(
    name: str, layout: Layout, blocks: Iterable[Rows], reading: Reading
) -> Iterator[Table]:
    """A table for each block that has rows. The first decides how their numbers are spelt."""
    first = None
    for cells, lines, problems in blocks:
        if not lines.size and not problems:
            continue
        if first is None:
            dialect = dialect_of(layout.header, layout.separator)
            table = first = Table(name, layout.header, cells, lines, reading, dialect)
            table.remarks += layout.remarks
            table.decimal_comma = _has_decimal_commas(table, layout.separator)
            text_columns = _text_columns(table) if layout.separator == SPACES else []
        else:
            table = first.with_rows(cells, lines)
        table.read_coordinates(problems)
        if layout.separator == SPACES:
            _find_shifts(table, text_columns, problems)
        table.report(problems)
        yield table
    if first is None:
        raise InputError(f"{name} has no rows of data.")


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
        layout = layout_of(source, reading, free_text)
    except NoHeaderError:
        if isinstance(source, Text) and (stations := _locator_table(source, reading)):
            return stations
        raise
    (table,) = _checked_tables(file.name, layout, [all_rows(source, layout)], reading)
    return table


def table_in_blocks(path: str, reading: Reading) -> Iterator[Table] | None:
    """A long text, a block of rows at a time. None for a table that has to be read whole."""
    text = None if reading.encoding else Text.streamed(path)
    if text is None:
        return None
    try:
        layout = layout_of(text, reading)
    except NoHeaderError:
        return None
    # In lists of channels, a row's meaning can depend on the other rows.
    of_sensors = positions_of("sensor_elevation", layout.header)
    if of_sensors or dialect_of(layout.header, layout.separator).name:
        return None
    return _checked_tables(path, layout, read_rows(text, layout), reading)


def file_and_sheet(path: PathLike) -> tuple[TextFile, str | None]:
    """A file, and the sheet that a name such as book.xlsx#Stations asks for."""
    book, mark, sheet = str(path).rpartition("#")
    if mark and Path(book).expanduser().is_file() and not Path(path).expanduser().exists():
        return TextFile.read(book), sheet
    return TextFile.read(path), None


def frame_table(frame: pd.DataFrame, reading: Reading, name: str = "the table") -> Table:
    if reading.columns is not None:
        raise InputError("columns= is for files. Rename a DataFrame's columns, or give use=.")
    header = list(map(str, frame.columns))
    cells = [cells_of(frame.iloc[:, i]) for i in range(frame.shape[1])]
    # Unlike a file's, a DataFrame's metres may have been converted since.
    dialect = replace(dialect_of(header, ""), in_metres=())
    settled = frame.attrs.get("use", {}).items()
    dialect.roles.update({role: header.index(name) for role, name in settled if name in header})
    table = Table(name, header, cells, np.arange(len(frame)), reading, dialect, frame=frame)
    table.row_word, table.decimal_comma = "row", bool(frame.attrs.get("decimal_comma"))
    problems: Problems = []
    table.read_coordinates(problems)
    table.report(problems)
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


def _with_unit(header: str, unit: str) -> str:
    """The unit of its cells, unless the header has one or is read in km anyway."""
    is_height = any(positions_of(role, [header]) for role in HEIGHTS)
    if not unit or name_and_unit(header)[1] or (unit == "km" and not is_height):
        return header
    return f"{header} ({unit})"


def _column_at(table: Table, position: int) -> Array | pd.Series:
    """Floats for a measurement. A column that is numbers but for a few cells is warned of."""
    cells = table.cells[position]
    faults: Faults = {}
    if position in table.roles.measured():
        values, _, _, faults = table.quantities_at(position)
        if not faults:
            return values
    elif position not in table.coordinate_columns().values():
        filled = [c for c in table.first_cells(position) if c.lower() not in MISSING]
        # Whole numbers may be codes, such as a station's.
        if 2 * sum(bool(_DECIMAL.fullmatch(cell)) for cell in filled) > len(filled):
            number = partial(parse_number, decimal_comma=table.decimal_comma)
            _, faults = parse_cells(cells, number, table.decimal_comma)
    if faults and table.holds_numbers(position):
        problems = sorted(table.problems_of(position, faults))
        listed = first_few((f"{table.row_word} {n}: {cause}" for n, cause in problems), "; ", 3)
        warn(f"{table.name}, {listed}. The column is left as text.")
    return cells if isinstance(cells, np.ndarray) else cells.to_pandas()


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
    names = list(table.header)
    contents = [_column_at(table, position) for position in range(len(names))]
    for position in sorted(table.roles.measured()):
        quantities = table.quantities_at(position)
        if quantities.faults:
            continue
        if not np.isnan(quantities.errors).all():
            name, _ = name_and_unit(names[position])
            names.append(_with_unit(f"{name}_uncertainty", quantities.unit))
            contents.append(quantities.errors)
        names[position] = _with_unit(names[position], quantities.unit)
    for role, values in table.coordinates.items():
        names[table.require(role)] = role
        contents[table.require(role)] = values
    for position, name in enumerate(names):
        # A plain "lat" that lost to "station_lat" must not shadow it.
        taken = name in table.coordinates and position != table.require(name)
        if taken or (name in names[:position] and name not in table.coordinates):
            names[position] = f"{name}_{position + 1}"
    frame = pd.DataFrame(dict(zip(names, contents, strict=True)), copy=False)
    table.announce()
    # What the user or the format has settled need not be said again for the DataFrame.
    settled = {*table.reading.assigned, *table.dialect.roles} - set(table.coordinates)
    if use := {role: names[i] for role in settled if (i := table.roles.find(role)) is not None}:
        frame.attrs["use"] = use
    if table.decimal_comma:
        frame.attrs["decimal_comma"] = True
    return frame
