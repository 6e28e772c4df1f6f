"""From bytes to cells."""

from ._header import NoHeaderError
from ._layout import layout_of
from ._parse import checked_tables, file_and_sheet, table_in_blocks
from ._rows import all_rows
from ._source import HEAD_LINES, Line, Text
from ._workbook import is_workbook, read_sheet
