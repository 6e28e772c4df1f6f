"""Finding a table's header, what separates its cells, and where its rows begin."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..core import InputError, first_few, warn
from ._cells import MARKED_ANGLE, looks_numeric
from ._columns import COORDINATES, named, positions_of
from ._reading import Reading

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_COMMENT_MARKS = ("#", "%", "//")
_LINES_TO_SNIFF = 50
_WORD = re.compile(rf'"([^"]*)"(?!\S)|({MARKED_ANGLE}|\S+)')
_LEAD_IN = re.compile(r"^[#%/ ]*(?:[A-Za-z]+ ){0,3}[A-Za-z]+:\s+|^\s*[#%/][#%/ ]*")
_PROSE = frozenset(["and", "are", "of", "the", "with"])


class NoHeaderError(InputError):
    """The text has no header that names a position, so it may be no table at all."""


@dataclass
class Layout:
    """`start` is the index of the first line after the header; `keys` are a position's columns."""

    header: list[str]
    delimiter: str
    start: int
    keys: dict[str, int]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        plain = '"' not in line and line.isascii()
        return line.split() if plain else [a or b for a, b in _WORD.findall(line)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def header_splits(line: str, delimiter: str) -> list[list[str]]:
    """The ways to cut a header into names. Over spaces, it may itself use commas or wide gaps."""
    line = _LEAD_IN.sub("", line, count=1)
    if delimiter != SPACES:
        return [[cell.strip() for cell in split(line, delimiter)]]
    if re.search(r",(?![^(\[]*[)\]])", line) and '"' not in line:
        return header_splits(line, ",")
    words = split(re.sub(r"\s+(?=[(\[])", "", line), SPACES)
    phrases = re.split(r"\s{2,}|\t", line.strip())
    return [phrases] if _PROSE & set(words) else [words, phrases]


def _fit(lines: Sequence[str], layout: Layout) -> float:
    """The share of lines with numbers in the key columns, and a little for the right width."""
    rows = [
        split(line, layout.delimiter) for line in lines if line.strip() and not is_comment(line)
    ]
    width = len(layout.header)
    good = [row for row in rows if has_position(row, layout)]
    score = len(good) + 0.1 * sum(len(row) == width for row in good)
    return (score + 0.01 * sum(len(row) >= width for row in rows)) / max(len(rows), 1)


def has_position(row: Sequence[str], layout: Layout) -> bool:
    """Whether the key columns hold numbers, perhaps after a row label that has no header."""
    return any(
        all(
            key + shift < len(row) and looks_numeric(row[key + shift])
            for key in layout.keys.values()
        )
        for shift in range(1 + (len(row) > len(layout.header)))
    )


def key_columns(header: Sequence[str], reading: Reading) -> dict[str, int]:
    """The pair of coordinates that marks a header."""
    assigned = {role: name for role, name in reading.assigned.items() if not name.isdigit()}
    for pair in (COORDINATES[:2], COORDINATES[2:]):
        lat, lon = (
            named(assigned[role], header) if role in assigned else positions_of(role, header)
            for role in pair
        )
        if lat and lon:
            return dict(zip(pair, (lat[0], lon[0]), strict=True))
    return {}


def _layouts(line: str, start: int, reading: Reading) -> list[Layout]:
    found = []
    for delimiter in _DELIMITERS if line.strip() else ():
        for header in header_splits(line, delimiter):
            keys = key_columns(header, reading)
            after = [header[key + 1] for key in keys.values() if key + 1 < len(header)]
            # A title such as "lat 30 lon 100" is no header.
            if keys and sum(map(looks_numeric, after)) < 2:
                found.append(Layout(header, delimiter, start, keys))
    return found


def find_header(name: str, lines: Sequence[str], reading: Reading) -> Layout:
    best, best_fit = None, -1.0
    for index, line in enumerate(lines[:1000]):
        for layout in _layouts(line, index + 1, reading):
            fit = _fit(lines[index + 1 : index + _LINES_TO_SNIFF], layout)
            tied = best is not None and fit == best_fit and index >= best.start
            if best and tied and is_comment(line) > is_comment(lines[best.start - 1]):
                raise InputError(
                    f"{name}: line {best.start} or the comment at line {index + 1} could be "
                    "the header. Remove one."
                )
            # A title or comment may mention latitude and longitude too: the last one wins.
            if fit > best_fit or tied:
                best, best_fit = layout, fit
        below = best is not None and index >= best.start and not is_comment(line)
        if best and below and has_position(split(line, best.delimiter), best):
            break
    if best is None:
        wanted = [reading.assigned.get("lat", "latitude"), reading.assigned.get("lon", "longitude")]
        raise NoHeaderError(
            f"{name}: no header names {' and '.join(wanted)}. Name the columns in order with "
            f"{reading.keyword('columns')}, as in station,lat,lon; or, if there is a header, say "
            f"which they are with {reading.keyword('use')}, as in lat=Y,lon=X."
        )
    return best


def find_data(name: str, lines: Sequence[str], header: list[str], reading: Reading) -> Layout:
    """The layout of a file whose columns the user has named."""
    keys = key_columns(header, reading)
    if not keys:
        wanted = " and ".join(reading.assigned.get(role, role) for role in COORDINATES[:2])
        raise InputError(f"{reading.prefix}columns must include {wanted}; got {', '.join(header)}.")
    content = [i for i, line in enumerate(lines[:5000]) if line.strip() and not is_comment(line)]
    sample = [lines[i] for i in content[:_LINES_TO_SNIFF]]
    layouts = [Layout(header, delimiter, 0, keys) for delimiter in _DELIMITERS]
    layout = max(layouts, key=lambda candidate: _fit(sample, candidate))
    numeric = (i for i in content if any(map(looks_numeric, split(lines[i], layout.delimiter))))
    layout.start = next(numeric, 0)
    if titles := [i + 1 for i in content if i < layout.start]:
        warn(f"{name}: line {first_few(titles)} holds no numbers; taken as a title or header.")
    return layout
