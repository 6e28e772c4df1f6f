"""A DataFrame as a table, and a table's columns for a DataFrame."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...core import Array, InputError, first_few, warn
from ._cells import MISSING, parse_number
from ._dialects import dialect_of
from ._names import HEIGHTS, name_and_unit, positions_of
from ._numbers import Faults, cells_of, parse_cells
from ._reading import Reading
from ._table import Problems, Table

_DECIMAL = re.compile(r"[+-]?\d*[.,]\d+")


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


def with_unit(header: str, unit: str) -> str:
    """The unit of its cells, unless the header has one or is read in km anyway."""
    is_height = any(positions_of(role, [header]) for role in HEIGHTS)
    if not unit or name_and_unit(header)[1] or (unit == "km" and not is_height):
        return header
    return f"{header} ({unit})"


def frame_column(table: Table, position: int) -> Array | pd.Series:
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
