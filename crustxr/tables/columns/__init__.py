"""From a table's cells to roles and numbers.

A `Table` holds the cells as text, and parses a column only when it is asked for one. `_names` lists
the headers that each role may have, and `_roles` chooses among them. `_numbers` parses the plain
numbers of a column at once, and leaves other spellings to `_cells`. The column's label then gives
the unit, direction and datum. `_frames` turns a DataFrame into a Table, and back.
"""

from ._cells import MARKED_ANGLE, MISSING, could_be, looks_numeric, parse_angle, parse_number
from ._coordinates import read_coordinates
from ._dialects import FDSN, ISC, dialect_of, with_isc_comma
from ._frames import frame_table, table_frame
from ._names import columns_for, numeric_columns, positions_of
from ._numbers import matches, parse_cells
from ._reading import Columns, Reading, Use
from ._table import Problems, Table
