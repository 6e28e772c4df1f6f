"""Writing a user's table with our columns after it, a block at a time."""

import shutil
import sys
import tempfile
from codecs import BOM_UTF8
from collections.abc import Iterable, Mapping
from typing import IO

import pandas as pd

from ..core import Array
from ..files import replacing
from ..output import csv_bytes, csv_text
from ..tables import Table
from ._app import say

Blocks = Iterable[tuple[Table, Mapping[str, Array]]]


def _write(blocks: Blocks, file: IO[bytes]) -> tuple[int, bool]:
    """Returns the number of rows, and whether all was ASCII."""
    count = 0
    is_ascii = True
    for table, results in blocks:
        text = b""
        if not count:
            names = [*table.header, *table.free_names(results)]
            text = csv_text(pd.DataFrame(columns=names)).encode()
        if table.frame is None:
            text += csv_bytes(table.shown_cells(), results.values())
        else:
            text += csv_text(table.with_results(results), header=False).encode()
        file.write(text)
        count += len(table)
        is_ascii &= text.isascii()
    return count, is_ascii


def write_appended(blocks: Blocks, output: str | None) -> None:
    """Nothing is printed or replaced before the last row has proved sound."""
    if not output:
        with tempfile.TemporaryFile() as held:
            _write(blocks, held)
            held.seek(0)
            shutil.copyfileobj(held, sys.stdout.buffer)
        return
    with replacing(output) as path, tempfile.TemporaryFile(dir=path.parent) as held:
        count, is_ascii = _write(blocks, held)
        held.seek(0)
        with path.open("wb") as file:
            # Without the mark, Excel reads UTF-8 as the local code page.
            file.write(b"" if is_ascii else BOM_UTF8)
            shutil.copyfileobj(held, file)
    say(f"Wrote {count:,} rows to {output}")
