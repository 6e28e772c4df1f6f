"""The one parser of rows: by a layout, a block at a time.

A pattern picks out the regular lines, which have just the layout's cells, and Arrow cuts those.
The others, such as comments, ragged rows and cells of several lines, go to the `Cutter` one by one.
"""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core import Array, first_few, warn
from ..columns import Problems, matches
from ._lines import SPACES, STROKES, Layout, Record
from ._records import Cutter
from ._source import Lines, Text
from ._workbook import Sheet

# A comment, or a line without a letter or digit to start a cell.
_MAYBE_NO_ROW = rf'^[\s\pZ]*(#|%|//|>)|^[{STROKES}+|:,;"\s\pZ]*$'
# RE2 repeats a pattern no more often.
_MOST_COLUMNS = 1000


class Rows(NamedTuple):
    """`cells` has the text of each column, and `lines` the number of each row in its file."""

    cells: list[pa.Array]
    lines: Array
    problems: Problems


def _is_regular(texts: pa.Array, layout: Layout) -> Array:
    width = len(layout.header)
    if layout.ends or width > _MOST_COLUMNS:
        return np.zeros(len(texts), dtype=bool)
    if layout.separator == SPACES:
        # Quotes and the marks of an angle can make one cell of several words.
        word = r'[^\pZ\pC"°º]+'
        pattern = rf"^[ \t]*{word}(?:[ \t]+{word}){{{width - 1}}}[ \t]*\n$"
    else:
        mark = rf"\x{ord(layout.separator):02x}"
        cell = rf'(?:"(?:[^"]|"")*"| *(?:[^" \n{mark}][^\n{mark}]*)?)'
        pattern = rf"^{cell}(?:{mark}{cell}){{{width - 1}}}{mark * layout.trailing}\n$"
    is_regular = matches(texts, pattern) & ~matches(texts, _MAYBE_NO_ROW)
    if layout.header_line:
        is_regular &= np.asarray(pc.not_equal(texts, layout.header_line.text + "\n"))
    return is_regular


def _cut_regular(texts: pa.Array, layout: Layout) -> list[pa.Array]:
    from pyarrow import csv

    width = len(layout.header)
    if layout.separator == SPACES or not len(texts):
        words = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(texts)).flatten()
        return [words.take(np.arange(i, len(words), width)) for i in range(width)]
    _, offsets, letters = texts.buffers()
    first, last = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
    names = list(map(str, range(width + layout.trailing)))
    table = csv.read_csv(
        pa.BufferReader(letters[first:last]),
        csv.ReadOptions(column_names=names, block_size=int(last - first) + 1),
        csv.ParseOptions(delimiter=layout.separator),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
    )
    return [_trimmed(column.chunk(0)) for column in table.combine_chunks().columns[:width]]


def _trimmed(cells: pa.Array) -> pa.Array:
    letters = np.frombuffer(cells.buffers()[2] or b"", np.int8)
    # Every kind of space has a byte that is no printable ASCII, and a column of numbers has none.
    has_spaces = letters.size and letters.min() <= ord(" ")
    return pc.utf8_trim_whitespace(cells) if has_spaces else cells


def _regular_lines(texts: pa.Array, layout: Layout) -> tuple[Array, list[pa.Array]]:
    """Which lines are regular, and the cells of those."""
    is_regular = _is_regular(texts, layout)
    regular = texts if is_regular.all() else texts.filter(pa.array(is_regular))
    return is_regular, _cut_regular(regular, layout)


class _Block(NamedTuple):
    """Arrow lets go of the interpreter, so other threads find the `regular` lines meanwhile."""

    lines: Lines
    regular: Future[tuple[Array, list[pa.Array]]]


def _columns_of(records: list[Record], width: int) -> list[pa.Array]:
    return [pa.array([r.cells[i] for r in records], pa.large_string()) for i in range(width)]


def _texts_after(blocks: list[Lines], position: int) -> Iterator[str]:
    for block in blocks:
        for text in block.between(position + 1, block.stop).texts:
            yield text.as_py()[:-1]


def _rows_of(current: _Block, ahead: _Block | None, cutter: Cutter) -> Rows:
    """A quoted cell may go on into the block `ahead`."""
    block = current.lines
    is_regular, cells = current.regular.result()
    others = block.at(np.flatnonzero(~is_regular))
    texts_after = partial(_texts_after, [block, ahead.lines] if ahead else [block])
    records = list(cutter.fitted(cutter.records(others, texts_after)))

    rows = np.flatnonzero(is_regular)
    if cutter.within_quotes:
        is_row = ~np.isin(block.start + rows, cutter.within_quotes)
        rows = rows[is_row]
        cells = [column.filter(pa.array(is_row)) for column in cells]
        cutter.within_quotes = [later for later in cutter.within_quotes if later >= block.stop]
    if records:
        rows = np.r_[rows, [record.line.position - block.start for record in records]]
        order = np.argsort(rows)
        rows = rows[order]
        pairs = zip(cells, _columns_of(records, len(cells)), strict=True)
        cells = [pa.concat_arrays(pair).take(order) for pair in pairs]
    problems, cutter.problems = cutter.problems, []
    return Rows(cells, block.numbers[rows], problems)


def read_rows(source: Text | Sheet, layout: Layout) -> Iterator[Rows]:
    """At least one block, though it may have no row."""
    cutter = Cutter(source.name, layout)
    if isinstance(source, Sheet) or not source.sample:
        lines = source.sample[layout.start : layout.stop]
        records = list(cutter.fitted(cutter.records(lines, lambda _: ())))
        numbers = np.array([record.line.number for record in records], dtype=int)
        yield Rows(_columns_of(records, len(layout.header)), numbers, cutter.problems)
    else:
        with ThreadPoolExecutor(2) as pool:
            inside = (lines.between(layout.start, layout.stop) for lines in source.blocks())
            blocks = (_Block(x, pool.submit(_regular_lines, x.texts, layout)) for x in inside)
            current: _Block | None = next(blocks)
            while current:
                ahead = next(blocks, None)
                yield _rows_of(current, ahead, cutter)
                current = ahead
    if commented := first_few(cutter.commented):
        warn(f"{source.name}: line {commented} looks like a row but is a comment; left out.")


def all_rows(source: Text | Sheet, layout: Layout) -> Rows:
    blocks = list(read_rows(source, layout))
    return Rows(
        [pa.concat_arrays(parts) for parts in zip(*(rows.cells for rows in blocks), strict=True)],
        np.concatenate([rows.lines for rows in blocks]),
        [problem for rows in blocks for problem in rows.problems],
    )
