"""Splitting a table's text into a header and rows, whatever separates its cells."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..core import InputError, first_few, warn
from ._columns import COORDINATES, MEASUREMENTS, named, positions_of
from ._dialects import mend_rows
from ._header import (
    SPACES,
    Layout,
    find_data,
    find_header,
    has_position,
    header_splits,
    is_comment,
    key_columns,
    split,
)
from ._margins import Record, is_rule, take_footer, take_units
from ._reading import Reading
from ._row_labels import label_rows, refuse_unnamed_labels
from ._spare_cells import doubtful_rows, join_angles


@dataclass
class Rows:
    """`problems` are lines with their faults; `remarks` say what was taken for other than rows."""

    header: list[str]
    delimiter: str
    cells: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    problems: list[tuple[int, str]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def _refuse_other_header(name: str, number: int, comment: str, layout: Layout) -> None:
    """Files joined end to end may not have their columns in one order."""
    names = header_splits(comment, layout.delimiter)[0]
    keys = key_columns(names, Reading())
    if layout.start and len(names) == len(layout.header) and keys not in ({}, layout.keys):
        raise InputError(
            f"{name}, line {number}: a second header, with the columns in another order."
        )


def _records(name: str, lines: Sequence[str], layout: Layout, header_line: str) -> Iterator[Record]:
    """Each row with the number of its first line. A quoted cell may span lines."""
    index, delimiter, commented = layout.start, layout.delimiter, []
    while index < len(lines):
        line, number, used = lines[index], index + 1, 1
        if line == header_line or is_rule(line):
            row = []
        elif is_comment(line):
            _refuse_other_header(name, number, line, layout)
            row = split("x" + line.lstrip(), delimiter)
            commented += [number] * (len(row) == len(layout.header) and has_position(row, layout))
            row = []
        elif delimiter == SPACES:
            row = split(line, SPACES)
        elif '"' not in line:
            row = line.split(delimiter)
        else:
            rest = (lines[i] + "\n" for i in range(index, len(lines)))
            reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                row, used = next(reader), reader.line_num
            except csv.Error as error:
                # FDSN's text has no quoting, so a quote there is only a character.
                row = line.split(delimiter)
                if delimiter != "|" or len(row) != len(layout.header):
                    raise InputError(
                        f"{name}, line {number}: badly quoted cell ({error})."
                    ) from None
        index += used
        if row and (row[0].strip() or "".join(row).strip()):
            yield number, row
    if commented:
        warn(f"{name}: line {first_few(commented)} looks like a row but is a comment; left out.")


def _numeric_columns(header: Sequence[str], reading: Reading) -> dict[int, str]:
    assigned = reading.assigned
    return {
        position: role
        for role in (*MEASUREMENTS, *COORDINATES)
        for position in (
            named(assigned[role], header) if role in assigned else positions_of(role, header)
        )
    }


def _under_header(
    name: str, lines: Sequence[str], layout: Layout, reading: Reading
) -> tuple[list[Record], list[str]]:
    """The rows, and remarks on all else. The header gains any units and a name for row labels."""
    header_line, remarks = lines[layout.start - 1], []
    if any(line.strip() for line in lines[: layout.start - 1]) or is_comment(header_line):
        remarks.append(f"line {layout.start} is the header")
    if units := take_units(name, lines, layout):
        remarks.append(f"line {units} holds units")
    records = list(_records(name, lines, layout, header_line))
    mend_rows(layout.header, records)
    remarks += _drop_footer(name, records, lines, layout)
    if label_rows(name, header_line, lines, records, layout, reading):
        remarks.append("the first column labels the rows")
    layout.keys = key_columns(layout.header, reading)
    return records, remarks


def _drop_footer(
    name: str, records: list[Record], lines: Sequence[str], layout: Layout
) -> list[str]:
    first, plainly = take_footer(records, lines, layout)
    if first and not plainly:
        warn(f"{name}: line {first} and any after it hold no position; taken as a footer.")
    return [f"a footer starts at line {first}"] if first else []


def split_rows(name: str, text: str, reading: Reading, free_text: bool = True) -> Rows:
    """Between spaces, and if `free_text`, a last column of text takes the rest of its line."""
    lines, names = text.split("\n"), reading.names
    if names is None:
        layout = find_header(name, lines, reading)
        hint = f" (line {layout.start} was taken for the header)"
        records, remarks = _under_header(name, lines, layout, reading)
    else:
        layout = find_data(name, lines, names, reading)
        records, hint = list(_records(name, lines, layout, "")), ""
        remarks = _drop_footer(name, records, lines, layout)
        refuse_unnamed_labels(name, records, layout, reading)
    header, spaced = layout.header, layout.delimiter == SPACES
    while header and not header[-1] and not any("".join(r[len(header) - 1 :]) for _, r in records):
        header.pop()
    if spaced:
        records = [
            (n, join_angles(r, layout) if len(r) > len(header) + 1 else r) for n, r in records
        ]

    numeric = _numeric_columns(header, reading)
    free_text = free_text and spaced and len(header) - 1 not in numeric
    spare = min((len(row) for _, row in records), default=0) - len(header)
    unnamed_rest = names is not None and spare > 0 and spaced and not free_text
    if unnamed_rest:
        header, free_text = [*header, "rest"], True
    elif names is not None and not spaced:
        header += [f"column{len(header) + i + 1}" for i in range(spare)]

    rows = Rows(header, layout.delimiter, remarks=remarks)
    width = len(header)
    if free_text:
        rows.problems += doubtful_rows(records, header, numeric, unnamed_rest)
        if any(len(row) > width for _, row in records):
            remarks.append(f"{header[-1]!r} takes the rest of each line")
    for number, row in records:
        if len(row) > width and (free_text or not "".join(row[width:]).strip()):
            row = [*row[: width - 1], " ".join(row[width - 1 :])]
        if len(row) == width:
            rows.cells.append(row)
            rows.lines.append(number)
        else:
            rows.problems.append((number, f"expected {width} cells, found {len(row)}{hint}"))
            hint = ""
    return rows
