"""A first column of row labels that has no header, as pandas and R leave it."""

import itertools
import re
from collections.abc import Sequence

from ..core import InputError
from ..files import is_number
from ._cells import could_be, looks_numeric
from ._header import SPACES, Layout, is_comment, key_columns
from ._margins import Record
from ._reading import Reading

_ROWS_TO_SNIFF = 1000


def _has_positions(rows: Sequence[list[str]], layout: Layout, shift: int) -> bool:
    return all(
        key + shift < len(row) and could_be(role, row[key + shift])
        for row in rows
        for role, key in layout.keys.items()
    )


def _cut_flush_right(
    header_line: str, texts: Sequence[str]
) -> tuple[list[str], list[list[str]]] | None:
    """The header and rows, if every cell ends right under its header, as pandas and R print."""
    if is_comment(header_line) or any(len(text) != len(header_line) for text in texts):
        return None
    # Words of a header that are a single space apart, over no gap in the rows, are one name.
    ends = [
        word.end()
        for word in re.finditer(r"\S+", header_line)
        if all(re.fullmatch(r"\S ?", text[word.end() - 1 : word.end() + 1]) for text in texts)
    ]
    spans = list(itertools.pairwise([0, *ends]))
    header, *rows = ([text[a:b].strip() for a, b in spans] for text in (header_line, *texts))
    if ends[-1:] != [len(header_line)] or any("  " in name for name in header):
        return None
    return header, rows


def _left_of(header_line: str, texts: Sequence[str]) -> bool:
    """Whether the first word of every line ends before the header begins."""
    indent = len(header_line) - len(header_line.lstrip())
    return all(re.match(r"\s*\S+\s", text[: indent + 1]) for text in texts)


def _split_labels(header_line: str, texts: Sequence[str], rows: list[list[str]]) -> bool:
    """Cut row labels off the first cells, if they all stand left of the first header."""
    parts = [row[0].split(None, 1) for row in rows]
    if not _left_of(header_line, texts) or min(map(len, parts)) < 2:
        return False
    # A single space could also lie within a name, or between degrees and minutes.
    apart = all(
        row[0].removeprefix(label).startswith("  ") or is_number(rest)
        for row, (label, rest) in zip(rows, parts, strict=True)
    )
    if not apart and not _counts(parts):
        return False
    for row, part in zip(rows, parts, strict=True):
        row[:1] = part
    return True


def _counts(rows: Sequence[list[str]]) -> bool:
    labels = [row[0].strip().rstrip(":") for row in rows]
    return len(rows) > 2 and any(
        labels == [str(first + i) for i in range(len(rows))] for first in (0, 1)
    )


def label_rows(
    name: str,
    header_line: str,
    lines: Sequence[str],
    records: list[Record],
    layout: Layout,
    reading: Reading,
) -> bool:
    """Add a header for the labels, if the rows can only mean that they have some."""
    # pandas prints the name of its index on a line of its own.
    named = layout.delimiter == SPACES and len(records) > 1 and len(records[0][1]) == 1
    body = records[named:]
    if not body:
        return False
    texts, labelled = [lines[number - 1] for number, _ in body], False
    printed = layout.delimiter == SPACES and _cut_flush_right(header_line, texts)
    if printed and key_columns(printed[0], reading):
        header, rows = printed
        labelled = _split_labels(header_line, texts, rows)
        if labelled or (not named and any(len(row) != len(layout.header) for _, row in body)):
            layout.header = header
            records[named:] = [(number, row) for (number, _), row in zip(body, rows, strict=True)]
    elif not named:
        rows = [row for _, row in body[:_ROWS_TO_SNIFF]]
        labelled = _written_with_labels(name, header_line, texts, rows, layout)
    if labelled:
        layout.header.insert(0, records.pop(0)[1][0] if named else "row")
    elif (
        0 in layout.keys.values() and _left_of(header_line, texts) and _counts([r for _, r in body])
    ):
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
    rows = [row for _, row in records[:_ROWS_TO_SNIFF]]
    spare = layout.start and all(len(row) > len(layout.header) for row in rows)
    if spare and 0 in layout.keys.values() and _counts(rows) and _has_positions(rows, layout, 1):
        raise InputError(
            f"{name}: the first column numbers the rows, and {reading.keyword('columns')} calls it "
            f"{layout.header[0]}. Name every column, as in row,{','.join(layout.header)}."
        )
