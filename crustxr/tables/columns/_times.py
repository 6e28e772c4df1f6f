"""Dates and times in a table's cells, as seconds since 1970."""

import numpy as np
import pandas as pd

from ...core import Array

# By their count of digits: a year, a year and its day, and so on to the second.
_COMPACT = {4: "%Y", 7: "%Y%j", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def _since_1970(stamps: pd.Series) -> Array:
    return (stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def from_stamps(cells: pd.Series) -> Array:
    """From datetimes or ISO 8601 text; NaN for anything else."""
    if cells.dtype.kind != "M":
        # An open end is often written as a year that nanoseconds cannot hold.
        cells = cells.str.replace(r"^(2[3-9]|[3-9]\d)\d\d(?=[-/])", "2200", regex=True)
    return _since_1970(pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce"))


def from_numbers(numbers: Array, are_dates: bool) -> Array:
    """Compact dates such as 20100102030450.5 if they all are; else the numbers are seconds."""
    known = numbers > 0
    digits = pd.Series(numbers[known].astype(np.int64).astype(str))
    widths = set(digits.str.len())
    if (
        len(widths) != 1
        or (width := widths.pop()) not in _COMPACT
        or (width < 12 and not are_dates)
    ):
        return np.where(are_dates & (numbers == -1), np.nan, numbers)
    digits = digits.str.replace(r"^(2[3-9]|[3-9]\d)\d\d", "2200", regex=True)
    stamps = pd.to_datetime(digits, format=_COMPACT[width], utc=True, errors="coerce")
    if stamps.isna().any():
        return numbers
    seconds = np.full(numbers.shape, np.nan)
    seconds[known] = _since_1970(stamps) + numbers[known] % 1 * (width == 14)
    return seconds
