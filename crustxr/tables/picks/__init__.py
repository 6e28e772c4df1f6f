"""Picks of first arrivals, from any source, in one form.

`_pick_tables`, `_phase_files` and `_catalogues` each give the frame that `_pick_rows` defines.
Where the picks name their stations, `_station_join` adds the positions.
"""

from ._catalogues import catalogue_picks
from ._phase_files import read_phase_file
from ._pick_tables import table_picks
from ._station_join import locate_stations
