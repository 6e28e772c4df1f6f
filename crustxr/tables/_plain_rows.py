"""Large tables of plain rows, a block at a time through Arrow.

The general reader settles the form from the first lines. Anything further on that it might treat
otherwise raises `NotPlainError`, so that it can read the whole file and name any fault.
"""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core import Array, CrustError
from ..files import PathLike, TextFile
from ._reading import Reading
from ._tables import parse_table

HEAD_BYTES, BLOCK_BYTES = 50_000, 8_000_000
# Printable ASCII and line ends; but no quote, which can hide a delimiter.
_PLAIN = bytes([9, 10, 13, 32, 33, *range(35, 127)])


class NotPlainError(Exception):
    """The table needs the general reader."""


class PlainBlock(NamedTuple):
    """`cells` are Arrow arrays of text."""

    first_line: int
    cells: list[Any]
    coordinates: dict[str, Array]


def _numbers(cells: Any) -> Array | None:
    import pyarrow as pa

    try:
        values = cells.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


class PlainRows:
    """`head` is the start of the table, as the general reader has it."""

    def __init__(self, path: PathLike, reading: Reading) -> None:
        self._path = Path(path).expanduser()
        if reading.encoding or not self._path.is_file() or self._path.stat().st_size <= HEAD_BYTES:
            raise NotPlainError
        with self._path.open("rb") as file:
            start = file.read(HEAD_BYTES).rpartition(b"\n")[0] + b"\n"
        if not start.isascii() or start.count(b"\r") != start.count(b"\r\n"):
            raise NotPlainError
        try:
            with warnings.catch_warnings(action="error"):
                self.head = head = parse_table(TextFile(str(path), start), reading)
        except (CrustError, Warning):
            raise NotPlainError from None
        lines = start.split(b"\n")
        self._offset = sum(len(line) + 1 for line in lines[: head.lines[0] - 1])
        self._delimiter = next((d for d in ",;|\t" if d.encode() in lines[head.lines[0] - 1]), " ")
        self._numeric: list[int] | None = None
        sample = self._parse(start[self._offset :], int(head.lines[0]))
        same = [ours.to_pylist() for ours in sample.cells] == [
            head.first_cells(i, len(head)) for i in range(len(head.cells))
        ]
        same = same and all(
            np.array_equal(v, head.coordinates[r]) for r, v in sample.coordinates.items()
        )
        if head.decimal_comma or head.dialect.name or not same:
            raise NotPlainError

    def _parse(self, text: bytes, first_line: int) -> PlainBlock:
        import pyarrow as pa
        import pyarrow.compute as pc
        from pyarrow import csv

        spaced, width = self._delimiter == " ", len(self.head.header)
        if text.translate(None, _PLAIN) or (self._delimiter != "," and b"," in text):
            raise NotPlainError
        if spaced and any(gap in b"\n" + text for gap in (b"  ", b"\t", b"\n ", b" \n", b" \r")):
            text = b"\n".join(b" ".join(line.split()) for line in text.split(b"\n"))
        names = list(map(str, range(width)))
        try:
            table = csv.read_csv(
                io.BytesIO(text),
                csv.ReadOptions(column_names=names),
                csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            raise NotPlainError from None
        cells = [column.combine_chunks() for column in table.columns]
        if not spaced and (b" " in text or b"\t" in text):
            cells = [pc.ascii_trim_whitespace(column) for column in cells]
        coordinates, positions = {}, self.head.coordinate_columns()
        for role, position in positions.items():
            values = _numbers(cells[position])
            if values is None or np.abs(values).max() > (90 if role.endswith("lat") else 720):
                raise NotPlainError
            coordinates[role] = values
        # Any other start might mark a comment.
        if (
            0 not in positions.values()
            and pc.any(pc.match_substring_regex(cells[0], r"^[^\w+.-]")).as_py()
        ):
            raise NotPlainError
        if spaced or self._delimiter == "\t":
            self._refuse_shifts({i: c for i, c in enumerate(cells) if i not in positions.values()})
        return PlainBlock(first_line, cells, coordinates)

    def _refuse_shifts(self, others: dict[int, Any]) -> None:
        """Each column must be all numbers, or else text with no decimal number among it."""
        import pyarrow.compute as pc

        numeric = [i for i, cells in others.items() if _numbers(cells) is not None]
        self._numeric = numeric if self._numeric is None else self._numeric
        for i, cells in others.items():
            if i in self._numeric or i in self.head.roles.measured():
                is_sound = i in numeric
            else:
                is_sound = not pc.any(pc.match_substring_regex(cells, r"^[+-]?\d+\.\d+$")).as_py()
            if not is_sound:
                raise NotPlainError

    def __iter__(self) -> Iterator[PlainBlock]:
        line = int(self.head.lines[0])
        with self._path.open("rb") as file:
            file.seek(self._offset)
            while text := file.read(BLOCK_BYTES) + file.readline():
                is_last = not file.peek(1)
                if is_last and not (text := text.rstrip(b"\r\n")):
                    return
                block = self._parse(text, line)
                line += len(block.cells[0])
                yield block
