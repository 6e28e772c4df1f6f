"""A user's table: its cells, untouched, and their meaning on request."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core import (
    Array,
    ElevationUnit,
    InputError,
    choice,
    first_few,
    measures,
    remark,
    units_in,
    warn,
)
from ._cells import MISSING, looks_measured, names_hemisphere, parse_angle, parse_number
from ._dialects import ISC, Dialect
from ._names import COORDINATES, MEASUREMENTS, counts_backward, name_and_unit
from ._numbers import Cells, Faults, Quantities, as_text, matches, parse_cells, parse_quantities
from ._reading import Reading
from ._roles import Roles
from ._split_angles import angle_parts, joined
from ._times import from_numbers, from_stamps

Problems = list[tuple[int, str]]

_MEASURES = {
    "elevation": measures.ELEVATION,
    "sensor_elevation": measures.ELEVATION,
    # One on a roof is above the ground.
    "sensor_depth": measures.SENSOR_DEPTH._replace(low=-0.5),
    "event_depth": measures.EVENT_DEPTH,
    "moho": measures.MOHO,
    "uncertainty": measures.CRUSTAL_LENGTH,
    "ray_parameter": measures.RAY_PARAMETER,
    "azimuth": measures.AZIMUTH,
    "back_azimuth": measures.AZIMUTH,
}
_SWAPPED = "Are the columns swapped or shifted?"
# A coordinate beyond this is likelier in metres than in the wrong column.
_IN_METRES = 1e4
_CELLS_TO_SNIFF = 200
# How a table spells its numbers is told from so many rows.
ROWS_TO_SNIFF = 2000


@dataclass
class Table:
    """`cells` has an array for each column, and `lines` the number of each row in its file."""

    name: str
    header: list[str]
    cells: list[Cells]
    lines: Array
    reading: Reading = field(default_factory=Reading)
    dialect: Dialect = field(default_factory=Dialect)
    decimal_comma: bool = False
    row_word: str = "line"
    remarks: list[str] = field(default_factory=list)
    coordinates: dict[str, Array] = field(default_factory=dict)
    # The user's DataFrame, if that is where the cells came from.
    frame: pd.DataFrame | None = None
    # For each role that has any, the rows with a placeholder that the user has yet to hear of.
    placeholders: dict[str, Array] = field(default_factory=dict)
    # Whether these are some rows of a longer table, whose reader speaks for them all.
    is_block: bool = False

    def __post_init__(self) -> None:
        self.roles = Roles(self.name, self.header, self.reading, self.holds_numbers)
        for role, position in self.dialect.roles.items():
            self.roles.suggest(role, position)
        self._quantities: dict[int, Quantities] = {}
        self._angle_parts: dict[str, list[int]] | None = None

    def with_rows(self, cells: list[Cells], lines: Array) -> "Table":
        """Later rows of the same table, which are read as these were."""
        later = copy.copy(self)
        later.cells = cells
        later.lines = lines
        later.coordinates = {}
        later.placeholders = {}
        later._quantities = {}
        return later

    def first_cells(self, position: int, count: int = ROWS_TO_SNIFF) -> list[str]:
        return as_text(self.cells[position][:count]).to_pylist()

    def __len__(self) -> int:
        return len(self.lines)

    def holds_numbers(self, position: int) -> bool:
        cells = self.first_cells(position, _CELLS_TO_SNIFF)
        filled = [cell for cell in cells if cell.strip().lower() not in MISSING]
        return 2 * sum(map(looks_measured, filled)) >= len(filled)

    def has(self, role: str) -> bool:
        return self.roles.take(role) is not None

    def require(self, role: str) -> int:
        position = self.roles.take(role)
        if position is None:
            guess = next((self.header[i] for i in self.roles.candidates(role)), "HEADER")
            raise InputError(
                f"{self.name} has no {role} column; it has {first_few(self.header, most=20)}. If "
                f"it is one of those, give {self.reading.how_to_use(role, guess)}."
            )
        return position

    def announce(self) -> str:
        """Tell the user which columns have been taken for what, and return that text."""
        text = "; ".join([self.roles.describe(), *self.remarks])
        if not self.is_block:
            remark(f"{self.name}: {text}")
        for role, rows in self.placeholders.items():
            warn(
                f"{self.name}, {self.row_word} {first_few(self.lines[rows])}: the "
                f"{role.replace('_', ' ')} is a placeholder, and was taken as unknown."
            )
        return text

    def unit(self, role: str) -> str:
        """As the header states it, or else the cells."""
        position = self.require(role)
        if role in MEASUREMENTS:
            return self.quantities_at(position).unit
        return name_and_unit(self.header[position])[1]

    def text(self, role: str) -> Array:
        # A long table repeats a few names.
        encoded = as_text(self.cells[self.require(role)]).dictionary_encode()
        names = np.array([name.strip() for name in encoded.dictionary.to_pylist()], dtype=object)
        return names[encoded.indices.to_numpy()]

    def coordinate(self, role: str) -> Array:
        self.require(role)
        return self.coordinates[role]

    def numbers(self, role: str) -> Array:
        """Floats in the role's `unit`, with NaN for a missing value."""
        position = self.require(role)
        if role not in MEASUREMENTS:
            return self.numbers_at(position)
        quantities = self.quantities_at(position)
        self.report(self.problems_of(position, quantities.faults))
        return quantities.values

    def numbers_at(self, position: int, missing: str | None = None) -> Array:
        """Of a column that may have no units in its cells. `missing` is one more word for NaN."""

        def number(cell: str) -> float:
            return np.nan if cell == missing else parse_number(cell, self.decimal_comma)

        values, faults = parse_cells(self.cells[position], number, self.decimal_comma)
        self.report(self.problems_of(position, faults))
        return values

    def quantities_at(self, position: int) -> Quantities:
        if position not in self._quantities:
            _, unit = name_and_unit(self.header[position])
            found = parse_quantities(self.cells[position], self.decimal_comma, unit)
            self._quantities[position] = found
        return self._quantities[position]

    def errors(self, role: str) -> Array:
        """What follows a ± in each cell, in our unit; NaN where there is none."""
        given = self.quantities_at(self.require(role))
        return given.errors / _MEASURES[role].divisor(given.unit, self.name)

    def measurements(self, role: str, unit: str | None = None, check: bool = True) -> Array:
        """In our unit, from the one given or else the header's. A placeholder is unknown."""
        measure, given = _MEASURES[role], self.numbers(role)
        label = f"{self.name}: {self.header[self.require(role)]!r}"
        divisor = measure.divisor(unit or self.unit(role), label)
        unknown = measure.is_placeholder(given, divisor)
        if unknown.any():
            self.placeholders[role] = unknown
        values = np.where(unknown, np.nan, given / divisor)
        if check:
            self.refuse_impossible(role, values)
        return values

    def refuse_impossible(self, role: str, values: Array) -> None:
        measure = _MEASURES[role]
        cause = f"the {role.replace('_', ' ')} must be {measure}"
        if measure.positive:
            cause += f", positive {measure.positive}"
        self.refuse(measure.is_impossible(values), f"{cause}. Check its unit")

    def height(self, role: str = "elevation") -> Array:
        """An elevation or a sensor's depth in km. There is no default unit: both are common."""
        own, given = self.unit(role), self.reading.elevation_unit
        if given is not None:
            given = choice("elevation_unit", given, ElevationUnit)
            if role != "sensor_depth" and units_in(given, own or given) != 1:
                raise InputError(f"{self.name}: the header's elevation unit is not {given}.")
        by_format = "m" if self.require(role) in self.dialect.in_metres else None
        unit = own or given or by_format
        if not units_in("km", unit):
            column = self.header[self.require(role)]
            mend = "" if unit else " or give elevation_unit= (--elevation-unit)"
            raise InputError(
                f"{self.name}: is {column!r} in m or km? Call it {role}_m or {role}_km{mend}."
            )
        return self.measurements(role, unit)

    def seconds(self, role: str, date_role: str | None = None) -> Array:
        """Times from dates, as seconds since 1970, or from plain numbers as they are."""
        cells, is_epoch = self.cells[self.require(role)], role in ("start_time", "end_time")
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
            return from_stamps(pd.Series(cells))
        number = partial(parse_number, decimal_comma=self.decimal_comma)
        numbers, faults = parse_cells(cells, number, self.decimal_comma, give_up=True)
        if not faults:
            return from_numbers(numbers, is_epoch)
        text = pd.Series(self.text(role)).str.replace(",", ".")
        text = text.mask(text.str.lower().isin([*MISSING, "nat"]))
        if date_role and self.has(date_role):
            text = text.mask(text.str.match(r"\d\d?:", na=False), self.text(date_role) + "T" + text)
        seconds = from_stamps(text)
        # A station's epoch that we cannot read is open. If that matters, its picks are ambiguous.
        unread = np.isnan(seconds) & text.notna().to_numpy() & (not is_epoch)
        self.refuse(unread, f"{role} is not like 2010-05-31T12:00:00.5")
        return seconds

    def refuse(self, bad: Array, cause: str) -> None:
        self.report([(line, cause) for line in self.lines[bad].tolist()])

    def report(self, problems: Problems) -> None:
        if problems:
            by_line = dict(sorted(problems, key=lambda problem: problem[0])[::-1])
            listed = [f"{self.row_word} {n}: {cause}" for n, cause in sorted(by_line.items())]
            raise InputError(f"{self.name}, " + first_few(listed, "\n  "))

    def problems_of(self, position: int, faults: Faults) -> Problems:
        header = self.header[position]
        return [(int(self.lines[row]), f"{header} {cause}") for row, cause in faults.items()]

    def coordinate_columns(self) -> dict[str, int]:
        found = {role: self.roles.find(role) for role in COORDINATES}
        return {role: position for role, position in found.items() if position is not None}

    def _find_angle_parts(self) -> dict[str, list[int]]:
        columns = self.coordinate_columns()
        first = [self.first_cells(i) for i in range(len(self.header))]
        parts = angle_parts(self.header, first, columns)
        for role, further in parts.items():
            if others := " and ".join(repr(self.header[i] or f"column {i + 1}") for i in further):
                self.remarks.append(f"{self.header[columns[role]]!r} goes on in {others}")
        return parts

    def read_coordinates(self, problems: Problems) -> None:
        if self.reading.projected:
            for role, position in self.coordinate_columns().items():
                self.coordinates[role] = self.numbers_at(position)
                self.refuse(np.isnan(self.coordinates[role]), f"{self.header[position]} is missing")
            return
        is_first = self._angle_parts is None
        if self._angle_parts is None:
            self._angle_parts = self._find_angle_parts()
        for role, position in self.coordinate_columns().items():
            cells = self.cells[position]
            if further := self._angle_parts.get(role):
                cells = joined([cells, *(self.cells[i] for i in further)])
            hemispheres, limit = ("NS", 90) if role.endswith("lat") else ("EW", 720)
            angle = partial(parse_angle, hemispheres=hemispheres)
            values, faults = parse_cells(cells, angle, self.decimal_comma)
            if counts_backward(self.name, self.header[position], hemispheres):
                # A cell that names its own hemisphere has its sign already.
                signed = np.array([names_hemisphere(cell) for cell in as_text(cells).to_pylist()])
                if is_first and (values < 0).all() and not signed.any():
                    raise InputError(
                        f"{self.name}: {self.header[position]!r} counts {hemispheres[1]}, yet all "
                        "its values are negative. Give the sign once: in the header or the cells."
                    )
                values = np.where(signed, values, -values)
            is_outside = ~(np.abs(values) <= limit)
            if self.dialect.name == ISC:
                # It lists arrivals at stations that it cannot place.
                is_outside &= matches(as_text(cells), ".")
                faults = {row: cause for row, cause in faults.items() if is_outside[row]}
            problems += self.problems_of(position, faults)
            for row in np.flatnonzero(is_outside):
                hint = "Are they projected?" if abs(values[row]) > _IN_METRES else _SWAPPED
                cause = f"{role} {values[row]:g} is outside [-{limit}, {limit}]. {hint}"
                problems.append((int(self.lines[row]), cause))
            self.coordinates[role] = values

    def shown_cells(self) -> list[Cells]:
        """As they go back to the user: untouched, but for decimal commas in coordinates."""
        cells = list(self.cells)
        for position in self.coordinate_columns().values():
            column = cells[position]
            if isinstance(column, pa.Array) and pc.any(pc.match_substring(column, ",")).as_py():
                cells[position] = pc.replace_substring(pc.utf8_trim_whitespace(column), ",", ".")
        return cells

    def free_names(self, names: Iterable[str]) -> list[str]:
        """For our columns after the user's."""
        taken = list(self.header)
        for name in names:
            while name.casefold() in map(str.casefold, taken):
                name = f"crustxr_{name}"
            taken.append(name)
        return taken[len(self.header) :]

    def with_results(self, results: Mapping[str, Array]) -> pd.DataFrame:
        """The user's columns, then ours."""
        shown = self.shown_cells()
        if self.frame is None:
            columns = {i: as_text(cells).to_pandas() for i, cells in enumerate(shown)}
            frame = pd.DataFrame(columns).set_axis(self.header, axis="columns")
        else:
            frame = self.frame.copy()
            for position, cells in enumerate(shown):
                if cells is not self.cells[position]:
                    frame.isetitem(position, as_text(cells).to_pylist())
        for name, values in zip(self.free_names(results), results.values(), strict=True):
            frame[name] = values
        return frame
