"""From cells to roles and numbers."""

from ._cells import MARKED_ANGLE, MISSING, could_be, looks_numeric
from ._dialects import FDSN, ISC, dialect_of, mended
from ._frames import frame_column, frame_table, with_unit
from ._names import COORDINATES, name_and_unit, named, numeric_columns, positions_of
from ._numbers import matches
from ._reading import Columns, Reading, Use
from ._table import Problems, Table
