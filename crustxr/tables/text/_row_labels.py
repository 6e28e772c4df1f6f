"""This module recognises a first column of row labels with no header, as pandas and R write it."""

import itertools
import re
from collections.abc import Sequence

from ...core import InputError
from ...files import is_number
from ..columns import Reading, could_be, looks_numeric
from ._header import key_columns
from ._lines import SPACES, Layout, Record, could_hold_position, is_comment
from ._source import Line

# A row label, or a date and time as one; then a gap; then the first cell.
_STAMP = r"\d{4}-\d\d-\d\d \d\d:\d\d\S*"
_LABELLED = re.compile(rf"(?P<label>(?>{_STAMP}|\S+))(?P<gap>\s+)(?P<cell>.+)")


def _has_positions(rows: Sequence[list[str]], layout: Layout, shift: int) -> bool:
    """Tell whether every row has a possible position, `shift` cells right of the key columns."""
    return all(
        key + shift < len(row) and could_be(role, row[key + shift])
        for row in rows
        for role, key in layout.keys.items()
    )


def _cut_at(text: str, ends: list[int]) -> list[str]:
    """Split a line at fixed character positions, and strip each cell."""
    return [text[start:end].strip() for start, end in itertools.pairwise([0, *ends])]


def _flush_right_ends(header_line: Line, texts: Sequence[str]) -> list[int]:
    """Return where the names end, if each cell ends under its header, as pandas and R print."""
    header = header_line.text
    if is_comment(header_line) or any(len(text) != len(header) for text in texts):
        return []
    # Words of a header that are a single space apart, over no gap in the rows, are one name.
    ends = [
        word.end()
        for word in re.finditer(r"\S+", header)
        if all(re.fullmatch(r"\S ?", text[word.end() - 1 : word.end() + 1]) for text in texts)
    ]
    if ends[-1:] != [len(header)] or any("  " in name for name in _cut_at(header, ends)):
        return []
    return ends


def printed_cells(text: str, layout: Layout) -> list[str] | None:
    """Return the cells of a row that is printed flush right, or None if it is out of line."""
    if len(text) != layout.ends[-1] or any(text[end : end + 1].strip() for end in layout.ends):
        return None
    first, *others = _cut_at(text, layout.ends)
    if not layout.has_printed_labels:
        return [first, *others]
    labelled = _LABELLED.fullmatch(first)
    return labelled and [labelled["label"], labelled["cell"], *others]


def _start_left_of_header(header_line: str, texts: Sequence[str]) -> bool:
    """Tell whether the first word of every line ends before the header begins."""
    indent = len(header_line) - len(header_line.lstrip())
    return all(re.match(r"\s*\S+\s", text[: indent + 1]) for text in texts)


def _has_printed_labels(header_line: str, texts: Sequence[str], first_end: int) -> bool:
    """Tell whether the first cells start with row labels, which stand left of the first header."""
    parts = [match for text in texts if (match := _LABELLED.fullmatch(text[:first_end].strip()))]
    if not _start_left_of_header(header_line, texts) or len(parts) < len(texts):
        return False
    # A single space could also lie within a name, or between degrees and minutes.
    apart = all(
        len(part["gap"]) > 1 or is_number(part["cell"]) or re.fullmatch(_STAMP, part["cell"])
        for part in parts
    )
    return apart or _start_with_row_numbers([[part["label"]] for part in parts])


def _start_with_row_numbers(rows: Sequence[list[str]]) -> bool:
    """Tell whether the first cells count the rows, from 0 or from 1."""
    labels = [row[0].strip().rstrip(":") for row in rows]
    return len(rows) > 2 and any(
        labels == [str(first + i) for i in range(len(rows))] for first in (0, 1)
    )


def _numbering_error(name: str, layout: Layout) -> InputError:
    """Return the error for a first column that could be row numbers or data."""
    return InputError(
        f"{name}: the first column could number the rows, or be {layout.header[0]!r}. Give every "
        "column a header of one word."
    )


def take_row_labels(
    name: str, header_line: Line, records: list[Record], layout: Layout, reading: Reading
) -> None:
    """Add a header for row labels, if the first rows can only mean that they have some."""
    # pandas prints the name of its index on a line of its own.
    is_named = layout.separator == SPACES and len(records) > 1 and len(records[0].cells) == 1
    is_named = is_named and not could_hold_position(records[0].line, layout)
    body = records[1:] if is_named else records
    if not body:
        return
    texts = [record.line.text for record in body]
    rows = [record.cells for record in body]
    ends = _flush_right_ends(header_line, texts) if layout.separator == SPACES else []
    if key_columns(printed_header := _cut_at(header_line.text, ends), reading):
        has_labels = _has_printed_labels(header_line.text, texts, ends[0])
        if has_labels or (not is_named and any(len(row) != len(layout.header) for row in rows)):
            layout.header = printed_header
            layout.ends = ends
            layout.has_printed_labels = has_labels
    else:
        has_labels = not is_named and _has_written_labels(
            name, header_line.text, texts, rows, layout
        )

    if has_labels:
        layout.header.insert(0, records[0].cells[0] if is_named else "row")
        layout.keys = {role: key + 1 for role, key in layout.keys.items()}
        layout.start = records[0].line.position + 1 if is_named else layout.start
        layout.remarks.append("the first column labels the rows")
    elif (
        0 in layout.keys.values()
        and _start_left_of_header(header_line.text, texts)
        and _start_with_row_numbers(rows)
    ):
        raise _numbering_error(name, layout)


def _has_written_labels(
    name: str, header_line: str, texts: list[str], rows: list[list[str]], layout: Layout
) -> bool:
    """Tell whether each row starts with a label that has no header, as R's write.table has it."""
    if any(len(row) <= len(layout.header) for row in rows) or not _has_positions(rows, layout, 1):
        return False
    labels = [row[0].strip() for row in rows]
    if len(set(labels)) < len(labels) or any(re.fullmatch(r"[+-]?\d*[.,]\d+", x) for x in labels):
        return False
    if 0 in layout.keys.values():
        if not any(map(looks_numeric, labels)):
            return True
    elif all(looks_numeric(row[1]) for row in rows) and _has_positions(rows, layout, 0):
        # The first column may be the user's own numbering, and the last one the spare.
        return False
    if all(text.lstrip().startswith('"') for text in (header_line, *texts)):
        return True
    if _start_with_row_numbers(rows) and not any(row[-1].strip() for row in rows):
        raise _numbering_error(name, layout)
    return _start_with_row_numbers(rows)


def refuse_unnamed_labels(
    name: str, records: list[Record], layout: Layout, reading: Reading
) -> None:
    """Refuse column names that would make a coordinate of a printed table's row numbers."""
    rows = [record.cells for record in records]
    spare = layout.start and all(len(row) > len(layout.header) for row in rows)
    if (
        spare
        and 0 in layout.keys.values()
        and _start_with_row_numbers(rows)
        and _has_positions(rows, layout, 1)
    ):
        raise InputError(
            f"{name}: the first column numbers the rows, and {reading.keyword('columns')} calls it "
            f"{layout.header[0]}. Name every column, as in row,{','.join(layout.header)}."
        )
