"""Station lists, and where their sensors are.

`_station_lists` reads the fixed columns of the locators' lists, and `_nonlinloc` that program's
statements. `_inventories` takes what ObsPy has read, through `_obspy`, or FDSN text. Each gives a
Table, from which `_sensors` works out the elevation of the ground and the sensor's depth under it.
"""

from ._inventories import fdsn_rows, inventory_rows, sensor_table
from ._nonlinloc import read_nonlinloc
from ._obspy import read_with_obspy
from ._sensors import sensors_of
from ._station_lists import named_list_format, read_station_list
