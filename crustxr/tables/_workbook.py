"""A spreadsheet's cells as text, a line a row, so that it is read like any other table."""

import csv
import datetime
import io

from ..core import InputError
from ..files import TextFile
from ._header import NoHeaderError, find_header
from ._reading import Reading

# A zip archive (.xlsx, .ods), and the container of the older .xls.
_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(file: TextFile) -> bool:
    return file.content.startswith(_MARKS)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return " ".join(str(cell).splitlines())


def _sheets(file: TextFile) -> dict[str, str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{file.name} is neither text nor a workbook: {error}.") from error
    texts = {}
    for name, rows in sheets.items():
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows(map(_cell_text, row) for row in rows)
        texts[name] = text.getvalue()
    return texts


def _holds_table(text: str, reading: Reading) -> bool:
    try:
        return bool(text.strip() and (reading.names or find_header("", text.split("\n"), reading)))
    except NoHeaderError:
        return False


def sheet_text(file: TextFile, sheet: str | None, reading: Reading) -> str:
    """The named sheet, or the only one that holds a table of positions."""
    sheets = _sheets(file)
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{file.name} has no sheet {sheet!r}; it has {', '.join(sheets)}.")
        return sheets[sheet]
    tables = [name for name, text in sheets.items() if _holds_table(text, reading)]
    if len(tables) > 1:
        raise InputError(
            f"{file.name} has tables on the sheets {', '.join(map(repr, tables))}. Choose one, "
            f"as in '{file.name}#{tables[0]}'."
        )
    return sheets[tables[0]] if tables else max(sheets.values(), key=len, default="")
