"""Users' tables: the one reader behind every command that takes one."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..model._errors import InputError, choice, first_few
from ..model._sphere import Array
from ..output._atomic import PathLike
from ._columns import (
    COORDINATES,
    MEASUREMENTS,
    MISSING,
    all_positions,
    counts_backward,
    name_and_unit,
    names_hemisphere,
    parse_angle,
    parse_number,
    positions_of,
)
from ._delimited import SPACES, split_rows
from ._text import NUMBER, TextFile, decode

Columns = str | Sequence[str] | None

_KM_PER_UNIT = {"km": 1.0, "m": 1e-3, "metres": 1e-3, "meters": 1e-3, "masl": 1e-3}


@dataclass
class Table:
    """The user's cells, untouched, and their meaning on request."""

    name: str
    header: list[str]
    cells: list[Array]
    lines: Array
    decimal_comma: bool = False
    row_word: str = "line"
    coordinates: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def position(self, role: str) -> int | None:
        found = positions_of(role, self.header)
        if len(found) > 1:
            names = " and ".join(repr(self.header[i]) for i in found)
            raise InputError(f"{self.name}: both {names} could be {role}. Rename one of them.")
        return found[0] if found else None

    def has(self, role: str) -> bool:
        return self.position(role) is not None

    def require(self, role: str) -> int:
        position = self.position(role)
        if position is None:
            raise InputError(f"{self.name} has no {role} column; it has {first_few(self.header)}.")
        return position

    def unit(self, role: str) -> str:
        return name_and_unit(self.header[self.require(role)])[1]

    def text(self, role: str) -> Array:
        return np.array(
            [str(cell).strip() for cell in self.cells[self.require(role)]], dtype=object
        )

    def coordinate(self, role: str) -> Array:
        self.require(role)
        return self.coordinates[role]

    def numbers(self, role: str) -> Array:
        """Floats, with NaN for a missing value."""
        return self.numbers_at(self.require(role))

    def numbers_at(self, position: int) -> Array:
        problems: list[tuple[int, str]] = []
        values = self.parse(
            position, partial(parse_number, decimal_comma=self.decimal_comma), problems
        )
        self.report(problems)
        return values

    def kilometres(self, role: str, assumed_unit: str | None = "km") -> Array:
        unit = self.unit(role) or assumed_unit
        if unit not in _KM_PER_UNIT:
            column = self.header[self.require(role)]
            mend = "" if unit else " or give elevation_unit= (--elevation-unit)"
            raise InputError(
                f"{self.name}: is {column!r} in m or km? Call it {role}_m or {role}_km{mend}."
            )
        return self.numbers(role) * _KM_PER_UNIT[unit]

    def elevation(self, unit: str | None) -> Array:
        """Elevations in km. There is no default unit: both are common."""
        if unit is not None:
            unit = choice("elevation_unit", unit, ("m", "km"))
            if _KM_PER_UNIT.get(self.unit("elevation") or unit) != _KM_PER_UNIT[unit]:
                raise InputError(f"{self.name}: the header's elevation unit is not {unit}.")
        values = self.kilometres("elevation", unit)
        self.refuse((values > 9) | (values < -13), "the elevation is off the Earth. Check its unit")
        return values

    def refuse(self, bad: Array, cause: str) -> None:
        self.report([(line, cause) for line in self.lines[bad].tolist()])

    def report(self, problems: list[tuple[int, str]]) -> None:
        if problems:
            by_line = dict(sorted(problems, key=lambda problem: problem[0])[::-1])
            listed = [f"{self.row_word} {n}: {cause}" for n, cause in sorted(by_line.items())]
            raise InputError(f"{self.name}, " + first_few(listed, "\n  "))

    def parse(
        self, position: int, parse_cell: Callable[[str], float], problems: list[tuple[int, str]]
    ) -> Array:
        cells = self.cells[position]
        if cells.dtype.kind in "fiu" and not np.isinf(cells).any():
            return cells.astype(float)
        try:
            # Plain numbers throughout, as most tables have, need no cell-by-cell look.
            if not self.decimal_comma and "_" not in "".join(cells):
                values = cells.astype(float)
                if np.isfinite(values).all():
                    return values
        except (TypeError, ValueError):
            pass
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = parse_cell("" if cell is pd.NA else str(cell))
            except ValueError as cause:
                what = f"{self.header[position]} {str(cell).strip()[:40]!r} {cause}"
                problems.append((int(self.lines[row]), what))
        return values

    def read_coordinates(self, problems: list[tuple[int, str]]) -> None:
        for role in filter(self.has, COORDINATES):
            position, is_lat = self.require(role), role.endswith("lat")
            hemispheres = "NS" if is_lat else "EW"
            values = self.parse(position, partial(parse_angle, hemispheres=hemispheres), problems)
            if counts_backward(self.name, self.header[position], hemispheres):
                # A cell that names its own hemisphere has its sign already.
                signed = [names_hemisphere(str(cell)) for cell in self.cells[position]]
                values = np.where(signed, values, -values)
            limit = 90 if is_lat else 720
            hint = ". Are the columns swapped or shifted?"
            for row in np.flatnonzero(~(np.abs(values) <= limit)):
                cause = f"{role} {values[row]:g} is outside [-{limit}, {limit}]{hint}"
                problems.append((int(self.lines[row]), cause))
            self.coordinates[role] = values

    def with_results(self, results: Mapping[str, Array]) -> pd.DataFrame:
        """The user's columns, then ours. Coordinates are respelt only if they must be."""
        cells = list(self.cells)
        for position in map(self.require, self.coordinates):
            if cells[position].dtype.kind == "O" and "," in "".join(map(str, cells[position])):
                respelt = [str(cell).strip().replace(",", ".") for cell in cells[position]]
                cells[position] = np.array(respelt, dtype=object)
        names = list(self.header)
        for name in results:
            while name.casefold() in map(str.casefold, names):
                name = f"crustxr_{name}"
            names.append(name)
        frame = pd.DataFrame(dict(enumerate([*cells, *results.values()])))
        return frame.set_axis(names, axis="columns")


