"""Coordinates that go on in further columns: minutes, seconds and a hemisphere."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ._cells import looks_numeric
from ._names import squashed
from ._numbers import Cells, as_text

_OWN_NAMES = {"lat": "(?:latitude|lat)", "lon": "(?:longitude|long|lon)"}
_LETTERS = {"lat": {"N", "S"}, "lon": {"E", "W"}}
_MINUTES, _SECONDS = "(?:mins?|minutes?)", "(?:secs?|seconds?)"
_HEMISPHERE = "(?:hem|hemi|hemisphere)"


def _text(cells: list[str]) -> list[str]:
    return [re.sub(r"\.0*$", "", cell.strip()) for cell in cells]


def _part(
    names: list[str], cells: Sequence[list[str]], after: int, own: str, common: str
) -> list[int]:
    """The column that is named as this coordinate's part or, if it is next, as any one's."""
    named = [i for i, name in enumerate(names) if re.fullmatch(own, name)]
    follows = after + 1 < len(names) and re.fullmatch(
        f"{common}|(?:unnamed\\d+)?", names[after + 1]
    )
    if not named and follows and any(_text(cells[after + 1][:100])):
        return [after + 1]
    return named[:1]


def _parts_of(
    kind: str, position: int, names: list[str], cells: Sequence[list[str]]
) -> tuple[list[int], list[int]]:
    """The columns of minutes and seconds, and that of the hemisphere."""
    own, numbers = _OWN_NAMES[kind], [position]
    # Beside a maximum, a min is the least value.
    is_range = any(re.fullmatch(f"{own}?max", name) for name in names)
    for short, word in (("m", _MINUTES), ("s", _SECONDS)):
        found = _part(names, cells, numbers[-1], f"{own}(?:{short}|{word})", word)
        if is_range or found in ([], [position]) or not looks_numeric(cells[found[0]][0]):
            break
        numbers += found
    letters = "ns|sn" if kind == "lat" else "ew|we"
    named = f"{own}?(?:{letters})|{own}(?:{_HEMISPHERE}|dir|direction|ref)"
    hemisphere = _part(names, cells, numbers[-1], named, _HEMISPHERE)
    marked = [i for i in hemisphere if _LETTERS[kind] & {x.upper() for x in _text(cells[i])}]
    if numbers[1:]:
        whole = [bool(re.fullmatch(r"[+-]?\d+", cell)) for cell in _text(cells[position])]
        numbers = numbers if 2 * sum(whole) >= len(whole) else numbers[:1]
    return numbers[1:], marked


def angle_parts(
    header: Sequence[str], cells: Sequence[list[str]], columns: dict[str, int]
) -> dict[str, list[int]]:
    """For each coordinate in `columns`, the further columns of its angle, in order.

    `cells` are those of the first rows.
    """
    if not {"lat", "lon"} <= set(columns) or not len(cells[0]):
        return {}
    names = [squashed(cell) for cell in header]
    found = {kind: _parts_of(kind, columns[kind], names, cells) for kind in ("lat", "lon")}
    # One coordinate alone has no minutes: that column is something else.
    both = all(numbers for numbers, _ in found.values())
    return {kind: numbers + letter if both else letter for kind, (numbers, letter) in found.items()}


def joined(parts: Sequence[Cells]) -> pa.Array:
    texts = [pc.replace_substring_regex(as_text(part), r"\.0*$", "") for part in parts]
    space = pa.scalar(" ", pa.large_string())
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(*texts, space))
