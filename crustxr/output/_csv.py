"""Rows of text: CSV that a spreadsheet opens safely, and plain numbers."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array
from ..files import PathLike, write_text

_SIGNED_NUMBER = re.compile(r"[+-]+|[+-](\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_text(cell: object) -> object:
    """The cell, with the apostrophe that stops a spreadsheet from running it."""
    if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS):
        return cell if _SIGNED_NUMBER.fullmatch(cell) else f"'{cell}"
    return cell


def csv_text(frame: pd.DataFrame, header: bool = True) -> str:
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    safe = [column if column.dtype.kind in "fiub" else column.map(_as_text) for column in columns]
    names = [str(_as_text(name)) for name in frame.columns]
    return pd.concat(safe, axis="columns", ignore_index=True).to_csv(
        index=False, header=names if header else False, float_format="%.12g", lineterminator="\n"
    )


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    text = csv_text(frame)
    # Without the mark, Excel reads UTF-8 as the local code page.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def _arrow_text(values: Array) -> Any:
    """As `csv_text` has them, with each distinct value spelt once."""
    import pyarrow as pa

    index, distinct = pd.factorize(values.astype(object) if values.dtype.kind == "U" else values)
    if distinct.dtype.kind == "f":
        # Only the text of a zero can tell two equal floats apart.
        words = [*(("%.12g " * distinct.size) % tuple((distinct + 0.0).tolist())).split(), "", "-0"]
        index = np.where(
            np.signbit(values) & (values == 0), len(words) - 1, index % (len(words) - 1)
        )
    else:
        rows = (csv_text(pd.DataFrame([[value, 0]]), header=False) for value in distinct)
        words = [*(row.removesuffix(",0\n") for row in rows), ""]
        index %= len(words)
    return pa.array(words, pa.string()).take(index)


def csv_bytes(
    cells: Sequence[Any], numbers: Collection[int], results: Iterable[Array]
) -> memoryview:
    """Rows of Arrow text that needs no quotes, then of our results. Some columns are `numbers`."""
    import pyarrow.compute as pc

    columns = list(cells)
    for i in set(range(len(columns))).difference(numbers):
        risky = pc.match_substring_regex(columns[i], r"^[=+\-@]")
        if pc.any(risky).as_py():
            is_number = pc.match_substring_regex(columns[i], f"^({_SIGNED_NUMBER.pattern})$")
            guarded = pc.binary_join_element_wise("'", columns[i], "")
            columns[i] = pc.if_else(pc.and_not(risky, is_number), guarded, columns[i])
    columns += map(_arrow_text, results)
    columns[-1] = pc.binary_join_element_wise(columns[-1], "\n", "")
    rows = pc.binary_join_element_wise(*columns, ",")
    return memoryview(rows.buffers()[2])[: pc.sum(pc.binary_length(rows)).as_py()]


def text_rows(form: bytes, *columns: Array) -> bytes:
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    return form * (table.size // len(columns)) % tuple(table.ravel().tolist())
