"""Users' tables, station lists and picks.

`_open` finds out what it was given. `text/` cuts a file into cells, and `columns/` gives them
roles, numbers and units, as a `Table`. `stations/` makes such a table of a station list, and
`picks/` makes a frame of picks from a table, a phase file or a catalogue.
"""

from ._open import (
    PicksLike,
    StationsLike,
    TableLike,
    as_table,
    catalogue_or_table,
    read_table,
    stations_in_blocks,
    stations_or_table,
)
from .columns import Columns, Reading, Table, Use, positions_of
from .picks import locate_stations
from .stations import sensors_of
from .text import NoHeaderError, parse_table
