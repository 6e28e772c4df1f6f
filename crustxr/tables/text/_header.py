"""Finding a table's header, what separates its cells, and where its rows begin."""

import csv
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...core import InputError, first_few, warn
from ..columns import COORDINATES, MARKED_ANGLE, Reading, columns_named, looks_numeric, positions_of
from ._source import HEAD_LINES, Line

SPACES = " "
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
_COMMENT_MARKS = ("#", "%", "//")
_LINES_TO_SEARCH = 1000
_LINES_TO_SNIFF = 50
_WORD = re.compile(rf'"([^"]*)"(?!\S)|({MARKED_ANGLE}|\S+)')
_LEAD_IN = re.compile(r"^[#%/ ]*(?:[A-Za-z]+ ){0,3}[A-Za-z]+:\s+|^\s*[#%/][#%/ ]*")
_PROSE = frozenset(["and", "are", "of", "the", "with"])


class NoHeaderError(InputError):
    """The text has no header that names a position, so it may be no table at all."""


@dataclass
class Layout:
    """All that is decided about a table before its rows are read.

    `keys` are the columns of a position. The rows lie from the position `start` to before `stop`.
    """

    header: list[str]
    separator: str
    start: int
    keys: dict[str, int]
    header_line: Line | None = None
    stop: int = sys.maxsize
    encoding: str = ""
    # The text above the rows.
    preamble: str = ""
    # The empty cells that end each row, past the last column.
    trailing: int = 0
    # For a table printed flush right: where each name ends, and whether a row label comes first.
    ends: list[int] = field(default_factory=list)
    has_printed_labels: bool = False
    # Between spaces, a last column may take the rest of each line. This finds the doubtful rows.
    free_text: Callable[[list[str]], str] | None = None
    # What was taken for other than rows, for the user.
    remarks: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        last = "the end" if self.stop == sys.maxsize else f"line {self.stop}"
        return (
            f"{self.encoding}, with {_SEPARATORS[self.separator]} between the columns "
            f"{', '.join(self.header)}; rows from line {self.start + 1} to {last}"
        )


def is_comment(line: Line) -> bool:
    return line.text.lstrip().startswith(_COMMENT_MARKS)


def edited(line: Line, edit: Callable[[str], str]) -> Line:
    """With a change to the start of its text."""
    cells = line.cells and [edit(line.cells[0]), *line.cells[1:]]
    return line._replace(text=edit(line.text), cells=cells)


def split(line: Line, separator: str) -> list[str]:
    if line.cells is not None:
        return list(line.cells)
    text = line.text
    if separator == SPACES:
        plain = '"' not in text and text.isascii()
        return text.split() if plain else [a or b for a, b in _WORD.findall(text)]
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def header_splits(line: Line, separator: str) -> list[list[str]]:
    """The ways to cut a header into names. Over spaces, it may itself use commas or wide gaps."""
    line = edited(line, lambda text: _LEAD_IN.sub("", text, count=1))
    if separator != SPACES:
        return [[cell.strip() for cell in split(line, separator)]]
    if re.search(r",(?![^(\[]*[)\]])", line.text) and '"' not in line.text:
        return header_splits(line, ",")
    words = split(edited(line, lambda text: re.sub(r"\s+(?=[(\[])", "", text)), SPACES)
    phrases = re.split(r"\s{2,}|\t", line.text.strip())
    return [phrases] if _PROSE & set(words) else [words, phrases]


def _content(lines: Sequence[Line]) -> list[Line]:
    return [line for line in lines if line.text.strip() and not is_comment(line)]


def _fit(lines: Sequence[Line], layout: Layout) -> float:
    """The share of lines with numbers in the key columns, and a little for the right width."""
    rows = [split(line, layout.separator) for line in lines]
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
            columns_named(assigned[role], header)
            if role in assigned
            else positions_of(role, header)
            for role in pair
        )
        if lat and lon:
            return dict(zip(pair, (lat[0], lon[0]), strict=True))
    return {}


def _separators(line: Line) -> list[str]:
    return list(_SEPARATORS) if line.cells is None else ["\t"]


