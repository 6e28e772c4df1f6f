"""Deciding a table's layout, once, from the lines at its start and at its end."""

from collections.abc import Iterator, Sequence

from ...core import warn
from ..columns import Reading, numeric_columns
from ._header import SPACES, Layout, find_data, find_header, is_comment, key_columns
from ._margins import Record, take_footer, take_units
from ._records import Cutter
from ._row_labels import label_rows, refuse_unnamed_labels
from ._source import TAIL_LINES, Line, Text
from ._spare_cells import doubt_of_free_text, join_angles
from ._workbook import Sheet

_ROWS_TO_SNIFF = 1000


def _records(name: str, lines: Sequence[Line], layout: Layout) -> list[Record]:
    """The rows of the sample. Their faults are left to the reading of all the rows."""
    index = {line.position: i for i, line in enumerate(lines)}

    def texts_after(position: int) -> Iterator[str]:
        return (lines[i].text for i in range(index[position] + 1, len(lines)))

    inside = [line for line in lines if layout.start <= line.position < layout.stop]
    del inside[_ROWS_TO_SNIFF:-TAIL_LINES]
    return list(Cutter(name, layout).records(inside, texts_after))


def _find_footer(name: str, records: list[Record], lines: Sequence[Line], layout: Layout) -> None:
    first, plainly = take_footer(records, lines, layout)
    if first is None:
        return
    if not plainly:
        warn(f"{name}: line {first.number} and any after it hold no position; taken as a footer.")
    layout.stop = first.position
    layout.remarks.append(f"a footer starts at line {first.number}")


def _with_header(name: str, lines: Sequence[Line], reading: Reading) -> tuple[Layout, list[Record]]:
    """The header gains any units, and a name for row labels."""
    layout = find_header(name, lines, reading)
    *above, header_line = lines[: layout.start]
    if any(line.text.strip() for line in above) or is_comment(header_line):
        layout.remarks.append(f"line {header_line.number} is the header")
    if units := take_units(name, lines, layout):
        layout.remarks.append(f"line {units} holds units")
    records = _records(name, lines, layout)
    _find_footer(name, records, lines, layout)
    if label_rows(name, header_line, records[:_ROWS_TO_SNIFF], layout, reading):
        layout.remarks.append("the first column labels the rows")
    layout.keys = key_columns(layout.header, reading)
    return layout, _records(name, lines, layout) if layout.ends else records


def _place_spare_words(
    layout: Layout, rows: list[list[str]], reading: Reading, free_text: bool
) -> None:
    """Between spaces, in the last column if it is text, or else in one that the user left out."""
    width = len(layout.header)
    rows = [join_angles(row, layout) if len(row) > width + 1 else row for row in rows]
    numeric = numeric_columns(layout.header, reading.assigned)
    ends_in_text = free_text and width - 1 not in numeric
    all_are_longer = min(map(len, rows), default=0) > width
    unnamed_rest = layout.header_line is None and all_are_longer and not ends_in_text
    if unnamed_rest:
        layout.header.append("rest")
    if ends_in_text or unnamed_rest:
        first_rows = rows[:_ROWS_TO_SNIFF]
        layout.free_text = doubt_of_free_text(first_rows, layout.header, numeric, unnamed_rest)
        if any(len(row) > len(layout.header) for row in rows):
            layout.remarks.append(f"{layout.header[-1]!r} takes the rest of each line")


def layout_of(source: Text | Sheet, reading: Reading, free_text: bool = True) -> Layout:
    """With `free_text`, a last column of text between spaces takes the rest of its line."""
    if (names := reading.names) is None:
        layout, records = _with_header(source.name, source.sample, reading)
    else:
        layout = find_data(source.name, source.sample, names, reading)
        records = _records(source.name, source.sample, layout)
        _find_footer(source.name, records, source.sample, layout)
        refuse_unnamed_labels(source.name, records[:_ROWS_TO_SNIFF], layout, reading)
    layout.encoding = source.encoding
    layout.preamble = "\n".join(line.text for line in source.sample[: layout.start])

    header = layout.header
    rows = [record.cells for record in records]
    while header and not header[-1] and not any("".join(row[len(header) - 1 :]) for row in rows):
        header.pop()
    narrowest = min(map(len, rows), default=0)
    if layout.separator == SPACES:
        _place_spare_words(layout, rows, reading, free_text)
    elif names is not None:
        header += [f"column{number + 1}" for number in range(len(header), narrowest)]
    else:
        layout.trailing = max(narrowest - len(header), 0)
    return layout
