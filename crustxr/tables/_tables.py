"""Users' tables: the one reader behind every command that takes one."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..core import InputError
from ..files import NUMBER, PathLike, TextFile, decode
from ._cells import MISSING, parse_number
from ._delimited import split_rows
from ._dialects import dialect_of
from ._header import SPACES
from ._obspy import is_path
from ._reading import Columns, Reading, Use
from ._table import Problems, Table
from ._workbook import is_workbook, sheet_text

TableLike: TypeAlias = Table | pd.DataFrame | PathLike


def _find_shifts(table: Table, problems: Problems) -> None:
    """Spaces cannot mark an empty cell, or one of two words. Either shifts the columns after it,
    which puts text among numbers or a decimal number among text."""
    measured = table.roles.measured()
    for position in measured:
        table.parse(position, partial(parse_number, decimal_comma=table.decimal_comma), problems)
    others = set(range(len(table.header))) - measured - set(table.coordinate_columns().values())
    for position in others if len(table) else ():
        words = pd.Series(table.cells[position], dtype=object).str.split(n=1).str[0].fillna("")
        decimal = words.str.fullmatch(r"[+-]?\d+[.,]\d+").to_numpy(bool)
        text = ~(words.str.fullmatch(NUMBER) | words.str.lower().isin(MISSING)).to_numpy(bool)
        text &= ~decimal
        if text[0] or text.mean() >= 0.5:
            cause = f"a number among the text of {table.header[position]!r}. Have columns shifted?"
            problems += [(line, cause) for line in table.lines[decimal].tolist()]


def _has_decimal_commas(table: Table, delimiter: str) -> bool:
    """By the coordinates or, where those are whole, by a comma that cannot mark thousands."""
    spelt = "".join("".join(table.cells[i]) for i in table.coordinate_columns().values())
    if "," in spelt or "." in spelt:
        return "," in spelt
    measured = " ".join(" ".join(table.cells[i]) for i in table.roles.measured())
    return delimiter == ";" or bool(re.search(r"\d,(\d{1,2}|\d{4,})\b", measured))


def parse_table(
    file: TextFile, reading: Reading, sheet: str | None = None, free_text: bool = True
) -> Table:
    if is_workbook(file):
        text = sheet_text(file, sheet, reading)
    else:
        text = decode(file.content, file.name, reading.encoding)
    rows = split_rows(file.name, text, reading, free_text)
    cells = [
        np.array([row[i].strip() for row in rows.cells], dtype=object)
        for i in range(len(rows.header))
    ]
    dialect = dialect_of(rows.header, rows.delimiter)
    lines = np.array(rows.lines, dtype=int)
    table = Table(file.name, rows.header, cells, lines, reading, dialect, remarks=rows.remarks)
    table.decimal_comma = _has_decimal_commas(table, rows.delimiter)
    table.read_coordinates(rows.problems)
    if rows.delimiter == SPACES:
        _find_shifts(table, rows.problems)
    table.report(rows.problems)
    if not len(table):
        raise InputError(f"{file.name} has no rows of data.")
    return table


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
    cells = [frame.iloc[:, i].to_numpy() for i in range(frame.shape[1])]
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
        measurements, such as elevation and Moho depth, are floats under their own headers. All else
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
    names, cells = list(table.header), list(table.cells)
    for position in table.roles.measured():
        with suppress(InputError):
            cells[position] = table.numbers_at(position)
    for role, values in table.coordinates.items():
        names[table.require(role)], cells[table.require(role)] = role, values
    for position, name in enumerate(names):
        # A plain "lat" that lost to "station_lat" must not shadow it.
        taken = name in table.coordinates and position != table.require(name)
        if taken or (name in names[:position] and name not in table.coordinates):
            names[position] = f"{name}_{position + 1}"
    frame = pd.DataFrame(dict(zip(names, cells, strict=True)))
    table.announce()
    # What the user or the format has settled need not be said again for the DataFrame.
    settled = {*table.reading.assigned, *table.dialect.roles} - set(table.coordinates)
    if use := {role: names[i] for role in settled if (i := table.roles.find(role)) is not None}:
        frame.attrs["use"] = use
    if table.decimal_comma:
        frame.attrs["decimal_comma"] = True
    return frame
