"""Splitting a table's text into a header and rows, whatever separates its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..model._errors import InputError, first_few, warn
from ._columns import COORDINATES, MEASUREMENTS, all_positions, looks_numeric, positions_of

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_COMMENT_MARKS = ("#", "%", "//")
_LINES_TO_SNIFF = 50
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


class NoHeaderError(InputError):
    """The text has no header that names a position, so it may be no table at all."""


@dataclass
class Rows:
    header: list[str]
    cells: list[list[str]]
    lines: list[int]
    delimiter: str
    problems: list[tuple[int, str]]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _split_header(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = re.sub(r"\s+(?=[(\[])", "", line)
    cells = [cell.strip() for cell in _split(line, delimiter)]
    if _is_comment(line):
        first = cells[0].lstrip("#%/ ")
        cells = ([first] if first or delimiter != SPACES else []) + cells[1:]
    return cells


def _fit(lines: Sequence[str], header: Sequence[str], delimiter: str, keys: Sequence[int]) -> float:
    """The share of lines with numbers in the key columns, and a little for the right width."""
    rows = [_split(line, delimiter) for line in lines if line.strip() and not _is_comment(line)]
    good = [row for row in rows if all(k < len(row) and looks_numeric(row[k]) for k in keys)]
    return (len(good) + 0.1 * sum(len(row) == len(header) for row in good)) / max(len(rows), 1)


def _keys(header: Sequence[str], required: Sequence[str]) -> list[int]:
    """Positions of the columns that mark a header: named ones, or a pair of coordinates."""
    if required:
        folded = [cell.casefold() for cell in header]
        found = [folded.index(name.casefold()) for name in required if name.casefold() in folded]
        return found if len(found) == len(required) else []
    for pair in (COORDINATES[:2], COORDINATES[2:]):
        lat, lon = (positions_of(role, header) for role in pair)
        if lat and lon:
            return [lat[0], lon[0]]
    return []


def _find_header(
    name: str, lines: Sequence[str], required: Sequence[str]
) -> tuple[list[str], str, int]:
    """The header, the delimiter and the index of the first line after the header."""
    best: tuple[float, list[str], str, int] | None = None
    for index, line in enumerate(lines[:1000]):
        for delimiter in _DELIMITERS if line.strip() else ():
            header = _split_header(line, delimiter)
            if keys := _keys(header, required):
                following = lines[index + 1 : index + _LINES_TO_SNIFF]
                fit = _fit(following, header, delimiter, keys)
                if best and fit == best[0] and _is_comment(line) > _is_comment(lines[best[3]]):
                    raise InputError(
                        f"{name}: line {best[3] + 1} or the comment at line {index + 1} could be "
                        "the header. Remove one."
                    )
                # A title or comment may mention latitude and longitude too: the last one wins.
                if best is None or fit > best[0] or (index > best[3] and fit == best[0]):
                    best = fit, header, delimiter, index
        if best and index > best[3] and not _is_comment(line):
            row = _split(line, best[2])
            if all(k < len(row) and looks_numeric(row[k]) for k in _keys(best[1], required)):
                break
    if best is None:
        wanted = " and ".join(required) or "latitude and longitude"
        raise NoHeaderError(
            f"{name}: no header names {wanted}. Name the columns in order with columns= "
            "(--columns), as in station,lat,lon."
        )
    return best[1], best[2], best[3] + 1


def _find_data(
    name: str, lines: Sequence[str], header: Sequence[str], required: Sequence[str]
) -> tuple[str, int]:
    """The delimiter and first data line of a file whose columns the user has named."""
    keys = _keys(header, required)
    if not keys:
        wanted = " and ".join(required) or "lat and lon"
        raise InputError(f"columns must include {wanted}; got {', '.join(header)}.")
    content = [i for i, line in enumerate(lines[:5000]) if line.strip() and not _is_comment(line)]
    sample = [lines[i] for i in content[:_LINES_TO_SNIFF]]
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, header, candidate, keys))
    start = next((i for i in content if any(map(looks_numeric, _split(lines[i], delimiter)))), 0)
    titles = [i + 1 for i in content if i < start]
    if titles:
        warn(f"{name}: line {first_few(titles)} holds no numbers; taken as a title or header.")
    return delimiter, start


def _records(
    name: str, lines: Sequence[str], start: int, delimiter: str, comments: list[int]
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line. A quoted cell may span lines."""
    index = start
    while index < len(lines):
        line, number, used = lines[index], index + 1, 1
        if _is_comment(line):
            comments.append(number)
            row = []
        elif delimiter == SPACES:
            row = _split(line, SPACES)
        elif '"' not in line:
            row = line.split(delimiter)
        else:
            rest = (lines[i] + "\n" for i in range(index, len(lines)))
            reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                row, used = next(reader), reader.line_num
            except csv.Error as error:
                raise InputError(f"{name}, line {number}: badly quoted cell ({error}).") from None
        index += used
        if row and (row[0].strip() or "".join(row).strip()):
            yield number, row


def split_rows(
    name: str, text: str, columns: Sequence[str] | None, required: Sequence[str] = ()
) -> Rows:
    lines = text.split("\n")
    if columns is None:
        header, delimiter, start = _find_header(name, lines, required)
    else:
        header = list(columns)
        delimiter, start = _find_data(name, lines, header, required)
    comments: list[int] = []
    records = list(_records(name, lines, start, delimiter, comments))
    while header and not header[-1] and not any("".join(r[len(header) - 1 :]) for _, r in records):
        header.pop()

    numeric = all_positions((*COORDINATES, *MEASUREMENTS), header)
    # Between spaces, a last column of free text takes the rest of its line.
    free_text = delimiter == SPACES and len(header) - 1 not in numeric and not required
    if columns is not None and records:
        spare = min(len(row) for _, row in records) - len(header)
        if spare > 0 and delimiter != SPACES:
            header += [f"column{len(header) + i + 1}" for i in range(spare)]
        elif spare > 0 and not free_text:
            header, free_text = [*header, "rest"], True

    width = len(header)
    rows = Rows(header, [], [], delimiter, [])
    for number, row in records:
        if len(row) > width and (free_text or not "".join(row[width:]).strip()):
            row = [*row[: width - 1], " ".join(row[width - 1 :])]
        if len(row) == width:
            rows.cells.append(row)
            rows.lines.append(number)
        else:
            rows.problems.append((number, f"expected {width} cells, found {len(row)}"))

    keys = _keys(header, required)
    row_like = [
        n for n in comments if _fit(["x" + lines[n - 1].lstrip()], header, delimiter, keys) > 1
    ]
    if row_like:
        warn(f"{name}: line {first_few(row_like)} looks like a row but is a comment; left out.")
    return rows
