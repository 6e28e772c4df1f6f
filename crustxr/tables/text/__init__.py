"""From a file's bytes to a table's cells.

`_source` and `_workbook` give lines. From the first and the last of them, `_layout` decides once
where the header, the rows and any footer are, with the help of `_header`, `_margins` and
`_row_labels`. `_rows` then cuts every row into cells: most at once with Arrow, and the irregular
ones in `_records`. `_parse` checks the result.

Each line ends up as a row, a header, a comment, a blank or a rule, or is named in a warning. A
line that could hold a position is never left out: it is a row, or it is an error.
"""

from ._header import NoHeaderError
from ._lines import is_comment, with_content
from ._parse import file_and_sheet, parse_table, table_in_blocks
from ._source import Line, Text
from ._workbook import is_workbook
