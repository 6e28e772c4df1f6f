"""Users' tables, station lists and picks."""

from ._open import (
    PicksLike,
    StationsLike,
    TableLike,
    as_table,
    catalogue_or_table,
    parse_table,
    read_table,
    stations_in_blocks,
    stations_or_table,
)
from .columns import Columns, Reading, Table, Use, positions_of
from .picks import locate_stations
from .stations import sensors_of
from .text import NoHeaderError