TableLike: TypeAlias = Table | pd.DataFrame | PathLike


def _find_shifts(table: Table, problems: list[tuple[int, str]]) -> None:
    """Spaces cannot mark an empty cell, or one of two words. Either shifts the columns after it,
    which puts text among numbers or a decimal number among text."""
    measured = all_positions(MEASUREMENTS, table.header)
    for position in measured:
        table.parse(position, partial(parse_number, decimal_comma=table.decimal_comma), problems)
    others = set(range(len(table.header))) - measured - set(map(table.require, table.coordinates))
    for position in others if len(table) else ():
        words = pd.Series(table.cells[position], dtype=object).str.split(n=1).str[0].fillna("")
        decimal = words.str.fullmatch(r"[+-]?\d+[.,]\d+").to_numpy(bool)
        text = ~(words.str.fullmatch(NUMBER) | words.str.lower().isin(MISSING)).to_numpy(bool)
        text &= ~decimal
        if text[0] or text.mean() >= 0.5:
            cause = f"a number among the text of {table.header[position]!r}. Have columns shifted?"
            problems += [(line, cause) for line in table.lines[decimal].tolist()]


def parse_table(
    file: TextFile,
    columns: Columns = None,
    encoding: str | None = None,
    coordinate_names: Sequence[str] = (),
) -> Table:
    """`coordinate_names` are the headers of latitude and longitude, if they are unusual ones."""
    names = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else columns
    rows = split_rows(file.name, decode(file.content, file.name, encoding), names, coordinate_names)
    for name, role in zip(coordinate_names, COORDINATES, strict=False):
        rows.header[[cell.casefold() for cell in rows.header].index(name.casefold())] = role
    cells = [
        np.array([row[i].strip() for row in rows.cells], dtype=object)
        for i in range(len(rows.header))
    ]
    table = Table(file.name, rows.header, cells, np.array(rows.lines, dtype=int))
    spelt = "".join("".join(cells[table.require(role)]) for role in filter(table.has, COORDINATES))
    table.decimal_comma = "," in spelt or (rows.delimiter == ";" and "." not in spelt)
    table.read_coordinates(rows.problems)
    if rows.delimiter == SPACES:
        _find_shifts(table, rows.problems)
    table.report(rows.problems)
    if not len(table):
        raise InputError(f"{file.name} has no rows of data.")
    return table


def as_table(table: TableLike, columns: Columns = None, encoding: str | None = None) -> Table:
    if isinstance(table, Table):
        return table
    if not isinstance(table, pd.DataFrame):
        return parse_table(TextFile.read(table), columns, encoding)
    if columns is not None:
        raise InputError("columns= is for files. Rename a DataFrame's columns instead.")
    cells = [table.iloc[:, i].to_numpy() for i in range(table.shape[1])]
    result = Table("the table", list(map(str, table.columns)), cells, np.arange(len(table)))
    result.row_word, result.decimal_comma = "row", bool(table.attrs.get("decimal_comma"))
    problems: list[tuple[int, str]] = []
    result.read_coordinates(problems)
    result.report(problems)
    return result


def read_table(
    path: PathLike, columns: Columns = None, *, encoding: str | None = None
) -> pd.DataFrame:
    """Read a table of positions, however it was saved.

    The position columns come back as floats named `lat` and `lon` (and `event_lat`,
    `event_lon`). Known measurements, such as elevation and Moho depth, become floats under
    their own headers. All else stays text. `columns` names the columns of a file that has no
    header. A bad row raises an error that gives its line.

    >>> import crustxr, pathlib
    >>> _ = pathlib.Path("stations.csv").write_text("Code;Latitude;LONG\\nNAN;33,5S;+04,10\\n")
    >>> crustxr.read_table("stations.csv")
      Code   lat  lon
    0  NAN -33.5  4.1
    """
    table = as_table(path, columns, encoding)
    names, cells = list(table.header), list(table.cells)
    for position in all_positions(MEASUREMENTS, names):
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
    if table.decimal_comma:
        frame.attrs["decimal_comma"] = True
    return frame
