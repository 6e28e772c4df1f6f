"""A user's table: its cells, untouched, and their meaning on request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ..core import (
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
from ._cells import MISSING, looks_numeric, names_hemisphere, parse_angle, parse_number
from ._columns import COORDINATES, counts_backward, name_and_unit
from ._dialects import ISC, Dialect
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
_CELLS_TO_SNIFF = 200


@dataclass
class Table:
    """`cells` has an array for each column, and `lines` the number of each row in its file."""

    name: str
    header: list[str]
    cells: list[Array]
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

    def __post_init__(self) -> None:
        self.roles = Roles(self.name, self.header, self.reading, self.holds_numbers)
        for role, position in self.dialect.roles.items():
            self.roles.suggest(role, position)

    def __len__(self) -> int:
        return len(self.lines)

    def holds_numbers(self, position: int) -> bool:
        cells = [str(cell) for cell in self.cells[position][:_CELLS_TO_SNIFF]]
        filled = [cell for cell in cells if cell.strip().lower() not in MISSING]
        return 2 * sum(map(looks_numeric, filled)) >= len(filled)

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
        remark(f"{self.name}: {text}")
        for role, rows in self.placeholders.items():
            warn(
                f"{self.name}, {self.row_word} {first_few(self.lines[rows])}: the "
                f"{role.replace('_', ' ')} is a placeholder, and was taken as unknown."
            )
        return text

    def unit(self, role: str) -> str:
        return name_and_unit(self.header[self.require(role)])[1]

    def text(self, role: str) -> Array:
        cells = self.cells[self.require(role)]
        if pd.api.types.infer_dtype(cells, skipna=False) != "string":
            return np.array([str(cell).strip() for cell in cells], dtype=object)
        # A long table repeats a few names.
        index, names = pd.factorize(cells)
        return np.array([str(name).strip() for name in names], dtype=object)[index]

    def coordinate(self, role: str) -> Array:
        self.require(role)
        return self.coordinates[role]

    def numbers(self, role: str) -> Array:
        """Floats, with NaN for a missing value."""
        return self.numbers_at(self.require(role))

    def numbers_at(self, position: int) -> Array:
        problems: Problems = []
        values = self.parse(position, self._number, problems)
        self.report(problems)
        return values

    def _number(self, cell: str) -> float:
        return parse_number(cell, self.decimal_comma)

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
        if cells.dtype.kind == "M":
            return from_stamps(pd.Series(cells))
        problems: Problems = []
        numbers = self.parse(self.require(role), self._number, problems, give_up=True)
        if not problems:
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

    def parse(
        self,
        position: int,
        parse_cell: Callable[[str], float],
        problems: Problems,
        give_up: bool = False,
    ) -> Array:
        return self._parse(
            self.header[position], self.cells[position], parse_cell, problems, give_up
        )

    def _parse(
        self,
        header: str,
        cells: Array,
        parse_cell: Callable[[str], float],
        problems: Problems,
        give_up: bool = False,
    ) -> Array:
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
                what = f"{header} {str(cell).strip()[:40]!r} {cause}"
                problems.append((int(self.lines[row]), what))
                if give_up:
                    break
        return values

    def _whole_angles(self, position: int, parts: list[int]) -> Array:
        """A coordinate's cells, with any minutes, seconds and hemisphere from other columns."""
        if not parts:
            return self.cells[position]
        others = " and ".join(repr(self.header[i] or f"column {i + 1}") for i in parts)
        self.remarks.append(f"{self.header[position]!r} goes on in {others}")
        return joined([self.cells[i] for i in (position, *parts)])

    def coordinate_columns(self) -> dict[str, int]:
        found = {role: self.roles.find(role) for role in COORDINATES}
        return {role: position for role, position in found.items() if position is not None}

    def read_coordinates(self, problems: Problems) -> None:
        parts = angle_parts(self.header, self.cells, self.coordinate_columns())
        for role, position in self.coordinate_columns().items():
            header, cells = self.header[position], self._whole_angles(position, parts.get(role, []))
            hemispheres, limit = ("NS", 90) if role.endswith("lat") else ("EW", 720)
            faults: Problems = []
            values = self._parse(
                header, cells, partial(parse_angle, hemispheres=hemispheres), faults
            )
            if counts_backward(self.name, header, hemispheres):
                # A cell that names its own hemisphere has its sign already.
                signed = [names_hemisphere(str(cell)) for cell in cells]
                if (values < 0).all() and not any(signed):
                    raise InputError(
                        f"{self.name}: {header!r} counts {hemispheres[1]}, yet all its values are "
                        "negative. Give the sign once: in the header or in the cells."
                    )
                values = np.where(signed, values, -values)
            hint = ". Are the columns swapped or shifted?"
            for row in np.flatnonzero(~(np.abs(values) <= limit)):
                cause = f"{role} {values[row]:g} is outside [-{limit}, {limit}]{hint}"
                faults.append((int(self.lines[row]), cause))
            # The ISC lists arrivals at stations that it cannot place.
            unplaced = set(self.lines[cells == ""].tolist()) if self.dialect.name == ISC else set()
            problems += [fault for fault in faults if fault[0] not in unplaced]
            self.coordinates[role] = values

    def with_results(self, results: Mapping[str, Array]) -> pd.DataFrame:
        """The user's columns, then ours. Coordinates are respelt only if they must be."""
        if self.frame is None:
            frame = pd.DataFrame(dict(enumerate(self.cells))).set_axis(self.header, axis="columns")
        else:
            frame = self.frame.copy()
        for position in self.coordinate_columns().values():
            cells = self.cells[position]
            if cells.dtype.kind == "O" and "," in "".join(map(str, cells)):
                frame.isetitem(position, [str(cell).strip().replace(",", ".") for cell in cells])
        for name, values in results.items():
            while name.casefold() in (str(column).casefold() for column in frame.columns):
                name = f"crustxr_{name}"
            frame[name] = values
        return frame
