"""Users' tables, station lists and picks."""

from ._catalogues import catalogue_or_table
from ._columns import name_and_unit, positions_of
from ._header import NoHeaderError
from ._obspy import is_path
from ._reading import Columns, Reading, Use
from ._station_join import locate_stations
from ._stations import PicksLike, StationsLike, sensors_of, stations_in_blocks, stations_or_table
from ._table import Table
from ._tables import TableLike, as_table, parse_table, read_table
