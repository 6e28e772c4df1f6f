"""The lines around a table's rows: rules, a row of units, and a footer."""

import re
from collections.abc import Sequence

from ..core import InputError
from ._cells import MISSING, looks_numeric
from ._columns import COORDINATES, MEASUREMENTS, name_and_unit, positions_of
from ._header import SPACES, Layout, has_position, is_comment, split

Record = tuple[int, list[str]]

_STROKES = "-=_*~\u2500-\u257f"
_RULE = re.compile(rf"[{_STROKES}+|:,;\s]*")
_ANGLE_UNIT = re.compile(
    r"(dec(imal)?\.?[ _]?)?(deg(rees?)?\.?|[°º]|dd|dms|rad(ians)?)"
    r"[ _]?([nsew]|north|south|east|west)?"
)
_OTHER_UNIT = re.compile(r"k?m|met(er|re)s|masl|ft|s|sec|(km|s)/(s|km|deg|rad)|<[a-z]+>")
# What database clients, pandas and the ISC write under their rows.
_SIGN_OFF = re.compile(r"[(\[]?\d+ rows?\b.*|STOP|END", re.IGNORECASE)


def is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line) and re.search(f"[{_STROKES}]{{2}}|\\|:?-", line))


def _units_under(layout: Layout, header_line: str, line: str, cells: list[str]) -> list[str] | None:
    """A unit for each column. Between spaces, columns that have none leave no cell."""
    header, width = layout.header, len(layout.header)
    if layout.delimiter != SPACES or len(cells) >= width:
        return None if any(cells[width:]) else (cells + [""] * width)[:width]
    spans, unit_spans = (
        [word.span() for word in re.finditer(r"[^\s#%]+", text)] for text in (header_line, line)
    )
    under = [[i for i, (a, b) in enumerate(spans) if a < d and c < b] for c, d in unit_spans]
    aligned = [hits[0] for hits in under if len(hits) == 1] if len(spans) == width else []
    numeric = sorted({i for r in (*COORDINATES, *MEASUREMENTS) for i in positions_of(r, header)})
    for columns in (numeric, aligned):
        if len(set(columns)) == len(cells):
            units = dict(zip(columns, cells, strict=True))
            if all(_ANGLE_UNIT.fullmatch(units.get(key, "deg")) for key in layout.keys.values()):
                return [units.get(i, "") for i in range(width)]
    return None


def take_units(name: str, lines: Sequence[str], layout: Layout) -> int | None:
    """Move a row of units under the header into the header, and return its line number."""
    following = (i for i in range(layout.start, len(lines)) if lines[i].strip())
    index = next((i for i in following if not is_rule(lines[i])), None)
    if index is None:
        return None
    line = lines[index].lstrip("#%/ ") if is_comment(lines[index]) else lines[index]
    cells = [cell.strip().strip("()[]").lower() for cell in split(line, layout.delimiter)]
    cells = ["" if cell in MISSING else cell for cell in cells]
    known = [cell for cell in cells if _ANGLE_UNIT.fullmatch(cell) or _OTHER_UNIT.fullmatch(cell)]
    if 2 * len(known) <= sum(map(bool, cells)) - 1 or not known or any(map(looks_numeric, cells)):
        return None
    if known[0].startswith("<"):
        # R prints each column's type here.
        layout.start = index + 1
        return index + 1
    units = _units_under(layout, lines[layout.start - 1], lines[index], cells)
    if units is None:
        raise InputError(
            f"{name}, line {index + 1}: which column has which of these units? Put each in its "
            "header, as in elevation(m)."
        )
    for position, unit in enumerate(units):
        header = layout.header[position]
        own = name_and_unit(header)[1]
        if {own, unit} == {"m", "km"}:
            raise InputError(f"{name}, line {index + 1}: {header!r} has the unit {unit} here.")
        if unit and not own:
            layout.header[position] = f"{header} ({unit})"
    layout.start = index + 1
    return index + 1


def _sums_up(row: list[str]) -> bool:
    return bool(re.fullmatch(r"([Mm]e(di)?an|[Aa]verage|[Tt]otal|Sum|Std):?", row[0].strip()))


def _is_prose(row: list[str], layout: Layout, set_off: bool) -> bool:
    """Whether a line under the last row is no damaged row."""
    filled = [cell.strip() for cell in row if cell.strip()]
    full_width = len(row) == len(layout.header)
    if _sums_up(row) or _SIGN_OFF.fullmatch(" ".join(filled)) or (set_off and len(filled) == 1):
        return True
    if layout.delimiter == SPACES and set_off and not full_width:
        return True
    if any(key < len(row) and looks_numeric(row[key]) for key in layout.keys.values()):
        return False
    if sum(map(looks_numeric, row)) > 1:
        return False
    if layout.delimiter == SPACES:
        return not full_width or not any(looks_numeric(c) or c.lower() in MISSING for c in row)
    return not full_width or len(filled) == 1


def _lacks_only_its_position(row: list[str], layout: Layout) -> bool:
    full_width = layout.delimiter != SPACES and len(row) == len(layout.header)
    return full_width and not _is_prose(row, layout, set_off=False)


def take_footer(records: list[Record], lines: Sequence[str], layout: Layout) -> tuple[int, bool]:
    """Remove the text under the last row. Returns its first line, or 0, and whether it is plainly
    a footer rather than a last row that has lost its position."""
    end = len(records)
    while end and (_sums_up(records[end - 1][1]) or not has_position(records[end - 1][1], layout)):
        end -= 1
    while 0 < end < len(records) and _lacks_only_its_position(records[end][1], layout):
        end += 1
    if end in (0, len(records)):
        return 0, True
    first, cells = records[end]
    set_off = any(
        not line.strip(" \t,;") or is_rule(line) for line in lines[records[end - 1][0] : first - 1]
    )
    plain = set_off or bool(_SIGN_OFF.fullmatch(" ".join(cells).strip()))
    prose = (_is_prose(row, layout, plain) for _, row in records[end : end + 1 if plain else None])
    if not all(prose):
        return 0, True
    del records[end:]
    return first, plain
