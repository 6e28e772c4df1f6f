"""The lines around a table's rows: rules, a row of units, and a footer."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core import InputError, read_label
from ..columns import MISSING, looks_numeric, numeric_columns
from ._header import SPACES, Layout, edited, has_position, is_comment, split
from ._source import Line


class Record(NamedTuple):
    """A row, with the first of its lines."""

    line: Line
    cells: list[str]


STROKES = "-=_*~\u2500-\u257f"
_RULE = re.compile(rf"[{STROKES}+|:,;\s]*")
_ANGLE_UNIT = re.compile(
    r"(dec(imal)?\.?[ _]?)?(deg(rees?)?\.?|[°º]|dd|dms|rad(ians)?)"
    r"[ _]?([nsew]|north|south|east|west)?"
)
_OTHER_UNIT = re.compile(r"k?m|met(er|re)s|masl|ft|s|sec|(km|s)/(s|km|deg|rad)|<[a-z]+>")
# What database clients, pandas and the ISC write under their rows.
_SIGN_OFF = re.compile(r"[(\[]?\d+ rows?\b.*|STOP|END", re.IGNORECASE)


def is_rule(line: Line) -> bool:
    return bool(_RULE.fullmatch(line.text) and re.search(f"[{STROKES}]{{2}}|\\|:?-", line.text))


def _units_under(layout: Layout, header_line: str, line: str, cells: list[str]) -> list[str] | None:
    """A unit for each column. Between spaces, columns that have none leave no cell."""
    header, width = layout.header, len(layout.header)
    if layout.separator != SPACES or len(cells) >= width:
        return None if any(cells[width:]) else (cells + [""] * width)[:width]
    spans, unit_spans = (
        [word.span() for word in re.finditer(r"[^\s#%]+", text)] for text in (header_line, line)
    )
    under = [[i for i, (a, b) in enumerate(spans) if a < d and c < b] for c, d in unit_spans]
    aligned = [hits[0] for hits in under if len(hits) == 1] if len(spans) == width else []
    for columns in (sorted(numeric_columns(header, {})), aligned):
        if len(set(columns)) == len(cells):
            units = dict(zip(columns, cells, strict=True))
            if all(_ANGLE_UNIT.fullmatch(units.get(key, "deg")) for key in layout.keys.values()):
                return [units.get(i, "") for i in range(width)]
    return None


def take_units(name: str, lines: Sequence[Line], layout: Layout) -> int | None:
    """Move a row of units under the header into the header, and return its line number."""
    line = next((x for x in lines[layout.start :] if x.text.strip() and not is_rule(x)), None)
    if line is None:
        return None
    bare = edited(line, lambda text: text.lstrip("#%/ ")) if is_comment(line) else line
    cells = [cell.strip().strip("()[]").lower() for cell in split(bare, layout.separator)]
    cells = ["" if cell in MISSING else cell for cell in cells]
    known = [cell for cell in cells if _ANGLE_UNIT.fullmatch(cell) or _OTHER_UNIT.fullmatch(cell)]
    if 2 * len(known) <= sum(map(bool, cells)) - 1 or not known or any(map(looks_numeric, cells)):
        return None
    if known[0].startswith("<"):
        # R prints each column's type here.
        layout.start = line.position + 1
        return line.number
    units = _units_under(layout, lines[layout.start - 1].text, line.text, cells)
    if units is None:
        raise InputError(
            f"{name}, line {line.number}: which column has which of these units? Put each in its "
            "header, as in elevation(m)."
        )
    for position, unit in enumerate(units):
        header = layout.header[position]
        own = read_label(header).unit
        if {own, unit} == {"m", "km"}:
            raise InputError(f"{name}, line {line.number}: {header!r} has the unit {unit} here.")
        if unit and not own:
            layout.header[position] = f"{header} ({unit})"
    layout.start = line.position + 1
    return line.number


def _sums_up(row: list[str]) -> bool:
    return bool(re.fullmatch(r"([Mm]e(di)?an|[Aa]verage|[Tt]otal|Sum|Std):?", row[0].strip()))


def _looks_like_data(row: list[str], layout: Layout) -> bool:
    """Whether numbers stand where a position would, or make up half the line."""
    if _sums_up(row) or _SIGN_OFF.fullmatch(" ".join(row).strip()):
        return False
    placed = [row[key].strip() for key in layout.keys.values() if key < len(row)]
    due = [row[i].strip() for i in numeric_columns(layout.header, {}) if i < len(row)]
    if any(placed) and all(looks_numeric(c) or c.lower() in MISSING for c in placed + due):
        return True
    filled = [cell.strip() for cell in row if cell.strip()]
    decimals = [cell for cell in filled if looks_numeric(cell) and re.search(r"\d[.,]\d", cell)]
    return bool(set(placed) & set(decimals)) or 2 * len(decimals) >= len(filled) > 1


def _is_prose(row: list[str], layout: Layout, set_off: bool) -> bool:
    """Whether a line under the last row is no damaged row."""
    filled = [cell.strip() for cell in row if cell.strip()]
    full_width = len(row) == len(layout.header)
    if _sums_up(row) or _SIGN_OFF.fullmatch(" ".join(filled)) or (set_off and len(filled) == 1):
        return True
    if layout.separator == SPACES and set_off and not full_width:
        return True
    if any(key < len(row) and looks_numeric(row[key]) for key in layout.keys.values()):
        return False
    if sum(map(looks_numeric, row)) > 1:
        return False
    if layout.separator == SPACES:
        return not full_width or not any(looks_numeric(c) or c.lower() in MISSING for c in row)
    return not full_width or len(filled) == 1


def _lacks_only_its_position(row: list[str], layout: Layout) -> bool:
    full_width = layout.separator != SPACES and len(row) == len(layout.header)
    return full_width and not _is_prose(row, layout, set_off=False)


def take_footer(
    records: list[Record], lines: Sequence[Line], layout: Layout
) -> tuple[Line | None, bool]:
    """Remove the text under the last row. Returns its first line, if any, and whether it is plainly
    a footer rather than a last row that has lost its position."""
    rows = [record.cells for record in records]
    end = len(rows)
    while end and (_sums_up(rows[end - 1]) or not has_position(rows[end - 1], layout)):
        end -= 1
    while 0 < end < len(rows) and _lacks_only_its_position(rows[end], layout):
        end += 1
    if end in (0, len(rows)) or any(_looks_like_data(row, layout) for row in rows[end:]):
        return None, True
    first = records[end].line
    gap = [x for x in lines if records[end - 1].line.position < x.position < first.position]
    set_off = any(not line.text.strip(" \t,;") or is_rule(line) for line in gap)
    plain = set_off or bool(_SIGN_OFF.fullmatch(" ".join(rows[end]).strip()))
    if not all(_is_prose(row, layout, plain) for row in rows[end : end + 1 if plain else None]):
        return None, True
    del records[end:]
    return first, plain
