"""Station lists."""

from ._inventories import inventory_rows, sensor_table, text_rows
from ._obspy import read_with_obspy
from ._sensors import sensors_of
from ._station_lists import locator_stations
