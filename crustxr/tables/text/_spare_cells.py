"""Rows with more words than their header: angles in pieces, and free text."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence

from ..columns import could_be, looks_numeric, positions_of
from ._header import Layout

# Text that is one word by its nature.
_CODES = ("network", "station", "location", "phase")


def join_angles(row: list[str], layout: Layout) -> list[str]:
    """One cell each for coordinates such as 46 31 12 N and 10 18 36 E, if both are written so."""
    joined, lengths = list(row), set()
    for role, key in sorted(layout.keys.items(), key=lambda item: item[1]):
        letters = ("N", "S") if role.endswith("lat") else ("E", "W")
        reach = range(key + 1, min(key + 4, len(joined)))
        end = next((i for i in reach if joined[i] in letters), 0)
        if not end or not could_be(role, angle := " ".join(joined[key : end + 1])):
            return row
        joined[key : end + 1] = [angle]
        lengths.add(end - key)
    return joined if len(joined) >= len(layout.header) and len(lengths) == 1 else row


def doubt_of_free_text(
    first_rows: list[list[str]], header: Sequence[str], known: dict[int, str], unnamed_rest: bool
) -> Callable[[list[str]], str]:
    """A function that says why a row's spare words could belong further left than the last
    column's text, or gives "" if they could not.

    `known` gives the role of each column whose header says that it holds numbers.
    """
    last = len(header) - 1
    rows = [row for row in first_rows if len(row) > last]
    counted = [i for i in range(last) if 2 * sum(looks_numeric(row[i]) for row in rows) > len(rows)]
    numeric = dict.fromkeys(counted, "") | known
    starts = [i for i in numeric if i - 1 not in (known if i in known else numeric)]
    codes = [i for role in _CODES for i in positions_of(role, header)]
    after_text = (
        not unnamed_rest
        and last - 1 not in (*known, *codes)
        and not all(looks_numeric(row[last - 1]) for row in rows)
    )

    def numbers_in_text(row: list[str]) -> int:
        return len(list(itertools.takewhile(looks_numeric, row[last:])))

    def can_shift(row: list[str]) -> bool:
        return any(
            all(could_be(role, row[i + shift]) for i, role in numeric.items() if i >= start)
            for start, shift in itertools.product(starts, range(1, len(row) - last))
        )

    # The user who named only the first columns knows that more numbers follow them.
    usual = -1
    if unnamed_rest and rows:
        usual = Counter(map(numbers_in_text, rows)).most_common(1)[0][0]
    mend = "Name every column, and quote text that has spaces"

    def doubt(row: list[str]) -> str:
        if numbers_in_text(row) > usual and can_shift(row):
            cause = f"a number among the text of {header[last]!r}"
            return f"{cause}, so the spare words could belong further left. {mend}"
        if after_text:
            both = f"{header[last - 1]!r} or {header[last]!r}"
            return f"the spare words could belong to {both}. {mend}"
        return ""

    return doubt