def _names_over(line: Line, separator: str, under: Sequence[Line]) -> list[list[str]]:
    """As `header_splits`; but a wide gap stands for a tab if just that gives each cell a name."""
    splits = header_splits(line, separator)
    if separator != "\t" or line.cells is not None:
        return splits
    names = [name for cell in splits[0] for name in re.split(" {2,}", cell)]
    widths = {len(row.text.rstrip().split("\t")) for row in under}
    return [names] if widths == {len(names)} else splits


def _layouts(line: Line, under: Sequence[Line], reading: Reading) -> list[Layout]:
    """The ways in which a line can be the header of the lines `under` it."""
    found = []
    for separator in _separators(line) if line.text.strip() else ():
        for header in _names_over(line, separator, under):
            keys = key_columns(header, reading)
            after = [header[key + 1] for key in keys.values() if key + 1 < len(header)]
            # A title such as "lat 30 lon 100" is no header.
            if keys and sum(map(looks_numeric, after)) < 2:
                found.append(Layout(header, separator, line.position + 1, keys, line))
    # The mark between its names is the separator, however badly a row fits it. Only where no row
    # has that mark at all may spaces be meant.
    marked = [
        layout
        for layout in found
        if layout.separator != SPACES and any(layout.separator in row.text for row in under)
    ]
    return marked or found


def find_header(name: str, lines: Sequence[Line], reading: Reading) -> Layout:
    best = None
    best_fit = -1.0
    for index, line in enumerate(lines[:_LINES_TO_SEARCH]):
        under = _content(lines[index + 1 : index + _LINES_TO_SNIFF])
        for layout in _layouts(line, under, reading):
            fit = _fit(under, layout)
            tied = best is not None and fit == best_fit and index >= best.start
            if best and tied and is_comment(line) and not is_comment(lines[best.start - 1]):
                raise InputError(
                    f"{name}: line {lines[best.start - 1].number} or the comment at line "
                    f"{line.number} could be the header. Remove one."
                )
            # A title or comment may mention latitude and longitude too: the last one wins.
            if fit > best_fit or tied:
                best = layout
                best_fit = fit
        below = best is not None and index >= best.start and not is_comment(line)
        if best and below and has_position(split(line, best.separator), best):
            break
    if best is None:
        wanted = [reading.assigned.get("lat", "latitude"), reading.assigned.get("lon", "longitude")]
        raise NoHeaderError(
            f"{name}: no header names {' and '.join(wanted)}. Name the columns in order with "
            f"{reading.keyword('columns')}, as in station,lat,lon; or, if there is a header, say "
            f"which they are with {reading.keyword('use')}, as in lat=Y,lon=X."
        )
    return best


def _is_marked(rows: Sequence[Line], layout: Layout) -> bool:
    """Whether most rows have just the named cells by a mark that no number can hold."""
    if layout.separator in (",", SPACES):
        return False
    return 2 * sum(len(split(row, layout.separator)) == len(layout.header) for row in rows) > len(
        rows
    )


def find_data(name: str, lines: Sequence[Line], header: list[str], reading: Reading) -> Layout:
    """The layout of a file whose columns the user has named."""
    keys = key_columns(header, reading)
    if not keys:
        wanted = " and ".join(reading.assigned.get(role, role) for role in COORDINATES[:2])
        raise InputError(f"{reading.prefix}columns must include {wanted}; got {', '.join(header)}.")
    content = _content(lines[:HEAD_LINES])
    rows = content[:_LINES_TO_SNIFF]
    layouts = [Layout(header, mark, 0, keys) for mark in (_separators(rows[0]) if rows else ",")]
    marked = [layout for layout in layouts if _is_marked(rows, layout)]
    layout = max(marked or layouts, key=lambda candidate: _fit(rows, candidate))
    numeric = (row for row in content if any(map(looks_numeric, split(row, layout.separator))))
    layout.start = next((row.position for row in numeric), 0)
    if titles := [line.number for line in content if line.position < layout.start]:
        warn(f"{name}: line {first_few(titles)} holds no numbers; taken as a title or header.")
    return layout
