"""A first column of row labels that has no header, as pandas and R leave it."""

import itertools
import re
from collections.abc import Sequence

from ...core import InputError
from ...files import is_number
from ..columns import Reading, could_be, looks_numeric
from ._header import SPACES, Layout, is_comment, key_columns
from ._margins import Record
from ._source import Line

_STAMP = r"\d{4}-\d\d-\d\d \d\d:\d\d\S*"
_LABELLED = re.compile(rf"(?P<label>(?>{_STAMP}|\S+))(?P<gap>\s+)(?P<cell>.+)")


def _has_positions(rows: Sequence[list[str]], layout: Layout, shift: int) -> bool:
    return all(
        key + shift < len(row) and could_be(role, row[key + shift])
        for row in rows
        for role, key in layout.keys.items()
    )


def _cut_at(text: str, ends: list[int]) -> list[str]:
    return [text[start:end].strip() for start, end in itertools.pairwise([0, *ends])]


def _flush_right_ends(header_line: Line, texts: Sequence[str]) -> list[int]:
    """Where the names end, if every cell ends right under its header, as pandas and R print."""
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
    """A row of a table that is printed flush right; None if it is out of line."""
    if len(text) != layout.ends[-1] or any(text[end : end + 1].strip() for end in layout.ends):
        return None
    first, *others = _cut_at(text, layout.ends)
    if not layout.has_printed_labels:
        return [first, *others]
    labelled = _LABELLED.fullmatch(first)
    return labelled and [labelled["label"], labelled["cell"], *others]


def _left_of(header_line: str, texts: Sequence[str]) -> bool:
    """Whether the first word of every line ends before the header begins."""
    indent = len(header_line) - len(header_line.lstrip())
    return all(re.match(r"\s*\S+\s", text[: indent + 1]) for text in texts)


def _has_printed_labels(header_line: str, texts: Sequence[str], first_end: int) -> bool:
    """Whether the first cells start with row labels, which all stand left of the first header."""
    parts = [match for text in texts if (match := _LABELLED.fullmatch(text[:first_end].strip()))]
    if not _left_of(header_line, texts) or len(parts) < len(texts):
        return False
    # A single space could also lie within a name, or between degrees and minutes.
    apart = all(
        len(part["gap"]) > 1 or is_number(part["cell"]) or re.fullmatch(_STAMP, part["cell"])
        for part in parts
    )
    return apart or _counts([[part["label"]] for part in parts])


def _counts(rows: Sequence[list[str]]) -> bool:
    labels = [row[0].strip().rstrip(":") for row in rows]
    return len(rows) > 2 and any(
        labels == [str(first + i) for i in range(len(rows))] for first in (0, 1)
    )


def label_rows(
    name: str, header_line: Line, records: list[Record], layout: Layout, reading: Reading
) -> bool:
    """Add a header for the labels, if the first rows can only mean that they have some."""
    # pandas prints the name of its index on a line of its own.
    is_named = layout.separator == SPACES and len(records) > 1 and len(records[0].cells) == 1
    body = records[1:] if is_named else records
    if not body:
        return False
    texts = [record.line.text for record in body]
    rows = [record.cells for record in body]
    ends = _flush_right_ends(header_line, texts) if layout.separator == SPACES else []
    labelled = False
    if key_columns(header := _cut_at(header_line.text, ends), reading):
        labelled = _has_printed_labels(header_line.text, texts, ends[0])
        if labelled or (not is_named and any(len(row) != len(layout.header) for row in rows)):
            layout.header = header
            layout.ends = ends
            layout.has_printed_labels = labelled
    elif not is_named:
        labelled = _written_with_labels(name, header_line.text, texts, rows, layout)
    if labelled and is_named:
        layout.header.insert(0, records[0].cells[0])
        layout.start = records[0].line.position + 1
    elif labelled:
        layout.header.insert(0, "row")
    elif 0 in layout.keys.values() and _left_of(header_line.text, texts) and _counts(rows):
        raise InputError(
            f"{name}: the first column could number the rows, or be {layout.header[0]!r}. Give "
            "every column a header of one word."
        )
    return labelled


def _written_with_labels(
    name: str, header_line: str, texts: list[str], rows: list[list[str]], layout: Layout
) -> bool:
    """As by R's write.table, which gives the labels no header."""
    width, keys = len(layout.header), layout.keys.values()
    if any(len(row) <= width for row in rows) or not _has_positions(rows, layout, 1):
        return False
    labels = [row[0].strip() for row in rows]
    if len(set(labels)) < len(labels) or any(re.fullmatch(r"[+-]?\d*[.,]\d+", x) for x in labels):
        return False
    if 0 in keys and not any(map(looks_numeric, labels)):
        return True
    if (
        0 not in keys
        and all(looks_numeric(row[1]) for row in rows)
        and _has_positions(rows, layout, 0)
    ):
        # The first column may be the user's own numbering, and the last one the spare.
        return False
    if all(text.lstrip().startswith('"') for text in (header_line, *texts)):
        return True
    if _counts(rows) and not any(row[-1].strip() for row in rows):
        raise InputError(
            f"{name}: the first column could number the rows, or be {layout.header[0]!r} in rows "
            "that end in an empty cell. Give every column a header."
        )
    return _counts(rows)


def refuse_unnamed_labels(
    name: str, records: list[Record], layout: Layout, reading: Reading
) -> None:
    """Named columns that leave out a printed table's row numbers would make those a coordinate."""
    rows = [record.cells for record in records]
    spare = layout.start and all(len(row) > len(layout.header) for row in rows)
    if spare and 0 in layout.keys.values() and _counts(rows) and _has_positions(rows, layout, 1):
        raise InputError(
            f"{name}: the first column numbers the rows, and {reading.keyword('columns')} calls it "
            f"{layout.header[0]}. Name every column, as in row,{','.join(layout.header)}."
        )
