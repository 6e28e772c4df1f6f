"""Picks."""

from ._catalogues import catalogue_picks
from ._phase_files import read_phase_file
from ._pick_tables import table_picks
from ._station_join import locate_stations
