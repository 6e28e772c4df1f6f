"""Rows of text: CSV that a spreadsheet opens safely, and plain numbers."""

import re
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..core import Array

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


def _are_numbers(text: pa.Array) -> bool:
    try:
        return bool(np.isfinite(text.cast(pa.float64())).all())
    except pa.ArrowInvalid:
        return False


def _safe(text: pa.Array) -> pa.Array:
    """Return cells as `csv_text` has them: with its apostrophes, and quoted where needed."""
    # One look through all the letters spares most columns a look at each cell.
    letters = bytes(text.buffers()[2] or b"")
    starts = [pc.starts_with(text, mark) for mark in _FORMULA_STARTS if mark.encode() in letters]
    if starts and not _are_numbers(text.filter(is_formula := reduce(pc.or_, starts))):
        is_number = pc.match_substring_regex(text, f"^({_SIGNED_NUMBER.pattern})$")
        text = pc.if_else(pc.and_not(is_formula, is_number), _joined("'", text), text)
    has_marks = [pc.match_substring(text, mark) for mark in ',"\n\r' if mark.encode() in letters]
    if not has_marks:
        return text
    doubled = pc.replace_substring(text, '"', '""') if b'"' in letters else text
    return pc.if_else(reduce(pc.or_, has_marks), _joined('"', doubled, '"'), text)


def _joined(*parts: "pa.Array | str", between: str = "") -> pa.Array:
    typed = (
        pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in (*parts, between)
    )
    return pc.binary_join_element_wise(*typed)


def _spelt(values: Array) -> pa.Array:
    """As `csv_text` has them, with each distinct value spelt once."""
    index, distinct = pd.factorize(values.astype(object) if values.dtype.kind == "U" else values)
    if distinct.dtype.kind == "f":
        words = (("%.12g " * distinct.size) % tuple((distinct + 0.0).tolist())).split()
        return pa.array([*words, ""], pa.large_string()).take(index % (len(words) + 1))
    words = [*map(str, distinct), ""]
    return _safe(pa.array(words, pa.large_string())).take(index % len(words))


def csv_bytes(cells: Sequence[pa.Array], results: Iterable[Array]) -> bytes:
    """Rows of a user's cells, then of our results."""
    columns = [*map(_safe, cells), *map(_spelt, results)]
    rows = _joined(*columns[:-1], _joined(columns[-1], "\n"), between=",")
    return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()].to_pybytes()
