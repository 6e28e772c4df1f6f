"""A spreadsheet's rows, as lines that have their cells already."""

import datetime
import io
from typing import NamedTuple

from ...core import InputError
from ...files import TextFile
from ..columns import Reading
from ._header import NoHeaderError, find_header
from ._source import Line

# A zip archive (.xlsx, .ods), and the container of the older .xls.
_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    """Its `sample` is all its rows."""

    name: str
    sample: list[Line]


def is_workbook(file: TextFile) -> bool:
    return file.content.startswith(_MARKS)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return " ".join(str(cell).splitlines())


def _sheets(file: TextFile) -> dict[str, list[Line]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{file.name} is neither text nor a workbook: {error}.") from error
    lines = {}
    for name, rows in sheets.items():
        texts = (list(map(_cell_text, row)) for row in rows)
        lines[name] = [Line(i, i + 1, "\t".join(cells), cells) for i, cells in enumerate(texts)]
    return lines


def _holds_table(lines: list[Line], reading: Reading) -> bool:
    try:
        is_filled = any(line.text.strip() for line in lines)
        return is_filled and bool(reading.names or find_header("", lines, reading))
    except NoHeaderError:
        return False


def read_sheet(file: TextFile, sheet: str | None, reading: Reading) -> Sheet:
    """The named sheet, or the only one that holds a table of positions."""
    sheets = _sheets(file)
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{file.name} has no sheet {sheet!r}; it has {', '.join(sheets)}.")
        return Sheet(file.name, sheets[sheet])
    tables = [name for name, lines in sheets.items() if _holds_table(lines, reading)]
    if len(tables) > 1:
        raise InputError(
            f"{file.name} has tables on the sheets {', '.join(map(repr, tables))}. Choose one, "
            f"as in '{file.name}#{tables[0]}'."
        )
    return Sheet(file.name, sheets[tables[0]] if tables else [])
